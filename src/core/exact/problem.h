/*
 * A *problem* asks for the chance that one object beats its rivals on some ticks, cut down to what
 * can change the outcome. problem.c drops ticks and rivals, shrink.c drops and merges states, and
 * joint.c computes the probability from what is left.
 */
#ifndef PNN_PROBLEM_H
#define PNN_PROBLEM_H

#include "core/prune/influence.h"

#define PNN_ALL_RIVALS (-1)
#define PNN_NO_GROUP (-1)

/*
 * A *stop* is a presence that can change the outcome. The stops on one leg form a *strand*, which
 * is independent of all other strands. States that need not be told apart form a *group*.
 */
typedef struct PnnStop
{
	const PnnPresence *presence;
	struct PnnStop *previous;
	struct PnnStop *next;
	int state_count;
	int group_count; /* equals state_count until the problem is shrunk */

	/* pnn_problem_shrink sets the remaining members. */
	double *mass;		   /* per state: the chance to get here with the outcome still open */
	int32_t *group;		   /* per state */
	int32_t *next_member;  /* per state: another of its group, or -1 */
	double *group_mass;	   /* per group; positive */
	int32_t *first_member; /* per group: the state that represents it at this tick */
} PnnStop;

/*
 * A *round* is a tick whose outcome is open. Its stops are those of the place, the object and the
 * rivals, in that order.
 */
typedef struct PnnRound
{
	int k; /* the object wins if fewer of these rivals are closer */
	int stop_count;
	int rival_count;
	PnnStop *stops;
	PnnStop *place; /* NULL if the place is certain */
	PnnStop *own;
	PnnStop *rivals;
} PnnRound;

typedef struct PnnProblem
{
	const PnnInfluenceSet *influence;
	bool must_win_all; /* otherwise winning one tick is enough */
	double outcome;	   /* the probability, if no round is left */
	int round_count;
	int stop_count;
	PnnRound *rounds;
	PnnStop *stops;
	void *state_memory;
} PnnProblem;

/*
 * `members` are ascending indexes into the object's presences, or NULL for all
 * of them. `rival` is the only object to beat, or PNN_ALL_RIVALS.
 */
extern PnnProblem pnn_problem_build(const PnnInfluenceSet *influence, const PnnObject *object,
									const int *members, int count, int rival, bool must_win_all);
extern void pnn_problem_free(PnnProblem *problem);

/* This must be called before pnn_problem_solve. */
extern void pnn_problem_shrink(PnnProblem *problem);

extern double pnn_problem_solve(const PnnProblem *problem);

/* Estimates the cost of solving from the figures in cost.h, without looking at any state. */
extern double pnn_solving_cost(const PnnProblem *problem);

/* These apply pnn_leg_push and pnn_leg_pull between a stop and the next one of its strand. */
extern void pnn_stop_push(const PnnStop *stop, const double *weights, double *next);
extern void pnn_stop_pull(const PnnStop *stop, const double *next, double *means);

/*
 * Returns whether a stop is the only one of its strand. Such a rival needs no axis, only a chance
 * of being closer.
 */
static inline bool
pnn_stop_is_alone(const PnnStop *stop)
{
	return stop->previous == NULL && stop->next == NULL;
}

static inline int
pnn_group_count(const PnnStop *stop)
{
	return stop == NULL ? 1 : stop->group_count;
}

/* Returns whether the next stop of the strand is on the same layer or the one after it. */
static inline bool
pnn_stop_moves_once(const PnnStop *stop)
{
	return stop->next->presence->offset <= stop->presence->offset + 1;
}

#endif
