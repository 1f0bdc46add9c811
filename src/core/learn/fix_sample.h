/* A sample of any number of fixes, in bounded memory, for choosing a model. */
#ifndef PNN_FIX_SAMPLE_H
#define PNN_FIX_SAMPLE_H

#include "core/base/clock.h"
#include "core/base/space.h"

#define PNN_RUN_FIXES 64

/* Fixes that move less often than this may come from a device stuck at a false place. */
#define PNN_TRIP_MOVES 4

typedef struct PnnFixReservoir PnnFixReservoir;

typedef struct PnnPing
{
	int64_t time;
	PnnPoint point;
} PnnPing;

/* Consecutive fixes of one object, at ascending times. */
typedef struct PnnFixRun
{
	uint64_t hash;
	int count;
	bool starts_object;
	PnnPing fixes[];
} PnnFixRun;

typedef struct PnnFixSample
{
	PnnSpace space; /* never PNN_VOLUME */
	int32_t srid;
	size_t fix_count;
	size_t run_count;
	PnnFixRun **runs; /* in an order that looks random and depends on their content alone */
} PnnFixSample;

/* With a `step` other than 0, only one fix of each tick counts. */
extern PnnFixReservoir *pnn_reservoir_create(PnnSpace space, int32_t srid, int64_t step);

/*
 * Fixes are finite and in range, and come object by object in time order, but
 * are otherwise as dirty as given.
 */
extern void pnn_reservoir_add(PnnFixReservoir *reservoir, bool starts_object, int64_t time,
							  PnnPoint coordinates);

/* A view of the reservoir, for use after the last fix. */
extern PnnFixSample pnn_reservoir_sample(PnnFixReservoir *reservoir);

#endif
