/* Looking things up in an opened model. */
#include "core/model/model.h"

#include <string.h>

#include "core/model/raster.h"

int
pnn_compare_states(const void *a, const void *b)
{
	return PNN_ORDER(*(const PnnState *) a, *(const PnnState *) b);
}

static bool
is_grid(const PnnModel *model)
{
	return model->header.kind == PNN_GRID;
}

uint32_t
pnn_model_state_limit(const PnnModel *model)
{
	return is_grid(model) ? model->lattice.width * model->lattice.height : model->header.row_count;
}

bool
pnn_model_has_state(const PnnModel *model, PnnState state)
{
	return state < pnn_model_state_limit(model) &&
		   (!is_grid(model) || pnn_cell_attraction(model, state) > 0);
}

int64_t
pnn_model_state_id(const PnnModel *model, PnnState state)
{
	return is_grid(model) ? state : model->ids[state];
}

PnnState
pnn_model_find_state(const PnnModel *model, int64_t id)
{
	if (is_grid(model))
		return id >= 0 && id < PNN_NO_STATE && pnn_model_has_state(model, (PnnState) id)
				   ? (PnnState) id
				   : PNN_NO_STATE;

	uint64_t low = 0;
	uint64_t high = model->header.row_count;
	/* Ids are often consecutive, and then the first probe hits. */
	uint64_t probe = PNN_MIN((uint64_t) id - (uint64_t) model->ids[model->by_id[0]], high - 1);

	for (; low < high; probe = (low + high) / 2)
	{
		PnnState state = model->by_id[probe];

		if (model->ids[state] == id)
			return state;
		if (model->ids[state] < id)
			low = probe + 1;
		else
			high = probe;
	}
	return PNN_NO_STATE;
}

static PnnPoint
load_point(const double *values, int count, PnnState state)
{
	const double *v = values + (size_t) state * count;

	return (PnnPoint){{v[0], v[1], count == 3 ? v[2] : 0}};
}

PnnPoint
pnn_model_point(const PnnModel *model, PnnState state)
{
	if (!is_grid(model))
		return load_point(model->points, pnn_axis_count(model->space), state);

	PnnCell cell = pnn_cell(model, state);

	return pnn_lattice_point(model, cell.x, cell.y);
}

PnnPoint
pnn_model_coordinates(const PnnModel *model, PnnState state)
{
	if (is_grid(model))
		return pnn_coordinates_of(model->space, pnn_model_point(model, state));
	return load_point(model->coordinates, pnn_coordinate_count(model->space), state);
}

uint32_t
pnn_model_matrix_at(const PnnModel *model, int64_t tick)
{
	const PnnModelHeader *header = &model->header;

	if (header->matrix_count == 1)
		return 0;

	int64_t elapsed = pnn_tick_time(model->clock, tick) - header->origin;
	uint32_t low = 0;
	uint32_t high = header->matrix_count;

	if (header->period > 0)
		elapsed -= pnn_floor_divide(elapsed, header->period) * header->period;
	/* Before the first `since`, a repeating schedule is still in its last matrix. */
	if (elapsed < model->since[0])
		return header->period > 0 ? high - 1 : 0;
	while (high - low > 1)
	{
		uint32_t middle = low + (high - low) / 2;

		if (model->since[middle] <= elapsed)
			low = middle;
		else
			high = middle;
	}
	return low;
}

int
pnn_model_moves(const PnnModel *model, uint32_t matrix, PnnState from, PnnState *targets,
				double *probabilities)
{
	if (is_grid(model))
		return pnn_cell_moves(model, from, targets, probabilities);

	const uint32_t *row = &model->row_start[(size_t) matrix * model->header.row_count + from];
	size_t count = row[1] - row[0];

	memcpy(targets, model->targets + row[0], count * sizeof(*targets));
	memcpy(probabilities, model->probabilities + row[0], count * sizeof(*probabilities));
	return (int) count;
}

double
pnn_model_reach(const PnnModel *model, int64_t ticks)
{
	/* The extra covers the rounding of cell positions far from the origin. */
	return (double) ticks * pnn_at_most(model->space, model->header.longest_move * (1 + 1e-6));
}

PnnPoint
pnn_model_residual(const PnnModel *model, PnnState state, PnnPoint coordinates)
{
	if (!is_grid(model) || model->lattice.default_attraction == 0)
		return (PnnPoint){{0}};
	return pnn_add(pnn_point_at(model->space, coordinates), -1, pnn_model_point(model, state));
}
