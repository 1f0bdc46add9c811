/* Viterbi's algorithm over which fixes to keep. Each that is kept earns 1. */
#include "core/match/screen.h"

#include "core/match/costs.h"

/*
 * In metres per second. Anything can be put on a lorry, so a leg up to this fast
 * is at worst doubtful: it goes only if another such leg leads straight back.
 */
#define ROAD_SPEED 50
#define DOUBT_COST 0.75

/* Fixes in a row bear out this multiple of their sustained speed. */
#define WITNESS_MARGIN 4

/* Of the way along fixes that hold their course, this share is headway. */
#define LEAST_STRAIGHTNESS 0.8

/* No leg is judged by so many stated radii, or by this share of the radius of a stay. */
#define ERROR_ALLOWANCE 10
#define NOISE_SHARE 0.2

#define NONE (-1)

static double
distance_between(PnnSpace space, const PnnMeasurement *from, const PnnMeasurement *to)
{
	return pnn_distance_for_user(space, pnn_distance(space, from->point, to->point));
}

static double
proven_distance(PnnSpace space, const PnnMeasurement *from, const PnnMeasurement *to)
{
	return distance_between(space, from, to) - ERROR_ALLOWANCE * (from->radius + to->radius);
}

/* Within a second, any receiver's noise looks fast. */
bool
pnn_is_too_fast(PnnSpace space, double max_speed, const PnnMeasurement *from,
				const PnnMeasurement *to)
{
	return pnn_at_least(space, proven_distance(space, from, to)) >
		   max_speed * fmax(pnn_in_seconds(to->time - from->time), 1);
}

double
pnn_sustained_speed(PnnSpace space, const PnnMeasurement *fixes, int64_t least_duration)
{
	int64_t longest_leg = 0;
	double slowest = INFINITY;

	for (int i = 1; i < PNN_WITNESSES; i++)
		longest_leg = PNN_MAX(longest_leg, fixes[i].time - fixes[i - 1].time);
	for (int b = 1; b < PNN_WITNESSES; b++)
		for (int a = 0; a < b; a++)
		{
			/* What roams a home range gets no farther in three legs than in one. */
			int64_t duration = PNN_MIN(fixes[b].time - fixes[a].time, longest_leg);

			slowest = fmin(slowest, proven_distance(space, &fixes[a], &fixes[b]) /
										pnn_in_seconds(PNN_MAX(duration, least_duration)));
		}
	return fmax(slowest, 0);
}

bool
pnn_holds_course(PnnSpace space, const PnnMeasurement *fixes, int count)
{
	double way = 0;

	for (int i = 1; i < count; i++)
		way += distance_between(space, &fixes[i - 1], &fixes[i]);
	return distance_between(space, &fixes[0], &fixes[count - 1]) >= LEAST_STRAIGHTNESS * way;
}

static double
witnessed_speed(PnnSpace space, const PnnScreened *screened)
{
	PnnMeasurement fixes[PNN_WITNESSES];

	for (int i = 0; i < PNN_WITNESSES; i++)
		fixes[i] = screened[i].measurement;

	double speed = WITNESS_MARGIN * pnn_sustained_speed(space, fixes, 1);

	return pnn_holds_course(space, fixes, PNN_WITNESSES) ? speed : fmin(speed, ROAD_SPEED);
}

static void
hear_witnesses(PnnSpace space, PnnScreened *fixes, int count)
{
	for (int first = 0; first + PNN_WITNESSES <= count; first++)
	{
		double speed = witnessed_speed(space, fixes + first);

		for (int i = first; i < first + PNN_WITNESSES; i++)
			fixes[i].witnessed = fmax(fixes[i].witnessed, speed);
	}
}

static double
leg_cost(const PnnModel *model, double max_speed, const PnnScreened *from, const PnnScreened *to)
{
	const PnnMovement *movement = model->movement;
	double distance = proven_distance(model->space, &from->measurement, &to->measurement);
	double seconds =
		pnn_in_seconds(PNN_MAX(to->measurement.time - from->measurement.time, model->clock.step));
	double speed = (distance - NOISE_SHARE * movement->stay_radius) / seconds;
	double limit = max_speed > 0
					   ? INFINITY
					   : fmax(movement->usual_speed, fmax(from->witnessed, to->witnessed));
	double haste = fmax(distance, 0) / seconds;

	if (max_speed > 0
			? pnn_is_too_fast(model->space, max_speed, &from->measurement, &to->measurement)
			: speed > fmax(limit, ROAD_SPEED))
		return PNN_JUMP_COST;
	haste = haste > 0 ? haste / (haste + movement->usual_speed) : 0;
	return (speed > limit ? DOUBT_COST : 0) + PNN_HASTE_COST * haste * haste;
}

/* `required` is the last such fix before this one. */
static void
choose_previous(const PnnModel *model, double max_speed, PnnScreened *fixes, int required,
				int index)
{
	PnnScreened *fix = &fixes[index];
	bool in_stored_leg = required != NONE && fixes[required].leads_on;

	fix->cost = required == NONE ? -1 : INFINITY;
	fix->previous = NONE;
	fix->jumps = false;
	for (int from = index - 1;
		 from >= PNN_MAX(required, 0) && fixes[fixes[from].best].cost - 1 < fix->cost; from--)
	{
		if (fixes[from].measurement.time == fix->measurement.time)
			continue;

		double cost = from == required && in_stored_leg && fix->is_required
						  ? 0
						  : leg_cost(model, max_speed, &fixes[from], fix);
		bool jumps = cost >= PNN_JUMP_COST;

		/* Or a feed of one fix at a time could never get past a bad or a fast start. */
		if (jumps && fixes[from].is_alone && max_speed == 0)
			cost = DOUBT_COST;
		cost = fixes[from].cost + (jumps && in_stored_leg ? PNN_STORED_BREAK_COST : cost) - 1;
		if (cost < fix->cost)
		{
			fix->cost = cost;
			fix->previous = from;
			fix->jumps = jumps;
		}
	}
	fix->best = index == 0 || fix->is_required || fix->cost < fixes[fix[-1].best].cost
					? index
					: fix[-1].best;
}

void
pnn_screen(const PnnModel *model, double max_speed, PnnScreened *fixes, int count)
{
	int required = NONE;

	hear_witnesses(model->space, fixes, count);
	for (int i = 0; i < count; i++)
	{
		choose_previous(model, max_speed, fixes, required, i);
		fixes[i].is_kept = false;
		if (fixes[i].is_required)
			required = i;
	}
	for (int i = count > 0 ? fixes[count - 1].best : NONE; i != NONE; i = fixes[i].previous)
		fixes[i].is_kept = true;
}
