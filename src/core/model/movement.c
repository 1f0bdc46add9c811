/*
 * Checks that a derived model's numbers lie in ranges where its arithmetic neither overflows nor
 * underflows.
 */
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
weights_are_valid(const PnnWeights *weights)
{
	for (int i = 0; i < 2 * PNN_SPREAD_TERMS; i++)
		if (!is_within(weights->of[i % 2][i / 2], 0, HUGE_VALUE))
			return false;
	return true;
}

static bool
quantiles_are_valid(const PnnQuantiles *quantiles)
{
	for (int rank = 0; rank < PNN_RANKS; rank++)
		if (!is_within(quantiles->radii[rank], rank > 0 ? quantiles->radii[rank - 1] : 0, 1 / TINY))
			return false;
	return true;
}

static bool
bridge_is_valid(const PnnBridgeModel *bridge)
{
	for (const PnnLegModel *leg = bridge->legs; leg < bridge->legs + PNN_LEG_DURATIONS; leg++)
		if (!is_within(leg->report_trust, 0, 1) || !weights_are_valid(&leg->weights))
			return false;
	return is_within(bridge->bend, 0, 1) && is_within(bridge->dwell, 0, 2) &&
		   is_within(bridge->noise, 0, HUGE_VALUE) && quantiles_are_valid(&bridge->quantiles);
}

static bool
horizon_is_valid(const PnnHorizon *horizon)
{
	for (int i = 0; i < 2 * PNN_VELOCITIES; i++)
		if (!is_within(horizon->gains[i % 2][i / 2], -1 / TINY, 1 / TINY))
			return false;
	return weights_are_valid(&horizon->spread.weights) &&
		   quantiles_are_valid(&horizon->spread.quantiles);
}

static bool
forecast_is_valid(const PnnForecastModel *forecast)
{
	for (int i = 0; i < PNN_FASTER_THAN_KNOWN; i++)
		if (!is_within(forecast->top_speeds[i], i > 0 ? forecast->top_speeds[i - 1] : 0,
					   HUGE_VALUE))
			return false;
	for (int i = 0; i < PNN_ACTIVITIES * PNN_HORIZONS; i++)
		if (!horizon_is_valid(&forecast->horizons[i / PNN_HORIZONS][i % PNN_HORIZONS]))
			return false;
	return is_within(forecast->measured_age, 0, HUGE_VALUE);
}

static bool
reports_are_valid(const PnnReportModel *reports)
{
	return is_within(reports->speed_unit, 0, 1) && is_within(reports->scale, 0, 1 / TINY) &&
		   is_within(reports->north[0], -1, 1) && is_within(reports->north[1], -1, 1) &&
		   is_within(reports->wrap, 0, 720) && reports->unit_is_given <= 1;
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
		   is_duration(movement->route_step) && movement->route_paths >= 0 &&
		   movement->route_paths <= PNN_PATHS && movement->relearn_at >= 0 &&
		   movement->step_is_given <= 1 && movement->cell_size_is_given <= 1 &&
		   errors_are_valid(&movement->errors) && reports_are_valid(&movement->reports) &&
		   bridge_is_valid(&movement->bridge) && forecast_is_valid(&movement->forecast);
}

/* This uses only arithmetic and square roots, which every machine rounds alike. */
PnnQuantiles
pnn_t_quantiles(double degrees_of_freedom)
{
	PnnQuantiles quantiles;

	for (int rank = 0; rank < PNN_RANKS; rank++)
	{
		double beyond = 1 - (rank + 0.5) / PNN_RANKS;
		double power = 1 / (beyond * beyond);

		for (int i = 1; i < degrees_of_freedom; i *= 2)
			power = sqrt(power);
		quantiles.radii[rank] = (float) sqrt(degrees_of_freedom * (power - 1));
	}
	return quantiles;
}
