/* Estimates from the fixes of two objects how their separation changes over time. */
#ifndef PNN_SEPARATION_H
#define PNN_SEPARATION_H

#include <stdbool.h>

/* Each object contributes the two ends of its leg, the fix before and the fix after. */
#define PNN_MOST_PAIR_FIXES 8

/*
 * The separation is estimated at the start, the middle and the end of the time that the legs share.
 */
#define PNN_SEPARATION_TIMES 3

/*
 * A fix of either object. Its time is in durations of a leg, and is at least 1. Its position is in
 * any plane.
 */
typedef struct PnnPairFix
{
	int side; /* 0 or 1 */
	double time;
	double position[2];
} PnnPairFix;

/*
 * The vector from the first object to the second. The variance is per axis, and is the squared
 * scale of a Student's t.
 */
typedef struct PnnSeparationEstimate
{
	double mean[2];
	double variance;
} PnnSeparationEstimate;

/* Returns false if the variance at the middle time is above the limit. */
extern bool pnn_estimate_separation(const PnnPairFix *fixes, int count,
									const double times[PNN_SEPARATION_TIMES], double most_variance,
									PnnSeparationEstimate estimates[PNN_SEPARATION_TIMES]);

#endif
