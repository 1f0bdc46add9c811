/* Chooses how to adapt a leg, and bounds a leg without adapting it where possible. */
#include "core/leg/adapt.h"

#include <stdlib.h>

#include "core/leg/chain_legs.h"
#include "core/leg/diamond.h"
#include "core/model/raster.h"

static bool
adapt_as(PnnLeg *leg, const PnnLegKind *kind)
{
	leg->kind = kind;
	return kind->adapt(leg);
}

PnnLeg *
pnn_leg_adapt(const PnnModel *model, PnnLegEnds ends, const PnnBox *box)
{
	PnnLeg leg = {.model = model,
				  .space = model->space,
				  .ends = ends,
				  .strand = ends.first_tick,
				  .box = box ? *box : pnn_box_everywhere()};

	if (model->raster && !pnn_ends_in_reach(model, ends))
		return NULL;
	if ((model->raster && ends.ticks > 1 && adapt_as(&leg, &pnn_dense_leg)) ||
		adapt_as(&leg, &pnn_sparse_leg))
		return pnn_copy(&leg, 1, sizeof(leg));
	return NULL;
}

/* A leg stays inside the ellipse whose foci are its ends. */
static PnnBox
ellipse_box(const PnnModel *model, PnnLegEnds ends)
{
	PnnCell from = pnn_cell(model, ends.from);
	PnnCell to = pnn_cell(model, ends.to);
	double x = ((double) from.x + to.x) / 2;
	double y = ((double) from.y + to.y) / 2;
	double major = ends.ticks * sqrt(model->lattice.radius_squared) / 2 * (1 + 1e-9);

	if (model->space == PNN_SPHERE)
		return pnn_box_of_ball(PNN_SPHERE, pnn_lattice_point(model, x, y),
							   major * model->header.spacing);

	double wide = sqrt(major * major - (to.y - y) * (to.y - y));
	double tall = sqrt(major * major - (to.x - x) * (to.x - x));
	PnnBox box = pnn_box_of_point(pnn_lattice_point(model, fmax(x - wide, 0), fmax(y - tall, 0)));
	PnnBox corner =
		pnn_box_of_point(pnn_lattice_point(model, fmin(x + wide, model->lattice.width - 1),
										   fmin(y + tall, model->lattice.height - 1)));

	pnn_box_include(&box, &corner);
	return box;
}

static bool
has_move(const PnnModel *model, PnnState from, PnnState to, PnnState *targets,
		 double *probabilities)
{
	int count = pnn_model_moves(model, 0, from, targets, probabilities);

	while (count > 0 && targets[count - 1] > to)
		count--;
	return count > 0 && targets[count - 1] == to;
}

/* Most legs among obstacles can be shown to exist by trying the straight line. */
static bool
straight_way_is_free(const PnnModel *model, PnnLegEnds ends)
{
	PnnCell from = pnn_cell(model, ends.from);
	PnnCell to = pnn_cell(model, ends.to);
	PnnState *targets = PNN_NEW(PnnState, model->widest_row);
	double *probabilities = PNN_NEW(double, model->widest_row);
	PnnState state = ends.from;
	bool is_free = true;

	for (int64_t tick = 1; tick <= ends.ticks && is_free; tick++)
	{
		PnnState next =
			pnn_cell_state(model, from.x + (int32_t) ((to.x - from.x) * tick / ends.ticks),
						   from.y + (int32_t) ((to.y - from.y) * tick / ends.ticks));

		is_free = has_move(model, state, next, targets, probabilities);
		state = next;
		pnn_poll();
	}
	pnn_free(targets);
	pnn_free(probabilities);
	return is_free;
}

bool
pnn_leg_bound(const PnnModel *model, PnnLegEnds ends, PnnBox *box)
{
	if (model->raster && !pnn_ends_in_reach(model, ends))
		return false;
	if (!model->raster || !(model->raster->is_open || straight_way_is_free(model, ends)))
		return pnn_sparse_bound(&(PnnLeg){.model = model, .ends = ends}, box);

	PnnBox last = pnn_box_of_point(pnn_model_point(model, ends.to));

	*box = ends.ticks > 1 ? ellipse_box(model, ends)
						  : pnn_box_of_point(pnn_model_point(model, ends.from));
	pnn_box_include(box, &last);
	return true;
}
