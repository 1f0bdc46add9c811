/*
 * A *batch* holds consecutive intervals of two ensembles, laid out for the kernel `touch`.
 *
 * A world then costs a few instructions for all of them together, whereas the tracer has to look up
 * its positions in each interval.
 */
#ifndef PNN_BATCH_H
#define PNN_BATCH_H

#include "core/within/tracer.h"

/* A batch starts out zeroed, and is emptied by setting rows.moves to 0. */
typedef struct PnnBatch
{
	PnnBatchRows rows;
	float *columns; /* the same values by time, until the batch is closed */
	const PnnStretch *stretches[2];
	const uint32_t *paths[2]; /* by world */
	double unit;
	PnnPoint axes[3];
	int64_t times[PNN_BATCH_ROW];
	PnnPoint origins[PNN_BATCH_ROW]; /* what the rows are measured from at each time */
	double gaps[PNN_BATCH_MOVES];	 /* from pnn_least_square_gap */
} PnnBatch;

/* Returns whether the current interval has two ensembles, at a scale that floats can resolve. */
extern bool pnn_batch_suits(const PnnWalk *walk);

/* Returns whether the current interval can be appended to the batch. */
extern bool pnn_batch_has_room(const PnnBatch *batch, const PnnWalk *walk);

extern void pnn_batch_add(PnnBatch *batch, PnnTracers *tracers, const PnnWalk *walk);

/* Makes the rows, once all intervals have been added. */
extern void pnn_batch_close(PnnBatch *batch);

/*
 * Returns the part of a move during which a world is in contact. The world must touch in that move.
 */
extern PnnPart pnn_batch_part(const PnnBatch *batch, int world, int move);

/* Returns the point halfway between the two objects in a world, at a fraction of a move. */
extern PnnPoint pnn_batch_point(const PnnBatch *batch, int world, int move, double fraction);

#endif
