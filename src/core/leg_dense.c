/*
 * Adapts a leg on a grid: the passes of leg_sparse.c, as convolutions.
 *
 * All rasters of a leg share one frame, padded by the stencil's radius. The
 * moves, a hundred per cell, are never stored.
 */
#include <stdlib.h>
#include <string.h>

#include "core/kernels.h"
#include "core/leg_kinds.h"
#include "core/raster.h"

/* Smaller chances count as none, before they reach the slow subnormal numbers. */
#define LEAST_CHANCE 1e-200

/* Cells of one row that lie within reach of both fixes, by position in the frame. */
typedef struct Run
{
	int32_t start;
	int32_t count;
	PnnCell cell;
} Run;

typedef struct PnnDenseLeg
{
	PnnCell corner;
	ptrdiff_t stride;
	size_t area;
	PnnStencil stencil;
	Run *runs;
	size_t *first_run; /* per tick, and one more */
	double *attraction;
	double *scale;
	int32_t *row;
	double *chance; /* a frame per tick: of arriving at the second fix */
	int32_t *index; /* a frame per tick: into the layer, wherever the chance is positive */
	double *input;	/* work frames, all zero between uses */
	double *listed;
	double *sums; /* a work row */
	PnnState *states;
	double *probability;
} PnnDenseLeg;

static int32_t
position_of(const PnnDenseLeg *dense, PnnCell cell)
{
	return (int32_t) ((cell.y - dense->corner.y) * dense->stride + (cell.x - dense->corner.x));
}

/* Lists the runs of every tick, and returns how many cells they hold. */
static size_t
find_runs(const PnnLeg *leg, PnnDenseLeg *dense)
{
	const PnnModel *model = leg->model;
	PnnCell from = pnn_cell(model, leg->ends.from);
	PnnCell to = pnn_cell(model, leg->ends.to);
	int64_t radius = model->raster->radius;
	size_t capacity = 0;
	size_t count = 0;
	size_t pairs = 0;

	dense->first_run = PNN_NEW(size_t, leg->ends.ticks + 2);
	for (int64_t gone = 0, left = leg->ends.ticks; left >= 0; gone++, left--)
	{
		int64_t bottom = PNN_MAX(PNN_MAX(from.y - gone * radius, to.y - left * radius), 0);
		int64_t top = PNN_MIN(PNN_MIN(from.y + gone * radius, to.y + left * radius),
							  (int64_t) model->lattice.height - 1);

		dense->first_run[gone] = count;
		for (int64_t y = bottom; y <= top; y++)
		{
			int64_t out = pnn_raster_reach(model->raster, gone, y - from.y);
			int64_t back = pnn_raster_reach(model->raster, left, y - to.y);
			int64_t west = PNN_MAX(PNN_MAX(from.x - out, to.x - back), 0);
			int64_t east =
				PNN_MIN(PNN_MIN(from.x + out, to.x + back), (int64_t) model->lattice.width - 1);

			if (west > east)
				continue;
			PNN_RESERVE(dense->runs, capacity, count + 1);
			dense->runs[count++] =
				(Run){0, (int32_t) (east - west + 1), {(int32_t) west, (int32_t) y}};
			pairs += (size_t) (east - west + 1);
		}
		pnn_leg_check_size(leg, (double) pairs);
		pnn_poll();
	}
	dense->first_run[leg->ends.ticks + 1] = count;
	return pairs;
}

static void
copy_from_tiles(const PnnModel *model, PnnDenseLeg *dense, PnnCell low, PnnCell high)
{
	for (int32_t y = low.y; y <= high.y; y++)
		for (int32_t x = low.x, count; x <= high.x; x += count)
		{
			const PnnTile *tile = pnn_tile(model, x, y);
			int source = pnn_tile_position(x, y);
			int32_t position = position_of(dense, (PnnCell){x, y});

			count = PNN_MIN(high.x + 1, tile->corner.x + PNN_TILE_SIDE) - x;
			memcpy(dense->attraction + position, tile->attraction + source, count * sizeof(double));
			memcpy(dense->scale + position, tile->scale + source, count * sizeof(double));
			memcpy(dense->row + position, tile->row + source, count * sizeof(int32_t));
		}
}

static void
make_frame(const PnnLeg *leg, PnnDenseLeg *dense)
{
	const PnnRaster *raster = leg->model->raster;
	size_t layers = (size_t) leg->ends.ticks + 1;
	size_t run_count = dense->first_run[layers];
	PnnCell low = dense->runs[0].cell;
	PnnCell high = low;

	for (const Run *run = dense->runs; run < dense->runs + run_count; run++)
	{
		low = (PnnCell){PNN_MIN(low.x, run->cell.x), PNN_MIN(low.y, run->cell.y)};
		high =
			(PnnCell){PNN_MAX(high.x, run->cell.x + run->count - 1), PNN_MAX(high.y, run->cell.y)};
	}
	dense->corner = (PnnCell){low.x - raster->radius, low.y - raster->radius};
	dense->stride = high.x - low.x + 1 + 2 * raster->radius;
	/* The convolution reads a little past each row, and so past the last. */
	dense->area =
		(size_t) dense->stride * (high.y - low.y + 1 + 2 * raster->radius) + PNN_CONVOLVE_SLACK;
	/* A frame per tick costs about four times what the pairs themselves do. */
	pnn_leg_check_size(leg, (double) dense->area * (double) layers / 4);
	for (size_t i = 0; i < run_count; i++)
		dense->runs[i].start = position_of(dense, dense->runs[i].cell);

	size_t row_length = (size_t) dense->stride + PNN_CONVOLVE_SLACK;

	dense->stencil = (PnnStencil){raster->radius, raster->half_width, leg->model->kernel,
								  PNN_NEW(double, (raster->radius + 1) * row_length)};
	dense->sums = PNN_NEW(double, row_length);
	dense->attraction = PNN_NEW_ZERO(double, dense->area);
	dense->scale = PNN_NEW(double, dense->area);
	dense->row = PNN_NEW(int32_t, dense->area);
	dense->input = PNN_NEW_ZERO(double, dense->area);
	dense->listed = PNN_NEW_ZERO(double, dense->area);
	dense->chance = PNN_NEW_ZERO(double, dense->area *layers);
	dense->index = PNN_NEW(int32_t, dense->area * layers);
	copy_from_tiles(leg->model, dense, low, high);
}

#define FOR_EACH_RUN(run, dense, tick)                              \
	for (const Run *run = (dense)->runs + (dense)->first_run[tick]; \
		 run < (dense)->runs + (dense)->first_run[(tick) + 1]; run++)

static void
clear_runs(const PnnDenseLeg *dense, int tick, double *frame)
{
	FOR_EACH_RUN(run, dense, tick)
	memset(frame + run->start, 0, run->count * sizeof(double));
}

static const double *
convolve_run(const PnnDenseLeg *dense, const Run *run)
{
	if ((run - dense->runs) % 16 == 0)
		pnn_poll();
	pnn_kernels->convolve(&dense->stencil, dense->input + run->start, dense->stride, run->count,
						  dense->sums);
	return dense->sums - run->start;
}

static ptrdiff_t
listed_offset(const PnnModel *model, const PnnDenseLeg *dense, uint32_t move)
{
	return model->raster->offsets[move].dy * dense->stride + model->raster->offsets[move].dx;
}

/* The a-priori mean of the frame `next` from position p, given the kernel's part of it. */
static inline double
mean_of_next(const PnnModel *model, const PnnDenseLeg *dense, int32_t p, double convolved,
			 const double *next)
{
	double sum = dense->scale[p] * convolved;
	int32_t row = dense->row[p];

	if (row >= 0)
		for (uint32_t move = model->row_start[row]; move < model->row_start[row + 1]; move++)
			sum += model->probabilities[move] * next[p + listed_offset(model, dense, move)];
	return sum;
}

static void
step_back(const PnnModel *model, const PnnDenseLeg *dense, int tick)
{
	double *chance = dense->chance + tick * dense->area;
	const double *next = chance + dense->area;

	FOR_EACH_RUN(run, dense, tick + 1)
	for (int32_t p = run->start; p < run->start + run->count; p++)
		dense->input[p] = dense->attraction[p] * next[p];
	FOR_EACH_RUN(run, dense, tick)
	{
		const double *sums = convolve_run(dense, run);

		for (int32_t p = run->start; p < run->start + run->count; p++)
		{
			double sum = mean_of_next(model, dense, p, sums[p], next);

			chance[p] = sum >= LEAST_CHANCE ? sum : 0;
		}
	}
	clear_runs(dense, tick + 1, dense->input);
}

/* Puts a layer's weights, over their chances, into the work frames. */
static void
scatter(const PnnModel *model, const PnnDenseLeg *dense, int tick, const double *weights)
{
	const double *chance = dense->chance + tick * dense->area;

	FOR_EACH_RUN(run, dense, tick)
	for (int32_t p = run->start; p < run->start + run->count; p++)
	{
		if (chance[p] == 0)
			continue;

		double weight = *weights++ / chance[p];
		int32_t row = dense->row[p];

		dense->input[p] = weight * dense->scale[p];
		if (row >= 0)
			for (uint32_t move = model->row_start[row]; move < model->row_start[row + 1]; move++)
				dense->listed[p + listed_offset(model, dense, move)] +=
					weight * model->probabilities[move];
	}
}

static void
clear_scattered(const PnnModel *model, const PnnDenseLeg *dense, int tick)
{
	const Run *first = &dense->runs[dense->first_run[tick]];
	const Run *last = &dense->runs[dense->first_run[tick + 1] - 1];
	ptrdiff_t margin = dense->stencil.radius * (dense->stride + 1);

	clear_runs(dense, tick, dense->input);
	if (model->header.move_count > 0)
		memset(dense->listed + first->start - margin, 0,
			   (last->start + last->count - first->start + 2 * margin) * sizeof(double));
}

/* Finds layer tick + 1. Cells that the first fix cannot reach lose their chance. */
static void
step_forward(PnnLeg *leg, int tick)
{
	const PnnDenseLeg *dense = leg->dense;
	PnnLayer *layer = &leg->layers[tick];
	PnnLayer next = {0, layer->states + layer->count, layer->probability + layer->count};
	double *chance = dense->chance + (tick + 1) * dense->area;
	int32_t *index = dense->index + (tick + 1) * dense->area;

	scatter(leg->model, dense, tick, layer->probability);
	FOR_EACH_RUN(run, dense, tick + 1)
	{
		const double *sums = convolve_run(dense, run);
		PnnState state = pnn_cell_state(leg->model, run->cell.x, run->cell.y);

		for (int32_t p = run->start; p < run->start + run->count; p++, state++)
		{
			double probability = chance[p] * (dense->attraction[p] * sums[p] + dense->listed[p]);

			index[p] = next.count;
			next.states[next.count] = state;
			next.probability[next.count] = probability;
			if (probability > 0)
				next.count++;
			else
				chance[p] = 0;
		}
	}
	clear_scattered(leg->model, dense, tick);
	layer->widest_row = PNN_MIN(leg->model->widest_row, next.count);
	layer->move_count = (double) layer->count * layer->widest_row;
	layer[1] = next;
}

bool
pnn_dense_adapt(PnnLeg *leg)
{
	PnnDenseLeg *dense = PNN_NEW_ZERO(PnnDenseLeg, 1);
	int ticks = leg->ends.ticks;
	size_t pairs = find_runs(leg, dense);

	make_frame(leg, dense);
	leg->dense = dense;
	dense->chance[ticks * dense->area + position_of(dense, pnn_cell(leg->model, leg->ends.to))] = 1;
	for (int tick = ticks - 1; tick >= 0; tick--)
		step_back(leg->model, dense, tick);

	double likelihood = dense->chance[dense->runs[0].start];

	if (likelihood < PNN_SAFE_LIKELIHOOD)
	{
		pnn_dense_free(leg);
		return false;
	}
	leg->log_likelihood = log(likelihood);
	leg->layers = PNN_NEW(PnnLayer, ticks + 1);
	dense->states = PNN_NEW(PnnState, pairs);
	dense->probability = PNN_NEW(double, pairs);
	dense->states[0] = leg->ends.from;
	dense->probability[0] = 1;
	leg->layers[0] = (PnnLayer){1, dense->states, dense->probability};
	for (int tick = 0; tick < ticks; tick++)
		step_forward(leg, tick);
	leg->layers[ticks].probability[0] = 1;
	return true;
}

void
pnn_dense_free(PnnLeg *leg)
{
	const PnnDenseLeg *dense = leg->dense;
	const void *blocks[] = {dense->stencil.work, dense->runs,	dense->first_run, dense->attraction,
							dense->scale,		 dense->row,	dense->chance,	  dense->index,
							dense->input,		 dense->listed, dense->sums,	  dense->states,
							dense->probability,	 dense,			leg->layers};

	for (size_t i = 0; i < sizeof(blocks) / sizeof(*blocks); i++)
		pnn_free(blocks[i]);
	leg->dense = NULL;
	leg->layers = NULL;
}

int
pnn_dense_moves(const PnnLeg *leg, int offset, int index, int32_t *targets, double *probabilities)
{
	const PnnModel *model = leg->model;
	const PnnDenseLeg *dense = leg->dense;
	int radius = dense->stencil.radius;
	int32_t from = position_of(dense, pnn_cell(model, leg->layers[offset].states[index]));
	const double *next = dense->chance + (offset + 1) * dense->area;
	const int32_t *next_index = dense->index + (offset + 1) * dense->area;
	double normaliser = 1 / dense->chance[offset * dense->area + from];
	int32_t row = dense->row[from];
	int count = 0;

	/* Listed moves go into the work frame, and each is taken out again below. */
	if (row >= 0)
		for (uint32_t move = model->row_start[row]; move < model->row_start[row + 1]; move++)
			dense->listed[from + listed_offset(model, dense, move)] = model->probabilities[move];
	for (int dy = -radius; dy <= radius; dy++)
	{
		int reach = dense->stencil.half_width[abs(dy)];
		const double *kernel = model->kernel + (ptrdiff_t) abs(dy) * (radius + 1);
		ptrdiff_t p = from + dy * dense->stride - reach;

		for (int dx = -reach; dx <= reach; dx++, p++)
		{
			double prior =
				dense->scale[from] * kernel[abs(dx)] * dense->attraction[p] + dense->listed[p];
			double probability = prior * next[p] * normaliser;

			dense->listed[p] = 0;
			if (probability > 0)
			{
				targets[count] = next_index[p];
				probabilities[count++] = probability;
			}
		}
	}
	return count;
}

void
pnn_dense_push(const PnnLeg *leg, int offset, const double *weights, double *next)
{
	const PnnDenseLeg *dense = leg->dense;
	const double *chance = dense->chance + (offset + 1) * dense->area;

	scatter(leg->model, dense, offset, weights);
	FOR_EACH_RUN(run, dense, offset + 1)
	{
		const double *sums = convolve_run(dense, run);

		for (int32_t p = run->start; p < run->start + run->count; p++)
			if (chance[p] > 0)
				*next++ = chance[p] * (dense->attraction[p] * sums[p] + dense->listed[p]);
	}
	clear_scattered(leg->model, dense, offset);
}

void
pnn_dense_pull(const PnnLeg *leg, int offset, const double *next, double *means)
{
	const PnnDenseLeg *dense = leg->dense;
	const double *chance = dense->chance + offset * dense->area;
	const double *next_chance = chance + dense->area;

	FOR_EACH_RUN(run, dense, offset + 1)
	for (int32_t p = run->start; p < run->start + run->count; p++)
		if (next_chance[p] > 0)
		{
			dense->listed[p] = next_chance[p] * *next++;
			dense->input[p] = dense->attraction[p] * dense->listed[p];
		}
	FOR_EACH_RUN(run, dense, offset)
	{
		const double *sums = convolve_run(dense, run);

		for (int32_t p = run->start; p < run->start + run->count; p++)
			if (chance[p] > 0)
				*means++ = mean_of_next(leg->model, dense, p, sums[p], dense->listed) / chance[p];
	}
	clear_runs(dense, offset + 1, dense->input);
	clear_runs(dense, offset + 1, dense->listed);
}

void
pnn_dense_points(const PnnLeg *leg, int offset, PnnPoint *points)
{
	const PnnDenseLeg *dense = leg->dense;
	const double *chance = dense->chance + offset * dense->area;

	FOR_EACH_RUN(run, dense, offset)
	{
		const PnnTile *tile = NULL;

		for (int32_t i = 0, x = run->cell.x; i < run->count; i++, x++)
		{
			if (tile == NULL || x % PNN_TILE_SIDE == 0)
				tile = pnn_tile(leg->model, x, run->cell.y);
			if (chance[run->start + i] > 0)
				*points++ = tile->point[pnn_tile_position(x, run->cell.y)];
		}
	}
}
