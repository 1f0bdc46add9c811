/* How close an object comes to the place, from its least distance in each sampled world. */
#ifndef PNN_CLOSEST_H
#define PNN_CLOSEST_H

#include "core/within/meetings.h"

/* The closest approach. Distances are in the user's unit. */
typedef struct PnnClosest
{
	double distance; /* the median */
	double low;		 /* 90% of the worlds lie between low and high */
	double high;
	int64_t at; /* the median of the times */
} PnnClosest;

/*
 * Samples the closest approach. It looks only at the times when the object may be within the pair's
 * distance, and there must be some. A result beyond that distance is therefore only an upper bound.
 */
extern PnnClosest pnn_sample_closest(PnnPair pair, PnnMeetingRules *rules);

#endif
