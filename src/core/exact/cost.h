/*
 * The cost model behind the method `auto` and pnn.exact_budget.
 *
 * Costs are in steps of about a nanosecond, measured on the benchmarks. They
 * count states and moves and read no clock, so a question always gets the same
 * method.
 */
#ifndef PNN_COST_H
#define PNN_COST_H

#include "core/exact/problem.h"

/*
 * This share of a limit may be spent on finding out whether the limit will hold. It is larger for
 * questions about a distance, because those shrink so well that shrinking is much of their work.
 */
#define PNN_PLANNING_SHARE 0.1
#define PNN_WITHIN_PLANNING_SHARE 0.4

/* These are the costs of setting up a problem, and of each tick in it. */
#define PNN_PROBLEM_COST 150
#define PNN_MEMBER_COST 15

/* This is the cost per cell of touching fresh memory in both arrays. */
#define PNN_MEMORY_COST 15

/* This is the cost of advancing an axis that has only one group. */
#define PNN_IDLE_COST 10

/* The sampler takes worlds in blocks of this many, and makes its tables for each. */
#define PNN_BLOCK_WORLDS 16384

/* Returns the highest cost at which `auto` chooses an exact answer, ignoring pnn.exact_budget. */
extern double pnn_exact_allowance(const PnnInfluenceSet *influence, double sampling_cost);

extern double pnn_sampling_cost(const PnnInfluenceSet *influence, int samples);
extern double pnn_instant_cost(const PnnInfluenceSet *influence);
extern double pnn_shrinking_cost(const PnnProblem *problem);
extern double pnn_absorbing_cost(const PnnRound *round, double cell_count);

/*
 * These give the costs of the two ways to propagate fibres along an axis, and the lower of the two.
 */
extern double pnn_cost_by_pushes(const PnnStop *from, const PnnStop *to, double fibres);
extern double pnn_cost_by_matrix(const PnnStop *from, const PnnStop *to, double fibres);
extern double pnn_propagating_cost(const PnnStop *from, const PnnStop *to, double fibres);

/* Returns the cost of testing each of an object's moves for contact with each of the place's. */
extern double pnn_contact_cost(double own_moves, double place_moves, bool place_is_extended);

#endif
