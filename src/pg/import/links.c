/* Classifies the interval between two consecutive fixes that an import keeps. */
#include "postgres.h"

#include "core/base/capacity.h"
#include "core/leg/feasibility.h"
#include "core/match/screen.h"
#include "pg/import/links.h"

static PnnLink
link_on_ticks(const PnnModel *model, const PnnJoint *joint)
{
	const PnnFix *from = &joint->from->fix;
	int64 start = pnn_nearest_tick(model->clock, from->time);
	int64 ticks = pnn_nearest_tick(model->clock, joint->to->fix.time) - start;

	if (joint->follows)
	{
		PnnLegEnds leg = {from->state, joint->to->fix.state, start, (int) ticks};

		return joint->in_stored_leg || pnn_leg_fits(model, leg) ? PNN_LINK_LEG : PNN_LINK_OVERSIZE;
	}
	if (ticks > pnn_gap_ticks(model->clock, joint->max_gap))
		return PNN_LINK_GAP;
	return ticks > PNN_MAX_LEG_TICKS ? PNN_LINK_OVERSIZE : PNN_LINK_JUMP;
}

static PnnLink
timed_link(const PnnModel *model, const PnnJoint *joint)
{
	PnnMeasurement from = pnn_measurement(model->space, &joint->from->fix);
	PnnMeasurement to = pnn_measurement(model->space, &joint->to->fix);
	double max_speed = model->header.max_speed;

	if (!joint->follows)
		return joint->from->neighbours.sequel == PNN_JUMP ? PNN_LINK_JUMP : PNN_LINK_GAP;
	if (joint->from->stored && joint->to->stored && max_speed > 0 &&
		pnn_is_too_fast(model->space, max_speed, &from, &to))
		return PNN_LINK_TOO_FAST;
	return PNN_LINK_LEG;
}

PnnLink
pnn_link(const PnnModel *model, const PnnJoint *joint)
{
	return (model->movement ? timed_link : link_on_ticks)(model, joint);
}
