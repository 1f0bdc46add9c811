/*
 * The cells of a grid that one leg can touch, and the model's moves on them.
 *
 * At each tick they form a diamond: what is in reach of both fixes. Values on
 * them are kept in *rasters* that share one rectangle, padded by the stencil's
 * radius, and are indexed by position in it.
 */
#ifndef PNN_DIAMOND_H
#define PNN_DIAMOND_H

#include "core/base/kernels.h"
#include "core/leg/leg.h"
#include "core/model/raster.h"

/* The cells of one row at one tick. */
typedef struct PnnRun
{
	int32_t start;
	int32_t end;
	PnnCell cell; /* at the start */
} PnnRun;

typedef struct PnnDiamond
{
	const PnnModel *model;
	size_t pair_count; /* cells, summed over the ticks */
	PnnRun *runs;
	size_t *first_run; /* per tick, plus the end */
	PnnCell corner;
	ptrdiff_t stride;
	size_t area;
	PnnStencil stencil;
	double *attraction;
	double *scale;
	uint32_t *first_move;
	double *input; /* all zero between uses */
} PnnDiamond;

/* NOLINTBEGIN(bugprone-macro-parentheses): `run` is a name to declare. */
#define PNN_FOR_EACH_RUN(run, diamond, tick)                               \
	for (const PnnRun *run = (diamond)->runs + (diamond)->first_run[tick]; \
		 run < (diamond)->runs + (diamond)->first_run[(tick) + 1]; run++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Returns whether the ends would be connected if there were no obstacles. */
extern bool pnn_ends_in_reach(const PnnModel *model, PnnLegEnds ends);

/*
 * Builds a leg's diamond. The ends must be in reach of each other. A finite `corridor` also keeps
 * the leg within that many cells of the straight line.
 */
extern PnnDiamond pnn_diamond(const PnnLeg *leg, double corridor);
extern bool pnn_diamond_fits(const PnnLeg *leg); /* false if pnn_diamond would fail */
extern void pnn_diamond_free(const PnnDiamond *diamond);

static inline int32_t
pnn_diamond_position(const PnnDiamond *diamond, PnnCell cell)
{
	return (int32_t) ((cell.y - diamond->corner.y) * diamond->stride +
					  (cell.x - diamond->corner.x));
}

extern void pnn_diamond_clear(const PnnDiamond *diamond, int tick, double *raster);

/*
 * Computes the mean of `next` over the moves of each cell of a tick. `next` must be zero outside
 * the next tick's diamond.
 */
extern void pnn_diamond_pull(const PnnDiamond *diamond, int tick, const double *next,
							 double *means);

/*
 * Carries the weights to the cells of the next tick. Other positions of `next` are left undefined.
 */
extern void pnn_diamond_push(const PnnDiamond *diamond, int tick, const double *weights,
							 double *next);

/*
 * Lists the positions that a cell moves to, with their probabilities times `next`, and returns
 * their number. Zeros are left out.
 */
extern int pnn_diamond_moves(const PnnDiamond *diamond, int32_t from, const double *next,
							 int32_t *positions, double *weights);

/*
 * Returns the backward variables, as one raster per tick of the chance to arrive at the leg's end.
 */
extern double *pnn_diamond_backward(const PnnDiamond *diamond, int ticks);

#endif
