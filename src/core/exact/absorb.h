/* Applies one round of a problem to its joint distribution. */
#ifndef PNN_ABSORB_H
#define PNN_ABSORB_H

#include "core/exact/problem.h"

/* The first axis varies slowest. */
#define PNN_PLACE_AXIS 0
#define PNN_OWN_AXIS 1
#define PNN_FIRST_RIVAL_AXIS 2

/* At most this many axes have several groups. Each of them at least doubles the array. */
#define PNN_MAX_WIDE_AXES 40

/*
 * Removes from `cells` the worlds whose outcome this round decides. Those are the losses if all
 * rounds must be won, and otherwise the wins. Returns the probability of the wins.
 */
extern double pnn_absorb(const PnnProblem *problem, const PnnRound *round,
						 const PnnStop *const *axes, int axis_count, double *cells);

static inline bool
pnn_round_has(const PnnRound *round, const PnnStop *stop)
{
	return stop >= round->stops && stop < round->stops + round->stop_count;
}

#endif
