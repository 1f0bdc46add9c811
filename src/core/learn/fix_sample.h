/* A sample of any number of fixes, in bounded memory, for choosing a model. */
#ifndef PNN_FIX_SAMPLE_H
#define PNN_FIX_SAMPLE_H

#include "core/base/clock.h"
#include "core/match/smoother.h"

#define PNN_RUN_FIXES 64

typedef struct PnnFixReservoir PnnFixReservoir;

/* Consecutive fixes of one object, at ascending times. */
typedef struct PnnFixRun
{
	uint64_t hash;
	int count;
	bool opens_track; /* is known to be its object's first */
	PnnMeasurement fixes[];
} PnnFixRun;

typedef struct PnnFixSample
{
	PnnSpace space; /* never PNN_VOLUME */
	int32_t srid;
	size_t fix_count;
	size_t run_count;
	PnnFixRun **runs; /* in an order that looks random and depends on their content alone */
	size_t runs_seen; /* these among them */
} PnnFixSample;

/* With a `step` other than 0, only one fix of each tick counts. */
extern PnnFixReservoir *pnn_reservoir_create(PnnSpace space, int32_t srid, int64_t step);

/*
 * Fixes are finite and in range, and come object by object in time order, but
 * are otherwise as dirty as given.
 */
extern void pnn_reservoir_add(PnnFixReservoir *reservoir, bool starts_object, const PnnFix *given);

/* The fixes of a stored piece, as if it were an object. */
extern void pnn_reservoir_add_trajectory(PnnFixReservoir *reservoir,
										 const PnnTrajectory *trajectory);

/* A view of the reservoir, for use after the last fix. */
extern PnnFixSample pnn_reservoir_sample(PnnFixReservoir *reservoir);

#endif
