/* Reads a sample of a source's fixes for learning. */
#ifndef PNN_PG_FIT_H
#define PNN_PG_FIT_H

#include "core/learn/fix_sample.h"
#include "pg/common/source.h"

/* A span of time that includes both of its ends. */
typedef struct PnnPeriod
{
	int64 first;
	int64 last;
} PnnPeriod;

/* Returns a sample of the fixes in a source. Fails unless all its rows are in the frame's space. */
extern PnnFixSample pnn_sample_source(const PnnSource *source, const PnnTrajectoryHeader *frame);

/* Does the same for only the fixes in a period. */
extern PnnFixSample pnn_sample_period(const PnnSource *source, const PnnTrajectoryHeader *frame,
									  PnnPeriod period);

#endif
