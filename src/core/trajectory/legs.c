/* Chooses the kind of each leg of a stored trajectory. */
#include "core/trajectory/legs.h"

#include <inttypes.h>

#include "core/leg/adapt.h"
#include "core/leg/certain.h"
#include "core/model/motion.h"
#include "core/trajectory/mapped_legs.h"

#define REBIND_HINT "The value was damaged or forged. pnn_rebind can rebuild it from its fixes."

/*
 * An object that goes faster than this share of max_speed is not standing, however short the leg.
 */
#define STANDING_SPEED_SHARE 0.1

static void
check_frame(const PnnTrajectory *trajectory, const PnnModel *model)
{
	if ((trajectory->timed == NULL) != (model->movement == NULL) ||
		trajectory->space != model->space || trajectory->header->srid != model->header.srid ||
		!pnn_clocks_agree(trajectory->header->clock, model->clock))
		pnn_fail(PNN_BAD_DATA, REBIND_HINT, "trajectory's clock or SRID is not that of its model");
}

PnnState
pnn_trajectory_state(const PnnTrajectory *trajectory, const PnnModel *model, int fix)
{
	PnnState state = pnn_model_find_state(model, trajectory->state_ids[fix]);

	check_frame(trajectory, model);
	if (state == PNN_NO_STATE)
		pnn_fail(PNN_BAD_DATA, REBIND_HINT,
				 "trajectory has state %" PRId64 ", unknown to its model",
				 trajectory->state_ids[fix]);

	PnnBox point = pnn_box_of_point(pnn_model_point(model, state));

	for (int leg = PNN_MAX(fix - 1, 0); leg <= fix && leg < pnn_trajectory_leg_count(trajectory);
		 leg++)
	{
		PnnBox box = pnn_leg_box(trajectory, leg);

		if (pnn_box_min_distance(model->space, &box, &point) > 0)
			pnn_fail(PNN_BAD_DATA, REBIND_HINT, "trajectory's box does not hold its fix at %s",
					 pnn_host->time_text(trajectory->times[fix]));
	}
	return state;
}

bool
pnn_is_standing(const PnnModel *model, const PnnFix *from, const PnnFix *to)
{
	const PnnModelHeader *header = &model->header;
	double noise =
		header->max_speed *
		fmin(PNN_NOISE_SECONDS, STANDING_SPEED_SHARE * pnn_in_seconds(to->time - from->time));

	/*
	 * The limit is just short of the spacing, so that going from one state to the next counts as
	 * moving.
	 */
	return header->version > 1 && model->kind->is_map &&
		   pnn_distance(model->space, pnn_model_point(model, from->state),
						pnn_model_point(model, to->state)) <= header->longest_move &&
		   pnn_distance(model->space, pnn_point_at(model->space, from->coordinates),
						pnn_point_at(model->space, to->coordinates)) <
			   fmax(0.99 * header->spacing, noise);
}

static PnnFix
fix_with_state(const PnnTrajectory *trajectory, const PnnModel *model, int number)
{
	PnnFix fix = pnn_trajectory_fix(trajectory, number);

	fix.state = pnn_trajectory_state(trajectory, model, number);
	return fix;
}

/* Forecasts by running the a-priori chain from the last fix. */
static PnnLeg *
forecast_on_ticks(const PnnModel *model, const PnnFix *last, int64_t until)
{
	int64_t first_tick = pnn_nearest_tick(model->clock, last->time);
	int64_t ticks = pnn_tick_at_or_before(model->clock, until - 1) + 1 - first_tick;

	if (ticks > PNN_MAX_LEG_TICKS)
		pnn_fail(PNN_TOO_LARGE, "Use a shorter ahead.",
				 "forecast from %s has more than the limit of %d ticks",
				 pnn_host->time_text(last->time), PNN_MAX_LEG_TICKS);

	PnnLeg *leg = pnn_leg_adapt(
		model, (PnnLegEnds){last->state, PNN_NO_STATE, first_tick, (int) ticks}, NULL);

	if (leg == NULL)
		pnn_fail(PNN_BAD_DATA, "Give every state a transition, if only to itself.",
				 "the model has no path from the fix at %s that lasts until %s",
				 pnn_host->time_text(last->time), pnn_host->time_text(until));
	leg->residuals[0] = leg->residuals[1] =
		pnn_model_residual(model, last->state, last->coordinates);
	return leg;
}

static PnnLeg *
leg_on_ticks(const PnnTrajectory *trajectory, const PnnModel *model, PnnLocation location,
			 int64_t until)
{
	PnnFix from = fix_with_state(trajectory, model, location.fix);

	if (location.phase == PNN_IN_FORECAST)
		return forecast_on_ticks(model, &from, until);

	PnnFix to =
		location.phase == PNN_ON_LEG ? fix_with_state(trajectory, model, location.fix + 1) : from;
	int64_t first_tick = pnn_nearest_tick(model->clock, from.time);
	PnnLegEnds ends = {from.state, to.state, first_tick,
					   (int) (pnn_nearest_tick(model->clock, to.time) - first_tick)};
	PnnBox box = pnn_stage_box(trajectory, location, until);
	PnnLeg *leg = pnn_is_standing(model, &from, &to) ? pnn_standing_leg(model, ends)
													 : pnn_leg_adapt(model, ends, &box);

	if (leg == NULL)
		pnn_fail(PNN_BAD_DATA, REBIND_HINT,
				 "trajectory's model cannot connect its fixes at %s and %s",
				 pnn_host->time_text(from.time), pnn_host->time_text(to.time));
	leg->residuals[0] = pnn_model_residual(model, from.state, from.coordinates);
	leg->residuals[1] = pnn_model_residual(model, to.state, to.coordinates);
	return leg;
}

PnnBridge
pnn_trajectory_bridge(const PnnTrajectory *trajectory, const PnnModel *model, int leg)
{
	int end = trajectory->fix_count + (trajectory->timed->sequel == PNN_LEG);
	PnnPosition positions[4];
	const PnnPosition *around[4] = {NULL};

	for (int fix = PNN_MAX(leg - 1, -trajectory->timed->before_count); fix < PNN_MIN(leg + 3, end);
		 fix++)
	{
		positions[fix - leg + 1] = pnn_trajectory_position(trajectory, fix);
		around[fix - leg + 1] = &positions[fix - leg + 1];
	}
	return pnn_bridge(model->space, model->movement, around);
}

PnnCourse
pnn_trajectory_course(const PnnTrajectory *trajectory, const PnnModel *model)
{
	PnnPosition positions[PNN_FORECAST_FIXES];
	int count =
		PNN_MIN(trajectory->timed->before_count + trajectory->fix_count, PNN_FORECAST_FIXES);

	for (int i = 0; i < count; i++)
		positions[i] = pnn_trajectory_position(trajectory, trajectory->fix_count - count + i);
	return pnn_course(model->space, model->movement, positions, count);
}

static PnnLeg *
timed_leg(const PnnTrajectory *trajectory, const PnnModel *model, PnnLocation location,
		  int64_t until)
{
	check_frame(trajectory, model);
	if (location.phase == PNN_AT_FIX)
		return pnn_mapped_sequel(
			trajectory, model, location,
			pnn_position_leg(model, pnn_trajectory_position(trajectory, location.fix)));
	if (location.phase == PNN_IN_FORECAST)
	{
		PnnCourse course = pnn_trajectory_course(trajectory, model);
		PnnForecastBound bound = {pnn_from_short_float(trajectory->timed->forecast_radius),
								  pnn_from_short_float(trajectory->timed->forecast_speed)};

		return pnn_mapped_sequel(trajectory, model, location,
								 pnn_forecast_leg(model, &course, bound, until));
	}

	PnnBridge bridge = pnn_trajectory_bridge(trajectory, model, location.fix);

	if (model->map)
		return pnn_mapped_leg(trajectory, model, location.fix, &bridge);
	if (pnn_at_least(model->space, pnn_bridge_corridor(model, &bridge)) >
		pnn_from_short_float(trajectory->corridors[location.fix]))
		pnn_fail(PNN_BAD_DATA, REBIND_HINT, "trajectory's corridor does not hold its leg from %s",
				 pnn_host->time_text(trajectory->times[location.fix]));
	return pnn_bridge_leg(model, &bridge);
}

PnnLeg *
pnn_trajectory_leg(const PnnTrajectory *trajectory, const PnnModel *model, PnnLocation location,
				   int64_t until)
{
	return (trajectory->timed ? timed_leg : leg_on_ticks)(trajectory, model, location, until);
}

PnnPoint *
pnn_trajectory_whereabouts(const PnnTrajectory *trajectory, const PnnLeg *leg, int64_t time)
{
	int offset = pnn_layer_before(leg, time);
	const PnnLayer *layer = &leg->layers[offset];
	PnnPoint *coordinates = PNN_NEW(PnnPoint, layer->count);
	PnnLocation location = pnn_locate(trajectory, time, time);
	PnnPoint residual = pnn_layer_residual(leg, offset);
	bool is_on_states = layer->states && pnn_dot(residual, residual) == 0;
	PnnFix fix = pnn_trajectory_fix(trajectory, location.fix);

	pnn_points_at(leg, time, coordinates);
	for (int i = 0; i < layer->count; i++)
	{
		/*
		 * The coordinates of states and fixes are returned as they were given, to avoid rounding.
		 */
		if (is_on_states)
			coordinates[i] = pnn_model_coordinates(leg->model, layer->states[i]);
		else if (location.phase == PNN_AT_FIX && fix.error.radius == 0)
			coordinates[i] = fix.coordinates;
		else
			coordinates[i] = pnn_coordinates_of(leg->space, coordinates[i]);
		pnn_poll_every(i);
	}
	return coordinates;
}

int64_t
pnn_leg_state_id(const PnnLeg *leg, int offset, int index)
{
	const PnnState *states = leg->layers[offset].states;

	return states ? pnn_model_state_id(leg->model, states[index]) : -1 - index;
}
