/* One path proves that a leg exists, and is far cheaper to find than all of them. */
#include "core/leg/feasibility.h"

#include "core/base/capacity.h"
#include "core/leg/adapt.h"
#include "core/leg/diamond.h"
#include "core/leg/leg_graph.h"

static PnnState
nearest_target(const PnnModel *model, const PnnState *targets, int count, PnnState goal)
{
	PnnPoint destination = pnn_model_point(model, goal);
	PnnState nearest = PNN_NO_STATE;
	double least = INFINITY;

	for (int i = 0; i < count; i++)
	{
		double distance = pnn_squared_distance(pnn_model_point(model, targets[i]), destination);

		if (targets[i] == goal)
			return goal;
		if (distance < least)
		{
			least = distance;
			nearest = targets[i];
		}
	}
	return nearest;
}

static bool
greedy_path_arrives(const PnnModel *model, PnnLegEnds ends)
{
	PnnState *targets = PNN_NEW(PnnState, model->widest_row);
	double *probabilities = PNN_NEW(double, model->widest_row);
	PnnState state = ends.from;

	for (int tick = 0; tick < ends.ticks && state != PNN_NO_STATE; tick++)
	{
		uint32_t matrix = pnn_model_matrix_at(model, ends.first_tick + tick);
		int count = pnn_model_moves(model, matrix, state, targets, probabilities);

		state = nearest_target(model, targets, count, ends.to);
		pnn_poll();
	}
	pnn_free(targets);
	pnn_free(probabilities);
	return state == ends.to;
}

bool
pnn_leg_exists(const PnnModel *model, PnnLegEnds ends)
{
	PnnBox box;

	/* On a grid, pnn_leg_bound has shortcuts of its own. */
	if (!model->raster && greedy_path_arrives(model, ends))
		return true;
	return pnn_leg_bound(model, ends, &box);
}

/*
 * A grid leg is adapted move by move if it is unlikely or must find its way round land. At each
 * tick, that can cover the whole ellipse whose foci are its ends.
 */
static double
cells_in_ellipse(const PnnModel *model, PnnLegEnds ends)
{
	PnnCell from = pnn_cell(model, ends.from);
	PnnCell to = pnn_cell(model, ends.to);
	double dx = to.x - from.x;
	double dy = to.y - from.y;
	double squared_way = (double) ends.ticks * ends.ticks * model->lattice.radius_squared;
	double major = sqrt(squared_way) / 2;
	double minor = sqrt(fmax(squared_way - dx * dx - dy * dy, 0)) / 2;

	return fmin(M_PI * (major + 1) * (minor + 1), pnn_model_state_limit(model));
}

bool
pnn_leg_fits(const PnnModel *model, PnnLegEnds ends)
{
	PnnLeg leg = {.model = model, .ends = ends};
	double layers = ends.ticks + 1.0;

	if (model->raster == NULL)
		return layers * model->header.row_count <= PNN_MAX_LEG_PAIRS || pnn_leg_graph_fits(&leg);

	double widest = (layers + 2) * (model->raster->radius + 1);

	if (layers * widest * widest <= PNN_MAX_LEG_PAIRS || !pnn_ends_in_reach(model, ends))
		return true;
	return layers * cells_in_ellipse(model, ends) <= PNN_MAX_LEG_PAIRS && pnn_diamond_fits(&leg);
}
