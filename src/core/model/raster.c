/* Dense tiles, stencil geometry and single rows of a grid model. */
#include "core/model/raster.h"

#include <stdlib.h>

#include "core/base/kernels.h"

/*
 * Finds the stencil's convex hull. n steps reach exactly the cells in n times that hull, because in
 * two dimensions the sums of a lattice polygon's points leave no holes.
 */
static void
trace_hull(PnnRaster *raster)
{
	const int *width = raster->half_width;

	raster->hull[0] = (PnnHullSide){1, 0, 0};
	for (int from = 0, to; from < raster->radius; from = to)
	{
		to = from + 1;
		for (int dy = from + 2; dy <= raster->radius; dy++)
			if ((width[from] - width[dy]) * (to - from) <= (width[from] - width[to]) * (dy - from))
				to = dy;

		PnnHullSide side = {to - from, width[from] - width[to], 0};

		side.bound = side.x_factor * width[from] + side.y_factor * from;
		for (int dy = from; dy <= to; dy++)
			raster->hull[dy] = side;
	}
}

PnnRaster *
pnn_raster_open(const PnnModel *model)
{
	const PnnLatticeHeader *lattice = &model->lattice;
	PnnRaster *raster = PNN_NEW_ZERO(PnnRaster, 1);

	raster->chart = pnn_chart(model->space, (PnnPoint){{lattice->centre[0], lattice->centre[1]}});
	raster->radius = (int) lattice->radius;
	for (int dy = 0; dy <= raster->radius; dy++)
	{
		raster->half_width[dy] = (int) sqrt((int) lattice->radius_squared - dy * dy);
		raster->stencil_size += (dy > 0 ? 2 : 1) * (2 * raster->half_width[dy] + 1);
	}
	trace_hull(raster);
	raster->is_open = lattice->default_attraction > 0;
	for (uint32_t row = 0; row < model->header.row_count && raster->is_open; row++)
		raster->is_open = model->attraction[row] > 0 && model->share[row] > 1e-100;
	raster->shifts = PNN_NEW(PnnShift, model->header.move_count);
	return raster;
}

void
pnn_raster_close(PnnRaster *raster)
{
	for (int slot = 0; slot < PNN_CACHE_SIDE * PNN_CACHE_SIDE; slot++)
		pnn_free(raster->tiles[slot]);
	pnn_free(raster->shifts);
	pnn_free(raster);
}

int64_t
pnn_raster_reach(const PnnRaster *raster, int64_t ticks, int64_t dy)
{
	dy = llabs(dy);
	if (dy > ticks * raster->radius)
		return -1;
	if (ticks == 0)
		return 0;

	const PnnHullSide *side = &raster->hull[dy / ticks];

	return (ticks * side->bound - side->y_factor * dy) / side->x_factor;
}

PnnPoint
pnn_lattice_point(const PnnModel *model, double x, double y)
{
	return pnn_chart_lift(&model->raster->chart,
						  model->lattice.corner[0] + x * model->header.spacing,
						  model->lattice.corner[1] + y * model->header.spacing);
}

PnnPoint
pnn_lattice_spot(const PnnModel *model, PnnPoint point)
{
	PnnPoint flat = pnn_chart_flatten(&model->raster->chart, point);

	return (PnnPoint){{(flat.v[0] - model->lattice.corner[0]) / model->header.spacing,
					   (flat.v[1] - model->lattice.corner[1]) / model->header.spacing, 0}};
}

PnnState
pnn_cell_at(const PnnModel *model, PnnPoint point)
{
	PnnPoint spot = pnn_lattice_spot(model, point);
	double x = round(spot.v[0]);
	double y = round(spot.v[1]);

	if (x < 0 || y < 0 || x >= model->lattice.width || y >= model->lattice.height)
		return PNN_NO_STATE;
	return pnn_cell_state(model, (int32_t) x, (int32_t) y);
}

/* Returns the row of the first listed cell at or after `cell`. */
static uint32_t
row_from(const PnnModel *model, PnnState cell)
{
	uint32_t low = 0;
	uint32_t high = model->header.row_count;

	while (low < high)
	{
		uint32_t middle = low + (high - low) / 2;

		if (model->cells[middle] < cell)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

int64_t
pnn_cell_row(const PnnModel *model, PnnState cell)
{
	uint32_t row = row_from(model, cell);

	return row < model->header.row_count && model->cells[row] == cell ? (int64_t) row : -1;
}

double
pnn_cell_attraction(const PnnModel *model, PnnState cell)
{
	int64_t row = pnn_cell_row(model, cell);

	return row >= 0 ? model->attraction[row] : model->lattice.default_attraction;
}

/* Reads the attraction of `count` cells from (x, y) eastward. It is 0 outside the grid. */
static void
read_attraction(const PnnModel *model, int32_t x, int32_t y, int count, double *out)
{
	int32_t begin = PNN_MAX(x, 0);
	int32_t end = PNN_MIN(x + count, (int32_t) model->lattice.width);

	for (int i = 0; i < count; i++)
		out[i] = 0;
	if (y < 0 || y >= (int32_t) model->lattice.height || begin >= end)
		return;
	for (int32_t column = begin; column < end; column++)
		out[column - x] = model->lattice.default_attraction;

	PnnState first = pnn_cell_state(model, begin, y);

	for (uint32_t row = row_from(model, first);
		 row < model->header.row_count && model->cells[row] - first < (uint32_t) (end - begin);
		 row++)
		out[begin - x + (int32_t) (model->cells[row] - first)] = model->attraction[row];
}

static void
note_listed_cells(const PnnModel *model, PnnTile *tile, int32_t y)
{
	uint32_t row = row_from(model, pnn_cell_state(model, tile->corner.x, y));

	for (int32_t x = tile->corner.x; x < tile->corner.x + PNN_TILE_SIDE; x++)
	{
		int position = pnn_tile_position(x, y);

		tile->first_move[position] = model->row_start[row];
		if (x >= (int32_t) model->lattice.width || row == model->header.row_count ||
			model->cells[row] != pnn_cell_state(model, x, y))
			continue;
		tile->scale[position] *= model->share[row];
		for (uint32_t move = model->row_start[row]; move < model->row_start[row + 1]; move++)
		{
			PnnCell target = pnn_cell(model, model->targets[move]);

			model->raster->shifts[move] =
				(PnnShift){x, (int16_t) (target.x - x), (int16_t) (target.y - y)};
		}
		row++;
	}
}

static void
fill_tile(const PnnModel *model, PnnTile *tile, PnnCell corner)
{
	const PnnRaster *raster = model->raster;
	int radius = raster->radius;
	int side = PNN_TILE_SIDE + 2 * radius;
	ptrdiff_t stride = side + PNN_CONVOLVE_SLACK;
	double *around = PNN_NEW_ZERO(double, side *stride);
	PnnStencil stencil = {radius, raster->half_width, model->kernel,
						  PNN_NEW(double, (radius + 1) * stride)};
	double total[PNN_TILE_SIDE + PNN_CONVOLVE_SLACK];

	/* Nothing below can fail, so the tile is never left half made. */
	tile->corner = corner;
	for (int i = 0; i < side; i++)
		read_attraction(model, corner.x - radius, corner.y - radius + i, side, around + i * stride);
	for (int i = 0; i < PNN_TILE_SIDE; i++)
	{
		const double *attraction = around + (i + radius) * stride + radius;

		pnn_kernels->convolve(&stencil, attraction, stride, PNN_TILE_SIDE, total);
		for (int j = 0; j < PNN_TILE_SIDE; j++)
		{
			int position = pnn_tile_position(j, i);

			tile->attraction[position] = attraction[j];
			tile->scale[position] = attraction[j] > 0 ? 1 / total[j] : 0;
			tile->point[position] = pnn_lattice_point(model, corner.x + j, corner.y + i);
		}
		if (corner.y + i < (int32_t) model->lattice.height)
			note_listed_cells(model, tile, corner.y + i);
	}
	pnn_free(stencil.work);
	pnn_free(around);
}

const PnnTile *
pnn_tile(const PnnModel *model, int32_t x, int32_t y)
{
	uint32_t across = (uint32_t) x / PNN_TILE_SIDE;
	uint32_t up = (uint32_t) y / PNN_TILE_SIDE;
	PnnCell corner = {(int32_t) across * PNN_TILE_SIDE, (int32_t) up * PNN_TILE_SIDE};
	PnnTile **slot =
		&model->raster->tiles[up % PNN_CACHE_SIDE * PNN_CACHE_SIDE + across % PNN_CACHE_SIDE];

	if (*slot == NULL)
	{
		*slot = pnn_alloc_beside(model->raster, 1, sizeof(PnnTile));
		(*slot)->corner = (PnnCell){-1, -1};
	}
	if ((*slot)->corner.x != corner.x || (*slot)->corner.y != corner.y)
	{
		pnn_poll();
		fill_tile(model, *slot, corner);
	}
	return *slot;
}

int
pnn_cell_moves(const PnnModel *model, PnnState from, PnnState *targets, double *probabilities)
{
	const PnnRaster *raster = model->raster;
	PnnCell cell = pnn_cell(model, from);
	const PnnTile *tile = pnn_tile(model, cell.x, cell.y);
	double scale = tile->scale[pnn_tile_position(cell.x, cell.y)];
	uint32_t move = tile->first_move[pnn_tile_position(cell.x, cell.y)];
	uint32_t move_end = model->row_start[row_from(model, from + 1)];
	int count = 0;

	for (int dy = -raster->radius; dy <= raster->radius; dy++)
	{
		int reach = raster->half_width[abs(dy)];
		const double *kernel = model->kernel + (ptrdiff_t) abs(dy) * (raster->radius + 1);
		double attraction[2 * PNN_MAX_STENCIL_RADIUS + 1];

		read_attraction(model, cell.x - reach, cell.y + dy, 2 * reach + 1, attraction);
		for (int dx = -reach; dx <= reach; dx++)
		{
			if (attraction[dx + reach] == 0)
				continue;
			targets[count] = pnn_cell_state(model, cell.x + dx, cell.y + dy);
			probabilities[count] = scale * kernel[abs(dx)] * attraction[dx + reach];
			if (move < move_end && model->targets[move] == targets[count])
				probabilities[count] += model->probabilities[move++];
			count += probabilities[count] > 0;
		}
	}
	return count;
}
