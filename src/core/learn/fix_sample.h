/* A sample of any number of fixes, in bounded memory, for choosing a model. */
#ifndef PNN_FIX_SAMPLE_H
#define PNN_FIX_SAMPLE_H

#include "core/base/clock.h"
#include "core/match/smoother.h"

/* A run is long enough to test a forecast a hundred fixes ahead. */
#define PNN_RUN_FIXES 128

typedef struct PnnFixReservoir PnnFixReservoir;

/* Consecutive fixes of one object, at ascending times. */
typedef struct PnnFixRun
{
	uint64_t hash;
	int count;
	bool opens_track; /* it is known to be its object's first run */
	PnnMeasurement fixes[];
} PnnFixRun;

typedef struct PnnFixSample
{
	PnnSpace space; /* never PNN_VOLUME */
	int32_t srid;
	size_t fix_count;
	size_t run_count;
	PnnFixRun **runs; /* in a pseudo-random order that depends only on their content */
	size_t runs_seen; /* how many runs the sample was drawn from */
} PnnFixSample;

/* With a `step` other than 0, only one fix of each tick counts. */
extern PnnFixReservoir *pnn_reservoir_create(PnnSpace space, int32_t srid, int64_t step);

/*
 * Adds a fix. Fixes must be finite and in range, and must come object by object in time order. They
 * need no other cleaning.
 */
extern void pnn_reservoir_add(PnnFixReservoir *reservoir, bool starts_object, const PnnFix *given);

/* Adds the fixes of a stored piece, as if it were a separate object. */
extern void pnn_reservoir_add_trajectory(PnnFixReservoir *reservoir,
										 const PnnTrajectory *trajectory);

/* Returns the sample, which points into the reservoir. Call this after the last fix. */
extern PnnFixSample pnn_reservoir_sample(PnnFixReservoir *reservoir);

#endif
