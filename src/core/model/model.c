/* Looks things up in an opened model. */
#include "core/model/model.h"

#include <string.h>

int
pnn_compare_states(const void *a, const void *b)
{
	return PNN_ORDER(*(const PnnState *) a, *(const PnnState *) b);
}

uint32_t
pnn_model_state_limit(const PnnModel *model)
{
	return model->kind->states->state_limit(model);
}

bool
pnn_model_has_state(const PnnModel *model, PnnState state)
{
	return model->kind->states->has_state(model, state);
}

int64_t
pnn_model_state_id(const PnnModel *model, PnnState state)
{
	return model->kind->states->state_id(model, state);
}

PnnState
pnn_model_find_state(const PnnModel *model, int64_t id)
{
	return model->kind->states->find_state(model, id);
}

int64_t
pnn_model_count_states(const PnnModel *model)
{
	return model->kind->states->count_states(model);
}

PnnState
pnn_model_next_state(const PnnModel *model, uint32_t *cursor)
{
	return model->kind->states->next_state(model, cursor);
}

PnnPoint
pnn_model_point(const PnnModel *model, PnnState state)
{
	return model->kind->states->point(model, state);
}

PnnPoint
pnn_model_coordinates(const PnnModel *model, PnnState state)
{
	return model->kind->states->coordinates(model, state);
}

int
pnn_model_moves(const PnnModel *model, uint32_t matrix, PnnState from, PnnState *targets,
				double *probabilities)
{
	return model->kind->states->moves(model, matrix, from, targets, probabilities);
}

int
pnn_model_nearest_states(const PnnModel *model, PnnPoint point, double radius, int wanted,
						 PnnNearState *found)
{
	return model->kind->states->nearest_states(model, point, radius, wanted, found);
}

uint32_t
pnn_model_matrix_at(const PnnModel *model, int64_t tick)
{
	const PnnModelHeader *header = &model->header;

	if (header->matrix_count == 1)
		return 0;

	int64_t elapsed = pnn_tick_time(model->clock, tick) - header->origin;

	if (header->period > 0)
		elapsed -= pnn_floor_divide(elapsed, header->period) * header->period;
	/* Before the first `since`, a repeating schedule is still in its last matrix. */
	if (elapsed < model->since[0])
		return header->period > 0 ? header->matrix_count - 1 : 0;
	return pnn_count_until(model->since, header->matrix_count, elapsed) - 1;
}

double
pnn_model_reach(const PnnModel *model, int64_t ticks)
{
	/* The extra factor allows for the rounding of cell positions far from the origin. */
	return (double) ticks * pnn_at_most(model->space, model->header.longest_move * (1 + 1e-6));
}

PnnPoint
pnn_model_residual(const PnnModel *model, PnnState state, PnnPoint coordinates)
{
	if (!pnn_model_is_boundless(model))
		return (PnnPoint){{0}};
	return pnn_add(pnn_point_at(model->space, coordinates), -1, pnn_model_point(model, state));
}
