/* Positions, neighbours and possible moves, alike for grids and roads. */
#include "core/learn/terrain.h"

#include <stdlib.h>

/* Of the bell that blurs, in spacings squared. */
#define BLUR_VARIANCE 0.36
#define BLUR_REACH_SQUARED 2.5
#define MOST_NEIGHBOURS 16

PnnTerrain
pnn_terrain(const PnnModel *model)
{
	PnnTerrain terrain = {model, model->raster && model->raster->is_open, NULL};

	if (model->raster)
		return terrain;

	/* The middle state is the root of the k-d tree, and so fairly central. */
	PnnState middle = model->header.row_count / 2;
	PnnChart chart = pnn_chart(model->space, pnn_model_coordinates(model, middle));
	PnnPoint origin = pnn_chart_flatten(&chart, pnn_model_point(model, middle));

	terrain.spots = PNN_NEW(PnnSpot, model->header.row_count);
	for (PnnState state = 0; state < model->header.row_count; state++)
	{
		PnnPoint flat = pnn_chart_flatten(&chart, pnn_model_point(model, state));

		terrain.spots[state] =
			(PnnSpot){(float) ((flat.v[0] - origin.v[0]) / model->header.spacing),
					  (float) ((flat.v[1] - origin.v[1]) / model->header.spacing)};
		pnn_poll_every(state);
	}
	return terrain;
}

static const PnnState *
find_state(const PnnState *states, size_t count, PnnState wanted)
{
	return bsearch(&wanted, states, count, sizeof(PnnState), pnn_compare_states);
}

static bool
row_lists(const PnnModel *model, size_t row, PnnState target)
{
	return find_state(model->targets + model->row_start[row],
					  model->row_start[row + 1] - model->row_start[row], target) != NULL;
}

bool
pnn_terrain_allows(const PnnTerrain *terrain, PnnState from, PnnState to)
{
	const PnnModel *model = terrain->model;

	if (terrain->spots)
		return row_lists(model, from, to);
	if (pnn_squared_gap(pnn_terrain_spot(terrain, from), pnn_terrain_spot(terrain, to)) >
		model->lattice.radius_squared)
		return false;
	if (terrain->is_open)
		return true;

	const PnnState *cell = find_state(model->cells, model->header.row_count, from);

	if (cell && model->share[cell - model->cells] == 0)
		return row_lists(model, cell - model->cells, to);
	return pnn_model_has_state(model, to);
}

static int
cells_around(const PnnTerrain *terrain, PnnState state, PnnState *around)
{
	const PnnModel *model = terrain->model;
	PnnCell cell = pnn_cell(model, state);
	int32_t top = PNN_MIN(cell.y + 1, (int32_t) model->lattice.height - 1);
	int32_t east = PNN_MIN(cell.x + 1, (int32_t) model->lattice.width - 1);
	int count = 0;

	for (int32_t y = PNN_MAX(cell.y - 1, 0); y <= top; y++)
		for (int32_t x = PNN_MAX(cell.x - 1, 0); x <= east; x++)
			if (terrain->is_open || pnn_model_has_state(model, pnn_cell_state(model, x, y)))
				around[count++] = pnn_cell_state(model, x, y);
	return count;
}

static int
road_states_around(const PnnTerrain *terrain, PnnState state, PnnState *around)
{
	const PnnModel *model = terrain->model;
	int count = 0;

	around[count++] = state;
	for (uint32_t move = model->row_start[state];
		 move < model->row_start[state + 1] && count < MOST_NEIGHBOURS; move++)
	{
		PnnState target = model->targets[move];

		if (target != state &&
			pnn_squared_gap(terrain->spots[state], terrain->spots[target]) <= BLUR_REACH_SQUARED)
			around[count++] = target;
	}
	return count;
}

PnnLedger
pnn_terrain_blur(const PnnTerrain *terrain, const PnnLedger *weights)
{
	PnnLedger blurred = pnn_ledger();

	/* This sizes the table before keys arrive in the order of their hashes. */
	pnn_ledger_add_all(&blurred, weights, 0);
	PNN_FOR_EACH_ENTRY (entry, weights)
	{
		PnnState state = (PnnState) entry->key;
		PnnSpot spot = pnn_terrain_spot(terrain, state);
		PnnState around[MOST_NEIGHBOURS];
		double bell[MOST_NEIGHBOURS];
		int count = (terrain->spots ? road_states_around : cells_around)(terrain, state, around);
		double total = 0;

		for (int i = 0; i < count; i++)
		{
			double gap = pnn_squared_gap(spot, pnn_terrain_spot(terrain, around[i]));

			bell[i] = pnn_decay(gap / (2 * BLUR_VARIANCE));
			total += bell[i];
		}
		for (int i = 0; i < count; i++)
			pnn_ledger_add(&blurred, around[i], entry->weight * bell[i] / total);
	}
	return blurred;
}
