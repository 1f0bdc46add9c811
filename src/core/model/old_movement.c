/* Fills a movement from the numbers of format version 2. */
#include "core/model/old_movement.h"

/* Version 2 kept every path within this many spreads, and the bounds in its rows rely on that. */
#define OLD_CORRIDOR 7.0F

/* Version 2's forecasts had these terms, and others that no longer exist. */
enum
{
	OLD_SPEED_TERM = 0,
	OLD_DEPARTURE_TERM = 2,
	OLD_TREMOR_TERM,
	OLD_IGNORANCE_TERM
};

static PnnQuantiles
quantiles_of(const PnnOldSpread *old)
{
	PnnQuantiles quantiles = pnn_t_quantiles(fmin(old->degrees_of_freedom, PNN_RANKS));

	for (int rank = 0; rank < PNN_RANKS; rank++)
		quantiles.radii[rank] = fminf(quantiles.radii[rank], OLD_CORRIDOR);
	return quantiles;
}

/* Evaluates the old formulas at one age. The change of velocity over one leg is twice that over
 * two. */
static PnnHorizon
horizon_of(const PnnOldMovement *old, PnnActivity activity, double age)
{
	double interval = pnn_in_seconds(old->usual_interval);
	double growth = 1 / (1 + age / old->spreading_time);
	double settling = activity == PNN_STANDING ? fmin(1, interval / age) : 0;
	double ignorance =
		activity == PNN_SEEN_ONCE ? old->usual_speed * interval / old->usual_length : 0;
	PnnHorizon horizon = {.spread.quantiles = quantiles_of(&old->forecast)};

	for (int axis = 0; axis < 2; axis++)
	{
		const double *was = old->forecast.weights[axis];
		double *weights = horizon.spread.weights.of[axis];

		horizon.gains[axis][PNN_RECENT_VELOCITY] =
			activity == PNN_STANDING ? -settling / 2 : 1 / (1 + age / old->damping_time);
		weights[PNN_RECENT_VELOCITY] = growth * was[OLD_SPEED_TERM];
		weights[PNN_PAST_VELOCITIES] =
			4 * (growth * was[OLD_SPEED_TERM] + settling * settling * was[OLD_TREMOR_TERM]);
		weights[PNN_FLEET_TERM] =
			growth * (PNN_STANDING_SHARE * PNN_STANDING_SHARE * was[OLD_DEPARTURE_TERM] +
					  ignorance * ignorance * was[OLD_IGNORANCE_TERM]);
	}
	return horizon;
}

PnnMovement *
pnn_upgrade_movement(const PnnOldMovement *old)
{
	PnnMovement *movement = PNN_NEW(PnnMovement, 1);

	*movement = (PnnMovement){
		old->usual_interval,
		old->usual_gap,
		old->usual_speed,
		old->stay_radius,
		old->usual_length,
		old->known_length,
		old->least_spread,
		old->route_step,
		old->route_paths,
		.errors = old->errors,
		.bridge = {old->bend, .quantiles = quantiles_of(&old->bridge)},
		.forecast.top_speeds = {old->noise_speed, old->noise_speed, old->noise_speed}};
	for (int i = 0; i < PNN_LEG_DURATIONS; i++)
		for (int term = 0; term < 2 * PNN_OLD_SPREAD_TERMS; term++)
			movement->bridge.legs[i].weights.of[term % 2][term / 2] =
				old->bridge.weights[term % 2][term / 2];
	for (int activity = 0; activity < PNN_ACTIVITIES; activity++)
		for (int i = 0; i < PNN_HORIZONS; i++)
			movement->forecast.horizons[activity][i] = horizon_of(
				old, (PnnActivity) activity, pnn_in_seconds(pnn_horizon_age(movement, i)));
	return movement;
}

bool
pnn_old_movement_is_valid(const PnnOldMovement *old)
{
	PnnMovement *movement = pnn_upgrade_movement(old);
	bool is_valid = pnn_movement_is_valid(movement) && old->bridge.degrees_of_freedom >= 1 &&
					old->forecast.degrees_of_freedom >= 1;

	pnn_free(movement);
	return is_valid;
}
