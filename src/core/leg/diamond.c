/* One step of a grid model, forward or back, as a convolution plus the listed moves. */
#include "core/leg/diamond.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/capacity.h"

/* Smaller backward variables are set to 0, before they reach the slow subnormal numbers. */
#define LEAST_BACKWARD 1e-200

bool
pnn_ends_in_reach(const PnnModel *model, PnnLegEnds ends)
{
	PnnCell from = pnn_cell(model, ends.from);
	PnnCell to = pnn_cell(model, ends.to);

	return ends.to == PNN_NO_STATE ||
		   abs(to.x - from.x) <= pnn_raster_reach(model->raster, ends.ticks, to.y - from.y);
}

/*
 * Narrows a row's range of columns to those inside the corridor at a tick. The result may be empty.
 */
static void
keep_to_corridor(const PnnLeg *leg, double corridor, int64_t tick, int64_t y, int64_t *west,
				 int64_t *east)
{
	PnnCell from = pnn_cell(leg->model, leg->ends.from);
	PnnCell to = pnn_cell(leg->model, leg->ends.to);
	double fraction = (double) tick / leg->ends.ticks;
	double radius = corridor * pnn_corridor_profile(fraction) + 1;
	double aside = (double) y - (from.y + fraction * (to.y - from.y));
	double x = from.x + fraction * (to.x - from.x);
	double half = radius < fabs(aside) ? -1 : sqrt(radius * radius - aside * aside);

	*west = (int64_t) fmax((double) *west, ceil(x - half));
	*east = (int64_t) fmin((double) *east, floor(x + half));
}

/*
 * Lists the runs of every tick, each starting at position 0 for now. Returns false if they have too
 * many cells.
 */
static bool
find_runs(const PnnLeg *leg, double corridor, PnnDiamond *diamond)
{
	const PnnModel *model = leg->model;
	PnnCell from = pnn_cell(model, leg->ends.from);
	bool is_open = leg->ends.to == PNN_NO_STATE;
	PnnCell to = is_open ? from : pnn_cell(model, leg->ends.to);
	int64_t radius = model->raster->radius;
	size_t capacity = 0;
	size_t count = 0;

	diamond->first_run = PNN_NEW(size_t, leg->ends.ticks + 2);
	PNN_RESERVE(diamond->runs, capacity, 1);
	for (int64_t gone = 0; gone <= leg->ends.ticks; gone++)
	{
		int64_t left = is_open ? gone : leg->ends.ticks - gone;

		int64_t bottom = PNN_MAX(PNN_MAX(from.y - gone * radius, to.y - left * radius), 0);
		int64_t top = PNN_MIN(PNN_MIN(from.y + gone * radius, to.y + left * radius),
							  (int64_t) model->lattice.height - 1);

		diamond->first_run[gone] = count;
		for (int64_t y = bottom; y <= top; y++)
		{
			int64_t out = pnn_raster_reach(model->raster, gone, y - from.y);
			int64_t back = pnn_raster_reach(model->raster, left, y - to.y);
			int64_t west = PNN_MAX(PNN_MAX(from.x - out, to.x - back), 0);
			int64_t east =
				PNN_MIN(PNN_MIN(from.x + out, to.x + back), (int64_t) model->lattice.width - 1);

			if (isfinite(corridor))
				keep_to_corridor(leg, corridor, gone, y, &west, &east);
			if (west > east)
				continue;
			PNN_RESERVE(diamond->runs, capacity, count + 1);
			diamond->runs[count++] =
				(PnnRun){0, (int32_t) (east - west + 1), {(int32_t) west, (int32_t) y}};
			diamond->pair_count += (size_t) (east - west + 1);
		}
		if (diamond->pair_count > PNN_MAX_LEG_PAIRS)
			return false;
		pnn_poll();
	}
	diamond->first_run[leg->ends.ticks + 1] = count;
	return true;
}

static void
copy_from_tiles(const PnnModel *model, PnnDiamond *diamond, PnnCell low, PnnCell high)
{
	for (int32_t y = low.y; y <= high.y; y++)
		for (int32_t x = low.x, count; x <= high.x; x += count)
		{
			const PnnTile *tile = pnn_tile(model, x, y);
			int source = pnn_tile_position(x, y);
			int32_t position = pnn_diamond_position(diamond, (PnnCell){x, y});

			count = PNN_MIN(high.x + 1, tile->corner.x + PNN_TILE_SIDE) - x;
			memcpy(diamond->attraction + position, tile->attraction + source,
				   count * sizeof(double));
			memcpy(diamond->scale + position, tile->scale + source, count * sizeof(double));
			memcpy(diamond->first_move + position, tile->first_move + source,
				   count * sizeof(uint32_t));
		}
}

/* Finds the runs and the rectangle around them. Returns the leg's size in pairs. */
static double
lay_out(const PnnLeg *leg, double corridor, PnnDiamond *diamond, PnnCell *last)
{
	if (!find_runs(leg, corridor, diamond))
		return (double) diamond->pair_count;

	const PnnRaster *raster = leg->model->raster;
	size_t layers = (size_t) leg->ends.ticks + 1;
	size_t run_count = diamond->first_run[layers];
	PnnCell low = diamond->runs[0].cell;
	PnnCell high = low;

	for (const PnnRun *run = diamond->runs; run < diamond->runs + run_count; run++)
	{
		low = (PnnCell){PNN_MIN(low.x, run->cell.x), PNN_MIN(low.y, run->cell.y)};
		high = (PnnCell){PNN_MAX(high.x, run->cell.x + run->end - 1), PNN_MAX(high.y, run->cell.y)};
	}
	/* One extra column is needed to show where the listed moves of a row end. */
	high.x++;
	diamond->corner = (PnnCell){low.x - raster->radius, low.y - raster->radius};
	diamond->stride = high.x - low.x + 1 + 2 * raster->radius;
	/* The convolution reads a little past each row, and so past the last. */
	diamond->area =
		(size_t) diamond->stride * (high.y - low.y + 1 + 2 * raster->radius) + PNN_CONVOLVE_SLACK;
	*last = high;
	/* A raster per tick costs about four times what the pairs themselves do. */
	return (double) diamond->area * (double) layers / 4;
}

static void
make_rasters(const PnnLeg *leg, PnnDiamond *diamond, PnnCell high)
{
	const PnnRaster *raster = leg->model->raster;
	size_t run_count = diamond->first_run[leg->ends.ticks + 1];
	PnnCell low = {diamond->corner.x + raster->radius, diamond->corner.y + raster->radius};

	for (PnnRun *run = diamond->runs; run < diamond->runs + run_count; run++)
	{
		run->start = pnn_diamond_position(diamond, run->cell);
		run->end += run->start;
	}

	size_t row_length = (size_t) diamond->stride + PNN_CONVOLVE_SLACK;

	diamond->stencil = (PnnStencil){raster->radius, raster->half_width, leg->model->kernel,
									PNN_NEW(double, (raster->radius + 2) * row_length)};
	diamond->attraction = PNN_NEW_ZERO(double, diamond->area);
	diamond->scale = PNN_NEW(double, diamond->area);
	diamond->first_move = PNN_NEW(uint32_t, diamond->area);
	diamond->input = PNN_NEW_ZERO(double, diamond->area);
	copy_from_tiles(leg->model, diamond, low, high);
}

PnnDiamond
pnn_diamond(const PnnLeg *leg, double corridor)
{
	PnnDiamond diamond = {.model = leg->model};
	PnnCell high = {0};

	pnn_leg_check_size(leg, lay_out(leg, corridor, &diamond, &high));
	make_rasters(leg, &diamond, high);
	return diamond;
}

bool
pnn_diamond_fits(const PnnLeg *leg)
{
	PnnDiamond diamond = {.model = leg->model};
	PnnCell high;
	double pairs = lay_out(leg, INFINITY, &diamond, &high);

	pnn_diamond_free(&diamond);
	return pairs <= PNN_MAX_LEG_PAIRS;
}

void
pnn_diamond_free(const PnnDiamond *diamond)
{
	pnn_free(diamond->runs);
	pnn_free(diamond->first_run);
	pnn_free(diamond->stencil.work);
	pnn_free(diamond->attraction);
	pnn_free(diamond->scale);
	pnn_free(diamond->first_move);
	pnn_free(diamond->input);
}

void
pnn_diamond_clear(const PnnDiamond *diamond, int tick, double *raster)
{
	PNN_FOR_EACH_RUN (run, diamond, tick)
		memset(raster + run->start, 0, (run->end - run->start) * sizeof(double));
}

/*
 * Computes out = after * (the kernel's sums over before * in), from the cells of one tick to those
 * of another.
 */
static void
convolve(const PnnDiamond *diamond, int from, const double *before, const double *in, int to,
		 const double *after, double *out)
{
	double *input = diamond->input;
	/* The sums go into the work row after those that the kernel uses. */
	double *sums = diamond->stencil.work +
				   (diamond->stencil.radius + 1) * (diamond->stride + PNN_CONVOLVE_SLACK);

	PNN_FOR_EACH_RUN (run, diamond, from)
		for (int32_t p = run->start; p < run->end; p++)
			input[p] = before[p] * in[p];
	PNN_FOR_EACH_RUN (run, diamond, to)
	{
		pnn_kernels->convolve(&diamond->stencil, input + run->start, diamond->stride,
							  run->end - run->start, sums);
		for (int32_t p = run->start; p < run->end; p++)
			out[p] = after[p] * sums[p - run->start];
		pnn_poll();
	}
	pnn_diamond_clear(diamond, from, input);
}

/* A run's listed moves lie together in the model, so no loop is needed per cell. */
void
pnn_diamond_pull(const PnnDiamond *diamond, int tick, const double *next, double *means)
{
	const PnnShift *shifts = diamond->model->raster->shifts;
	const double *probabilities = diamond->model->probabilities;

	convolve(diamond, tick + 1, diamond->attraction, next, tick, diamond->scale, means);
	PNN_FOR_EACH_RUN (run, diamond, tick)
		for (uint32_t move = diamond->first_move[run->start]; move < diamond->first_move[run->end];
			 move++)
		{
			ptrdiff_t p = run->start + (shifts[move].x - run->cell.x);

			means[p] +=
				probabilities[move] * next[p + shifts[move].dy * diamond->stride + shifts[move].dx];
		}
}

void
pnn_diamond_push(const PnnDiamond *diamond, int tick, const double *weights, double *next)
{
	const PnnShift *shifts = diamond->model->raster->shifts;
	const double *probabilities = diamond->model->probabilities;

	convolve(diamond, tick, diamond->scale, weights, tick + 1, diamond->attraction, next);
	PNN_FOR_EACH_RUN (run, diamond, tick)
		for (uint32_t move = diamond->first_move[run->start]; move < diamond->first_move[run->end];
			 move++)
		{
			ptrdiff_t p = run->start + (shifts[move].x - run->cell.x);

			next[p + shifts[move].dy * diamond->stride + shifts[move].dx] +=
				probabilities[move] * weights[p];
		}
}

int
pnn_diamond_moves(const PnnDiamond *diamond, int32_t from, const double *next, int32_t *positions,
				  double *weights)
{
	const PnnShift *shifts = diamond->model->raster->shifts;
	int radius = diamond->stencil.radius;
	double scale = diamond->scale[from];
	double *listed = diamond->input;
	int count = 0;

	/* The loop below clears each of these again. */
	for (uint32_t move = diamond->first_move[from]; move < diamond->first_move[from + 1]; move++)
		listed[from + shifts[move].dy * diamond->stride + shifts[move].dx] =
			diamond->model->probabilities[move];
	for (int dy = -radius; dy <= radius; dy++)
	{
		int reach = diamond->stencil.half_width[abs(dy)];
		const double *kernel = diamond->stencil.kernel + (ptrdiff_t) abs(dy) * (radius + 1);
		ptrdiff_t p = from + dy * diamond->stride - reach;

		for (int dx = -reach; dx <= reach; dx++, p++)
		{
			double weight =
				(scale * kernel[abs(dx)] * diamond->attraction[p] + listed[p]) * next[p];

			listed[p] = 0;
			if (weight > 0)
			{
				positions[count] = (int32_t) p;
				weights[count++] = weight;
			}
		}
	}
	return count;
}

double *
pnn_diamond_backward(const PnnDiamond *diamond, int ticks)
{
	double *backward = PNN_NEW_ZERO(double, diamond->area *(ticks + 1));
	double *raster = backward + diamond->area * ticks;

	PNN_FOR_EACH_RUN (run, diamond, ticks)
		for (int32_t p = run->start; p < run->end; p++)
			raster[p] = 1;
	for (int tick = ticks - 1; tick >= 0; tick--)
	{
		raster -= diamond->area;
		pnn_diamond_pull(diamond, tick, raster + diamond->area, raster);
		PNN_FOR_EACH_RUN (run, diamond, tick)
			for (int32_t p = run->start; p < run->end; p++)
				raster[p] = raster[p] >= LEAST_BACKWARD ? raster[p] : 0;
	}
	return backward;
}
