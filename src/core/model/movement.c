/* The ranges within which a derived model's arithmetic neither overflows nor vanishes. */
#include "core/model/movement.h"

#include "core/base/capacity.h"

#define TINY 1e-12
#define HUGE_VALUE 1e60

static bool
is_within(double value, double low, double high)
{
	return value >= low && value <= high;
}

static bool
is_duration(int64_t duration)
{
	return duration > 0 && duration <= PNN_MAX_TIME;
}

static bool
spread_is_valid(const PnnSpreadModel *spread)
{
	int exponent;

	for (int i = 0; i < 2 * PNN_SPREAD_TERMS; i++)
		if (!is_within(spread->weights[i % 2][i / 2], 0, HUGE_VALUE))
			return false;
	return is_within(spread->degrees_of_freedom, 1, 16) &&
		   frexp(spread->degrees_of_freedom, &exponent) == 0.5;
}

static bool
forecast_is_valid(const PnnForecastModel *forecast)
{
	return is_within(forecast->noise_speed, 1 / HUGE_VALUE, HUGE_VALUE) &&
		   is_within(forecast->damping_time, TINY, HUGE_VALUE) &&
		   is_within(forecast->spreading_time, TINY, HUGE_VALUE) &&
		   spread_is_valid(&forecast->spread);
}

static bool
errors_are_valid(const PnnErrorModel *errors)
{
	for (int i = 0; i < PNN_SPEED_CLASSES; i++)
		if (!is_within(errors->class_shares[i], TINY, 1))
			return false;
	return is_within(errors->inflation, 1, 100) &&
		   is_within(errors->velocity_time, TINY, HUGE_VALUE) &&
		   is_within(errors->least_speed, 1 / HUGE_VALUE, HUGE_VALUE);
}

bool
pnn_movement_is_valid(const PnnMovement *movement)
{
	return is_duration(movement->usual_interval) && is_duration(movement->usual_gap) &&
		   is_within(movement->usual_speed, 0, HUGE_VALUE) &&
		   is_within(movement->stay_radius, 0, HUGE_VALUE) &&
		   is_within(movement->known_length, PNN_LEAST_SPREAD, HUGE_VALUE) &&
		   is_within(movement->usual_length, PNN_LEAST_SPREAD, HUGE_VALUE) &&
		   is_within(movement->least_spread, PNN_LEAST_SPREAD, PNN_MAX_COORDINATE) &&
		   is_within(movement->bend, 0, 1) && spread_is_valid(&movement->bridge) &&
		   forecast_is_valid(&movement->forecast) && errors_are_valid(&movement->errors) &&
		   is_duration(movement->route_step) && movement->route_paths >= 0 &&
		   movement->route_paths <= PNN_PATHS;
}
