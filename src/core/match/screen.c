/* Chooses which fixes to keep with Viterbi's algorithm. Each kept fix lowers the cost by 1. */
#include "core/match/screen.h"

#include "core/match/costs.h"

/*
 * Anything can be carried on a lorry, so a leg up to this many metres per second is at worst
 * doubtful. The cost of doubt is such that a fix is dropped only if the legs to it and from it are
 * both doubtful.
 */
#define ROAD_SPEED 50
#define DOUBT_COST 0.75

/* A leg is believed up to this multiple of the speed that its witnesses sustain. */
#define WITNESS_MARGIN 4

/*
 * Fixes hold their course if the distance from first to last is at least this share of their path.
 */
#define LEAST_STRAIGHTNESS 0.8

/*
 * Before a leg is judged, its length is reduced by ERROR_ALLOWANCE times its fixes' stated radii,
 * and by NOISE_SHARE of the model's stay_radius.
 */
#define ERROR_ALLOWANCE 10
#define NOISE_SHARE 0.2

/*
 * A run of fixes at (0, 0) earns hardly more than one fix does. So however long it is, it is
 * kept only if the track reaches and leaves it at a believable speed.
 */
#define REPEATED_ZERO_WORTH 1e-6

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

/* A leg counts as lasting at least a second, because over less any receiver's noise looks fast. */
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
			/*
			 * An animal in its home range gets no farther in three legs than in one, so the time is
			 * capped at one leg.
			 */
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

/*
 * Finds the best predecessor for the fix at `index`. `required` is the last required fix before it.
 */
static void
choose_previous(const PnnModel *model, double max_speed, PnnScreened *fixes, int required,
				int index)
{
	PnnScreened *fix = &fixes[index];
	bool in_stored_leg = required != NONE && fixes[required].leads_on;
	bool needs_zero = fix->repeats_zero && !fix->is_required;
	double worth = needs_zero ? REPEATED_ZERO_WORTH : 1;

	fix->cost = required == NONE && !fix->is_barred ? -worth : INFINITY;
	fix->previous = NONE;
	fix->jumps = false;
	for (int from = index - 1; !fix->is_barred && from >= PNN_MAX(required, 0) &&
							   fixes[fixes[from].best].cost - worth < fix->cost;
		 from--)
	{
		if (needs_zero && !fixes[from].is_zero)
			break;
		if (fixes[from].measurement.time == fix->measurement.time)
			continue;

		double cost = from == required && in_stored_leg && fix->is_required
						  ? 0
						  : leg_cost(model, max_speed, &fixes[from], fix);
		bool jumps = cost >= PNN_JUMP_COST;

		cost = fixes[from].cost + (jumps && in_stored_leg ? PNN_STORED_BREAK_COST : cost) - worth;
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
