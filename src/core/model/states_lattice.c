/* States that are the cells of a lattice. A cell's number is its id. */
#include "core/model/raster.h"
#include "core/model/state_search.h"
#include "core/model/states.h"

static void
open_model(PnnModel *model)
{
	model->raster = pnn_raster_open(model);
	model->widest_row = model->raster->stencil_size;
}

static void
close_model(PnnModel *model)
{
	pnn_raster_close(model->raster);
}

static uint32_t
state_limit(const PnnModel *model)
{
	return model->lattice.width * model->lattice.height;
}

static bool
has_state(const PnnModel *model, PnnState state)
{
	return state < state_limit(model) && pnn_cell_attraction(model, state) > 0;
}

static int64_t
state_id(const PnnModel *model, PnnState state)
{
	return state;
}

static PnnState
find_state(const PnnModel *model, int64_t id)
{
	return id >= 0 && id < PNN_NO_STATE && has_state(model, (PnnState) id) ? (PnnState) id
																		   : PNN_NO_STATE;
}

/* Returns how many cells could be states. */
static uint32_t
count_cells(const PnnModel *model)
{
	return pnn_model_is_boundless(model) ? state_limit(model) : model->header.row_count;
}

static PnnState
next_state(const PnnModel *model, uint32_t *cursor)
{
	while (*cursor < count_cells(model))
	{
		PnnState cell = pnn_model_is_boundless(model) ? *cursor : model->cells[*cursor];

		pnn_poll_every((*cursor)++);
		if (has_state(model, cell))
			return cell;
	}
	return PNN_NO_STATE;
}

static int64_t
count_states(const PnnModel *model)
{
	int64_t count = count_cells(model);

	for (uint32_t row = 0; row < model->header.row_count; row++)
		count -= model->attraction[row] == 0;
	return count;
}

static PnnPoint
point(const PnnModel *model, PnnState state)
{
	PnnCell cell = pnn_cell(model, state);

	return pnn_lattice_point(model, cell.x, cell.y);
}

static PnnPoint
coordinates(const PnnModel *model, PnnState state)
{
	return pnn_coordinates_of(model->space, point(model, state));
}

static int
moves(const PnnModel *model, uint32_t matrix, PnnState from, PnnState *targets,
	  double *probabilities)
{
	return pnn_cell_moves(model, from, targets, probabilities);
}

const PnnStateOperations pnn_lattice_states = {
	open_model, close_model,  state_limit, has_state,	state_id, find_state,
	next_state, count_states, point,	   coordinates, moves,	  pnn_search_lattice};
