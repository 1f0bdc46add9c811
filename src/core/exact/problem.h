/*
 * One object against its rivals on some ticks, cut down to what can change the
 * outcome. problem.c drops ticks and rivals, shrink.c drops and merges states,
 * and joint.c works out the probability on what is left.
 */
#ifndef PNN_PROBLEM_H
#define PNN_PROBLEM_H

#include "core/prune/influence.h"

#define PNN_ALL_RIVALS (-1)
#define PNN_NO_GROUP (-1)

/*
 * A presence that matters. The stops on one leg form a *strand*, which is
 * independent of all others. States that need not be told apart form a *group*.
 */
typedef struct PnnStop
{
	const PnnPresence *presence;
	struct PnnStop *previous;
	struct PnnStop *next;
	int state_count;
	int group_count; /* until the problem is shrunk, the same */

	/* Set by pnn_problem_shrink. */
	double *mass;		   /* per state: the chance to get here with the outcome still open */
	int32_t *group;		   /* per state */
	int32_t *next_member;  /* per state: another of its group, or -1 */
	double *group_mass;	   /* per group; positive */
	int32_t *first_member; /* per group; stands for all of them at this tick */
} PnnStop;

/* A tick whose outcome is open. Its stops are the place's, the object's own and the rivals'. */
typedef struct PnnRound
{
	int k; /* the object wins if fewer of these rivals are closer */
	int stop_count;
	int rival_count;
	PnnStop *stops;
	PnnStop *place; /* NULL if it is certain */
	PnnStop *own;
	PnnStop *rivals;
} PnnRound;

typedef struct PnnProblem
{
	const PnnInfluenceSet *influence;
	bool must_win_all; /* else one tick is enough */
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

/* Needed before solving. */
extern void pnn_problem_shrink(PnnProblem *problem);

extern double pnn_problem_solve(const PnnProblem *problem);

/* Adds up cost.h's figures along the steps of solving, without a look at any state. */
extern double pnn_solving_cost(const PnnProblem *problem);

/* As pnn_leg_push and pnn_leg_pull, between a stop and the next of its strand. */
extern void pnn_stop_push(const PnnStop *stop, const double *weights, double *next);
extern void pnn_stop_pull(const PnnStop *stop, const double *next, double *means);

/* A rival that is seen once on its leg is a mere chance of being closer. */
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

/* Whether the next stop of its strand is on the same layer or the next. */
static inline bool
pnn_stop_moves_once(const PnnStop *stop)
{
	return stop->next->presence->offset <= stop->presence->offset + 1;
}

#endif
