/* Cuts the time that two legs share into intervals during which both move straight. */
#include "core/within/intervals.h"

/* This is about the rounding error of projected coordinates, in their unit. */
#define TOUCH 1e-8

bool
pnn_next_interval(PnnIntervals *intervals)
{
	PnnClock clock = intervals->clock;
	bool goes_on = intervals->has_started && !pnn_clock_skips(clock);
	int64_t start = intervals->has_started ? intervals->times[1] : intervals->first;
	int64_t end = intervals->last;

	if (pnn_clock_skips(clock))
		end = start =
			pnn_tick_time(clock, pnn_tick_at_or_before(clock, start - !intervals->has_started) + 1);
	if (start + goes_on > intervals->last)
		return false;
	for (int i = 0; i < 2; i++)
	{
		const PnnLeg *leg = intervals->legs[i];
		int *offset = &intervals->offsets[i];

		if (!intervals->has_started)
			*offset = PNN_MAX(PNN_MIN(pnn_layer_before(leg, start), leg->ends.ticks - 1), 0);
		while (*offset + 1 < leg->ends.ticks && pnn_layer_time(leg, *offset + 1) <= start)
			++*offset;
		if (*offset + 1 < leg->ends.ticks)
			end = PNN_MIN(end, pnn_layer_time(leg, *offset + 1));
	}
	for (int i = 0; i < 2; i++)
	{
		intervals->balls[i][0] =
			goes_on ? intervals->balls[i][1]
					: pnn_ball_at(intervals->legs[i], intervals->offsets[i], start);
		intervals->balls[i][1] = pnn_ball_at(intervals->legs[i], intervals->offsets[i], end);
	}
	intervals->times[0] = start;
	intervals->times[1] = end;
	intervals->has_started = true;
	return true;
}

double
pnn_least_square_gap(const PnnIntervals *intervals)
{
	PnnPoint gaps[2] = {pnn_interval_gap(intervals, 0), pnn_interval_gap(intervals, 1)};
	PnnPoint least = pnn_blend(gaps[0], gaps[1], pnn_nearest_fraction(gaps[0], gaps[1]));

	return pnn_dot(least, least);
}

PnnProximity
pnn_interval_proximity(const PnnIntervals *intervals, double distance)
{
	PnnPoint gaps[2] = {pnn_interval_gap(intervals, 0), pnn_interval_gap(intervals, 1)};
	double radii[2];

	for (int end = 0; end < 2; end++)
		radii[end] = intervals->balls[0][end].radius + intervals->balls[1][end].radius;
	if (sqrt(pnn_least_square_gap(intervals)) - PNN_MAX(radii[0], radii[1]) > distance)
		return PNN_NEVER_WITHIN;
	return pnn_length(gaps[0]) + radii[0] <= distance && pnn_length(gaps[1]) + radii[1] <= distance
			   ? PNN_ALWAYS_WITHIN
			   : PNN_MAYBE_WITHIN;
}

PnnProximity
pnn_box_proximity(PnnSpace space, const PnnBox *a, const PnnBox *b, double distance)
{
	if (pnn_box_min_distance(space, a, b) > distance)
		return PNN_NEVER_WITHIN;
	return pnn_box_max_distance(space, a, b) <= distance ? PNN_ALWAYS_WITHIN : PNN_MAYBE_WITHIN;
}

double
pnn_contact_distance(PnnSpace space, double distance)
{
	return pnn_at_most(space,
					   fmin(pnn_distance_from_user(space, distance), 8 * PNN_MAX_COORDINATE)) +
		   TOUCH;
}
