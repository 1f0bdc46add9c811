/*
 * The cells of a grid that one leg can touch, and the model's moves on them.
 *
 * At each tick they form a lens: what is in reach of both fixes. Values on
 * them are kept in *rasters* that share one rectangle, padded by the stencil's
 * radius, and are indexed by position in it.
 */
#ifndef PNN_LENS_H
#define PNN_LENS_H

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

typedef struct PnnLens
{
	const PnnModel *model;
	size_t pair_count; /* cells, summed over the ticks */
	PnnRun *runs;
	size_t *first_run; /* per tick, and one more */
	PnnCell corner;
	ptrdiff_t stride;
	size_t area;
	PnnStencil stencil;
	double *attraction;
	double *scale;
	uint32_t *first_move;
	double *input; /* all zero between uses */
} PnnLens;

/* NOLINTBEGIN(bugprone-macro-parentheses): `run` is a name to declare. */
#define PNN_FOR_EACH_RUN(run, lens, tick)                            \
	for (const PnnRun *run = (lens)->runs + (lens)->first_run[tick]; \
		 run < (lens)->runs + (lens)->first_run[(tick) + 1]; run++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The ends must be in reach of each other. */
extern PnnLens pnn_lens(const PnnLeg *leg);
extern bool pnn_lens_fits(const PnnLeg *leg); /* or pnn_lens would fail */
extern void pnn_lens_free(const PnnLens *lens);

static inline int32_t
pnn_lens_position(const PnnLens *lens, PnnCell cell)
{
	return (int32_t) ((cell.y - lens->corner.y) * lens->stride + (cell.x - lens->corner.x));
}

extern void pnn_lens_clear(const PnnLens *lens, int tick, double *raster);

/* For the cells of a tick, the mean of `next` over their moves. It is zero off the next lens. */
extern void pnn_lens_pull(const PnnLens *lens, int tick, const double *next, double *means);

/* For the cells of the next tick, what arrives of the weights. Other positions get rubbish. */
extern void pnn_lens_push(const PnnLens *lens, int tick, const double *weights, double *next);

/* The positions that a cell moves to, with the probabilities times `next`, where positive. */
extern int pnn_lens_moves(const PnnLens *lens, int32_t from, const double *next, int32_t *positions,
						  double *weights);

#endif
