/*
 * Finds the states that a measured position may stand for.
 *
 * The nearest state can be the wrong one, for example if it lies across a wall or on the other
 * carriageway. So several are offered, but only those that are nearly as close. A fix is never
 * dragged to wherever would suit the track.
 */
#include "core/match/snap.h"

/* A chain has no snap radius, but its longest move shows how far apart its states lie. */
static double
snap_radius(const PnnModel *model)
{
	const PnnModelHeader *header = &model->header;

	if (header->snap_radius > 0 && header->snap_radius < INFINITY)
		return header->snap_radius;
	return header->longest_move > 0 ? header->longest_move : INFINITY;
}

/* Returns how far away a state may be and still compete with the nearest one. */
static double
doubt(const PnnModel *model, double nearest)
{
	/*
	 * The limit is just short of the spacing, so that a fix on a cell's centre can only mean that
	 * cell.
	 */
	double limit = PNN_MAX(2 * nearest, 0.99 * model->header.spacing);

	return model->kind->snaps_widely ? snap_radius(model) : PNN_MIN(limit, snap_radius(model));
}

int
pnn_snap_choices(const PnnModel *model, PnnPoint point, PnnChoice *choices)
{
	PnnNearState near[PNN_MAX_CHOICES];
	int wanted = model->kind->snap_choices;
	int found = pnn_model_nearest_states(model, point, snap_radius(model), wanted, near);
	int count = 0;

	for (; count < found && near[count].distance <= doubt(model, near[0].distance); count++)
	{
		double excess = near[count].distance - near[0].distance;

		choices[count].state = near[count].state;
		choices[count].misfit =
			excess > 0 ? (float) (excess / (near[count].distance + model->header.spacing)) : 0;
	}
	return count;
}

PnnState
pnn_snap_to_id(const PnnModel *model, PnnPoint point, int64_t id)
{
	PnnState state = pnn_model_find_state(model, id);
	PnnNearState nearest;

	if (state == PNN_NO_STATE ||
		pnn_model_nearest_states(model, point, snap_radius(model), 1, &nearest) == 0)
		return PNN_NO_STATE;
	if (state != nearest.state && pnn_distance(model->space, point, pnn_model_point(model, state)) >
									  doubt(model, nearest.distance))
		return PNN_NO_STATE;
	return state;
}
