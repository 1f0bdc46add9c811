/* Says when an object is present, and gives a box around it then. */
#include "core/trajectory/presence.h"

/* This share of the size of the coordinates allows for the rounding of positions. */
#define ROUNDING 1e-12

int64_t
pnn_present_until(const PnnTrajectory *piece, int64_t ahead)
{
	int64_t last = pnn_last_time(piece);

	if (ahead == 0 || !pnn_is_open_ended(piece))
		return last;
	if (pnn_has_next(pnn_trajectory_sequel(piece)))
		return PNN_MIN(last + ahead, piece->times[piece->fix_count] - 1);
	return last + ahead - ahead % pnn_fix_clock(piece->header).step;
}

PnnLocation
pnn_locate(const PnnTrajectory *piece, int64_t until, int64_t time)
{
	PnnLocation location = {PNN_ABSENT, pnn_trajectory_fix_before(piece, time),
							pnn_own_time(piece->header, time)};

	if (location.fix < 0 || location.time > until)
		return location;
	if (location.time == pnn_fix_time(piece, location.fix))
		location.phase = PNN_AT_FIX;
	else
		location.phase = location.fix + 1 < piece->fix_count ? PNN_ON_LEG : PNN_IN_FORECAST;
	return location;
}

bool
pnn_next_stage(const PnnTrajectory *piece, int64_t until, int64_t first, int64_t last,
			   PnnStage *stage)
{
	int final = piece->fix_count - 1;
	int fix = stage->location.fix + 1;

	/* Start a step earlier, because the time may be rounded up to the next fix. */
	if (stage->location.phase == PNN_ABSENT)
		fix =
			PNN_MAX(pnn_trajectory_fix_before(piece, first - pnn_fix_clock(piece->header).step), 0);
	for (; fix <= final && pnn_fix_time(piece, fix) <= last; fix++)
	{
		int64_t start = pnn_fix_time(piece, fix);
		PnnPhase phase = fix < final ? PNN_ON_LEG : until > start ? PNN_IN_FORECAST : PNN_AT_FIX;

		*stage =
			(PnnStage){{phase, fix, start}, fix < final ? pnn_fix_time(piece, fix + 1) : until};
		if (stage->end >= first && (phase != PNN_AT_FIX || final == 0))
			return true;
	}
	return false;
}

PnnBox
pnn_leg_box(const PnnTrajectory *piece, int leg)
{
	return pnn_box_load(piece->space,
						piece->boxes + (ptrdiff_t) leg * 2 * pnn_axis_count(piece->space));
}

static double
rounding_at(PnnPoint point)
{
	return ROUNDING * (fabs(point.v[0]) + fabs(point.v[1]) + fabs(point.v[2]));
}

PnnLayerBall
pnn_corridor_at(const PnnTrajectory *piece, PnnLocation location, const PnnPosition ends[2])
{
	PnnLayerBall ball = {ends[0].point, PNN_ERROR_CORRIDOR * ends[0].deviation};

	if (location.phase == PNN_ON_LEG)
	{
		double fraction = pnn_fraction(location.time, ends[0].time, ends[1].time);

		ball.centre = pnn_blend(ends[0].point, ends[1].point, fraction);
		ball.radius =
			(1 - fraction) * ball.radius + fraction * PNN_ERROR_CORRIDOR * ends[1].deviation +
			pnn_from_short_float(piece->corridors[location.fix]) * pnn_corridor_profile(fraction);
	}
	else if (location.phase == PNN_IN_FORECAST)
		ball.radius += pnn_from_short_float(piece->timed->forecast_radius) +
					   pnn_from_short_float(piece->timed->forecast_speed) *
						   pnn_in_seconds(location.time - ends[0].time);
	ball.radius += rounding_at(ball.centre);
	return ball;
}

/* Along each axis, a corridor's outline over time is an ellipse, so this box fits it tightly. */
static PnnBox
corridor_box(const PnnTrajectory *piece, int leg)
{
	PnnPosition from = pnn_trajectory_position(piece, leg);
	PnnPosition to = pnn_trajectory_position(piece, leg + 1);
	double corridor = pnn_from_short_float(piece->corridors[leg]);
	double margin = PNN_ERROR_CORRIDOR * fmax(from.deviation, to.deviation) +
					rounding_at(from.point) + rounding_at(to.point);
	PnnBox box = pnn_box_of_point(pnn_blend(from.point, to.point, 0.5));

	for (int axis = 0; axis < pnn_axis_count(piece->space); axis++)
	{
		double half = (to.point.v[axis] - from.point.v[axis]) / 2;
		double extent = sqrt(half * half + corridor * corridor) + margin;

		box.low[axis] -= extent;
		box.high[axis] += extent;
	}
	return box;
}

PnnBox
pnn_stage_box(const PnnTrajectory *piece, PnnLocation location, int64_t last)
{
	if (location.phase == PNN_IN_FORECAST && !piece->timed)
		return pnn_box_everywhere();
	if (!piece->timed)
		return pnn_leg_box(piece, PNN_MIN(location.fix, pnn_trajectory_leg_count(piece) - 1));
	if (location.phase == PNN_ON_LEG)
		return corridor_box(piece, location.fix);

	PnnPosition ends[2] = {pnn_trajectory_position(piece, location.fix)};

	location.time = last;

	PnnLayerBall ball = pnn_corridor_at(piece, location, ends);

	return pnn_box_widened(piece->space, pnn_box_of_point(ball.centre), ball.radius);
}
