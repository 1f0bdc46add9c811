/* Chooses a grid model for fixes that come without one. */
#ifndef PNN_DERIVE_H
#define PNN_DERIVE_H

#include "core/learn/fit.h"
#include "core/learn/fix_sample.h"

/* What the user asked for; 0 leaves the choice to the data. */
typedef struct PnnGridWishes
{
	int64_t step;
	double cell_size;
	double max_speed;
	int64_t max_gap;
} PnnGridWishes;

/* The silence at which to cut tracks, for a model that does not say. */
extern int64_t pnn_reservoir_max_gap(PnnFixReservoir *reservoir);

/*
 * The stored form of a model learned from the reservoir. Its header holds the
 * choices. A grid is flat, so Z is ignored. `progress` may be NULL.
 */
extern void *pnn_derive_model(PnnFixReservoir *reservoir, PnnGridWishes wishes,
							  PnnProgress progress, size_t *size);

#endif
