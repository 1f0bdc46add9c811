/* Learns a model for fixes that come without one. */
#ifndef PNN_DERIVE_H
#define PNN_DERIVE_H

#include "core/learn/fit.h"
#include "core/learn/fix_sample.h"

/* What the user asked for; 0 leaves the choice to the data. The last two are hard limits. */
typedef struct PnnWishes
{
	int64_t step;
	double cell_size;
	double max_speed;
	int64_t max_gap;
	const PnnModel *like; /* if not NULL, the derived model whose cells are to be kept */
} PnnWishes;

/* The stored form of a model learned from the sample. It is flat. `progress` may be NULL. */
extern void *pnn_derive_model(const PnnFixSample *sample, PnnWishes wishes, PnnProgress progress,
							  size_t *size);

#endif
