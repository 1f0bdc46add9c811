/* States and moves that are listed one by one. */
#include <string.h>

#include "core/model/state_search.h"
#include "core/model/states.h"

static const double *
points_on_sphere(const PnnModel *model)
{
	PnnPoint *points = PNN_NEW(PnnPoint, model->header.row_count);

	for (PnnState state = 0; state < model->header.row_count; state++)
	{
		points[state] = pnn_point_at(PNN_SPHERE, pnn_model_coordinates(model, state));
		pnn_poll_every(state);
	}
	return (const double *) points;
}

static void
open_model(PnnModel *model)
{
	model->points = model->space == PNN_SPHERE ? points_on_sphere(model) : model->coordinates;
	for (size_t row = 0; row < (size_t) model->header.matrix_count * model->header.row_count; row++)
	{
		int width = (int) (model->row_start[row + 1] - model->row_start[row]);

		model->widest_row = PNN_MAX(model->widest_row, width);
	}
}

static void
close_model(PnnModel *model)
{
	if (model->points != model->coordinates)
		pnn_free(model->points);
}

static uint32_t
state_limit(const PnnModel *model)
{
	return model->header.row_count;
}

static bool
has_state(const PnnModel *model, PnnState state)
{
	return state < model->header.row_count;
}

static int64_t
state_id(const PnnModel *model, PnnState state)
{
	return model->ids[state];
}

static PnnState
find_state(const PnnModel *model, int64_t id)
{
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

static PnnState
next_state(const PnnModel *model, uint32_t *cursor)
{
	return *cursor < model->header.row_count ? model->by_id[(*cursor)++] : PNN_NO_STATE;
}

static int64_t
count_states(const PnnModel *model)
{
	return model->header.row_count;
}

static PnnPoint
load_point(const double *values, int count, PnnState state)
{
	const double *v = values + (size_t) state * count;

	return (PnnPoint){{v[0], v[1], count == 3 ? v[2] : 0}};
}

static PnnPoint
point(const PnnModel *model, PnnState state)
{
	return load_point(model->points, pnn_axis_count(model->space), state);
}

static PnnPoint
coordinates(const PnnModel *model, PnnState state)
{
	return load_point(model->coordinates, pnn_coordinate_count(model->space), state);
}

static int
moves(const PnnModel *model, uint32_t matrix, PnnState from, PnnState *targets,
	  double *probabilities)
{
	const uint32_t *row = &model->row_start[(size_t) matrix * model->header.row_count + from];
	size_t count = row[1] - row[0];

	memcpy(targets, model->targets + row[0], count * sizeof(*targets));
	memcpy(probabilities, model->probabilities + row[0], count * sizeof(*probabilities));
	return (int) count;
}

const PnnStateOperations pnn_listed_states = {
	open_model, close_model,  state_limit, has_state,	state_id, find_state,
	next_state, count_states, point,	   coordinates, moves,	  pnn_search_tree};
