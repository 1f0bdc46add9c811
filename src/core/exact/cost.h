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
 * The share of a limit that may go into finding out whether it will hold. Two
 * chains shrink so well that finding out is much of their work.
 */
#define PNN_PLANNING_SHARE 0.1
#define PNN_WITHIN_PLANNING_SHARE 0.4

/* Setting up a problem. */
#define PNN_PROBLEM_COST 150
#define PNN_MEMBER_COST 15

/* Touching fresh memory, twice, per cell. */
#define PNN_MEMORY_COST 15

/* Moving an axis that has one group. */
#define PNN_IDLE_COST 10

/* The sampler takes worlds in blocks of this many, and makes its tables for each. */
#define PNN_BLOCK_WORLDS 16384

/* What `auto` lets an exact answer cost, before the budget. */
extern double pnn_exact_allowance(const PnnInfluenceSet *influence, double sampling_cost);

extern double pnn_sampling_cost(const PnnInfluenceSet *influence, int samples);
extern double pnn_instant_cost(const PnnInfluenceSet *influence);
extern double pnn_shrinking_cost(const PnnProblem *problem);
extern double pnn_absorbing_cost(const PnnRound *round, double cell_count);

/* Two ways to propagate so many fibres along an axis, and the cheaper of them. */
extern double pnn_cost_by_pushes(const PnnStop *from, const PnnStop *to, double fibres);
extern double pnn_cost_by_matrix(const PnnStop *from, const PnnStop *to, double fibres);
extern double pnn_propagating_cost(const PnnStop *from, const PnnStop *to, double fibres);

/* Testing every pair of an object's moves and the place's for contact. */
extern double pnn_contact_cost(double own_moves, double place_moves, bool place_is_extended);

#endif
