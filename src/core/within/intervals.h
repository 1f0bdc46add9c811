/* Cuts the time that two legs share into intervals during which both move straight. */
#ifndef PNN_INTERVALS_H
#define PNN_INTERVALS_H

#include "core/leg/leg.h"

/* What bounds alone say about a distance during some time. */
typedef enum PnnProximity
{
	PNN_NEVER_WITHIN,
	PNN_ALWAYS_WITHIN,
	PNN_MAYBE_WITHIN
} PnnProximity;

/* Set the fields above `has_started`, and leave the rest zero. */
typedef struct PnnIntervals
{
	const PnnLeg *legs[2];
	int64_t first;
	int64_t last;
	const PnnClock *clock; /* if not NULL, only its ticks count, each an interval of no length */

	bool has_started;
	int64_t times[2];		  /* of the current interval */
	int offsets[2];			  /* per leg: the layer that its move starts from */
	PnnLayerBall balls[2][2]; /* per leg and end */
} PnnIntervals;

extern bool pnn_next_interval(PnnIntervals *intervals);

/* From the second leg's centre to the first one's, at one end of the interval. */
static inline PnnPoint
pnn_interval_gap(const PnnIntervals *intervals, int end)
{
	return pnn_add(intervals->balls[0][end].centre, -1, intervals->balls[1][end].centre);
}

/* The fraction of a straight move at which it is nearest to the origin. */
extern double pnn_nearest_fraction(PnnPoint from, PnnPoint to);

extern PnnProximity pnn_interval_proximity(const PnnIntervals *intervals, double distance);
extern PnnProximity pnn_box_proximity(PnnSpace space, const PnnBox *a, const PnnBox *b,
									  double distance);

/* A user's distance in the core's unit, widened so that rounding cannot undo a touch. */
extern double pnn_contact_distance(PnnSpace space, double distance);

#endif
