/* Gives positions, neighbours and possible moves in the same way for grids and roads. */
#include "core/learn/planar_view.h"

#include <stdlib.h>

/* Blurring shares a weight among the states within this distance. Nearer ones get more. */
#define BLUR_REACH 1.5

/* The states among which a weight is shared. */
typedef struct Neighbours
{
	PnnEntry *items;
	size_t count;
	size_t capacity;
	double total;
} Neighbours;

PnnPlanarView
pnn_planar_view(const PnnModel *model)
{
	PnnPlanarView view = {model, model->raster && model->raster->is_open, NULL};

	if (model->raster)
		return view;

	/* The middle state is the root of the k-d tree, and so fairly central. */
	PnnState middle = model->header.row_count / 2;
	PnnChart chart = pnn_chart(model->space, pnn_model_coordinates(model, middle));
	PnnPoint origin = pnn_chart_flatten(&chart, pnn_model_point(model, middle));

	view.spots = PNN_NEW(PnnSpot, model->header.row_count);
	for (PnnState state = 0; state < model->header.row_count; state++)
	{
		PnnPoint flat = pnn_chart_flatten(&chart, pnn_model_point(model, state));

		view.spots[state] = (PnnSpot){(float) ((flat.v[0] - origin.v[0]) / model->header.spacing),
									  (float) ((flat.v[1] - origin.v[1]) / model->header.spacing)};
		pnn_poll_every(state);
	}
	return view;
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
pnn_view_allows(const PnnPlanarView *view, PnnState from, PnnState to)
{
	const PnnModel *model = view->model;

	if (view->spots)
		return row_lists(model, from, to);
	if (pnn_squared_gap(pnn_view_spot(view, from), pnn_view_spot(view, to)) >
		model->lattice.radius_squared)
		return false;
	if (view->is_open)
		return true;

	const PnnState *cell = find_state(model->cells, model->header.row_count, from);

	if (cell && model->share[cell - model->cells] == 0)
		return row_lists(model, cell - model->cells, to);
	return pnn_model_has_state(model, to);
}

static void
offer_neighbour(const PnnPlanarView *view, PnnSpot spot, PnnState state, Neighbours *neighbours)
{
	double weight = BLUR_REACH - sqrt(pnn_squared_gap(spot, pnn_view_spot(view, state)));

	if (weight <= 0)
		return;
	PNN_RESERVE(neighbours->items, neighbours->capacity, neighbours->count + 1);
	neighbours->items[neighbours->count++] = (PnnEntry){state, weight};
	neighbours->total += weight;
}

static void
find_cells_around(const PnnPlanarView *view, PnnState state, Neighbours *neighbours)
{
	const PnnModel *model = view->model;
	PnnCell cell = pnn_cell(model, state);
	int32_t top = PNN_MIN(cell.y + 1, (int32_t) model->lattice.height - 1);
	int32_t east = PNN_MIN(cell.x + 1, (int32_t) model->lattice.width - 1);

	for (int32_t y = PNN_MAX(cell.y - 1, 0); y <= top; y++)
		for (int32_t x = PNN_MAX(cell.x - 1, 0); x <= east; x++)
			if (view->is_open || pnn_model_has_state(model, pnn_cell_state(model, x, y)))
				offer_neighbour(view, pnn_view_spot(view, state), pnn_cell_state(model, x, y),
								neighbours);
}

static void
find_road_states_around(const PnnPlanarView *view, PnnState state, Neighbours *neighbours)
{
	const PnnModel *model = view->model;

	offer_neighbour(view, view->spots[state], state, neighbours);
	for (uint32_t move = model->row_start[state]; move < model->row_start[state + 1]; move++)
		if (model->targets[move] != state)
			offer_neighbour(view, view->spots[state], model->targets[move], neighbours);
}

PnnWeightMap
pnn_view_blur(const PnnPlanarView *view, const PnnWeightMap *weights)
{
	PnnWeightMap blurred = pnn_weight_map();
	Neighbours near = {0};

	/* This sizes the table before keys arrive in the order of their hashes. */
	pnn_weight_map_add_all(&blurred, weights, 0);
	PNN_FOR_EACH_ENTRY (entry, weights)
	{
		near = (Neighbours){near.items, 0, near.capacity};
		(view->spots ? find_road_states_around : find_cells_around)(view, entry->key, &near);
		for (size_t i = 0; i < near.count; i++)
			pnn_weight_map_add(&blurred, near.items[i].key,
							   entry->weight * near.items[i].weight / near.total);
	}
	pnn_free(near.items);
	return blurred;
}
