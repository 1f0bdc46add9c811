/* Cuts the time that two legs share into intervals during which both move straight. */
#ifndef PNN_INTERVALS_H
#define PNN_INTERVALS_H

#include "core/leg/leg.h"
#include "core/trajectory/frame.h"
#include "core/within/crossing.h"

/* What bounds alone say about a distance during some time. */
typedef enum PnnProximity
{
	PNN_NEVER_WITHIN,
	PNN_ALWAYS_WITHIN,
	PNN_MAYBE_WITHIN
} PnnProximity;

/* The caller sets the members above `has_started`, and zeroes the rest. */
typedef struct PnnIntervals
{
	const PnnLeg *legs[2];
	int64_t first;
	int64_t last;
	PnnClock clock; /* if it skips, each tick is an interval of no length */

	bool has_started;
	int64_t times[2];		  /* of the current interval */
	int offsets[2];			  /* per leg: the layer that its move starts from */
	PnnLayerBall balls[2][2]; /* per leg and end */
} PnnIntervals;

extern bool pnn_next_interval(PnnIntervals *intervals);

/*
 * Returns the vector from the second leg's centre to the first one's, at one end of the interval.
 */
static inline PnnPoint
pnn_interval_gap(const PnnIntervals *intervals, int end)
{
	return pnn_add(intervals->balls[0][end].centre, -1, intervals->balls[1][end].centre);
}

/* Returns the least squared length of that vector during the interval. */
extern double pnn_least_square_gap(const PnnIntervals *intervals);

extern PnnProximity pnn_interval_proximity(const PnnIntervals *intervals, double distance);
extern PnnProximity pnn_box_proximity(PnnSpace space, const PnnBox *a, const PnnBox *b,
									  double distance);

/*
 * Converts a user's distance to the core's unit, and widens it so that rounding cannot hide a
 * touch.
 */
extern double pnn_contact_distance(PnnSpace space, double distance);

#endif
