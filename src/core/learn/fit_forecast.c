/* Fits forecasts by predicting later fixes from the last three, one number at a time. */
#include "core/learn/fit_movement.h"
#include "core/learn/fit_spread.h"
#include "core/learn/tuning.h"
#include "core/leg/forecast.h"

/* Before any data, an object holds its course for so many fixes, and strays by this share. */
#define PRIOR_INTERVALS 4
#define PRIOR_SPREAD 0.3

typedef struct Prediction
{
	PnnCourse course;
	double age;
	double way[2]; /* that was really gone, along and across */
} Prediction;

typedef struct Fit
{
	PnnMovement *movement;
	PnnMisses misses;
	Prediction *predictions;
} Fit;

static void
add_prediction(Fit *fit, PnnSpace space, const PnnFixRun *run, int last, int target)
{
	const PnnMeasurement *fixes = run->fixes;
	PnnPosition positions[3];
	const PnnPosition *before[3] = {NULL};

	if (fit->misses.count == PNN_MOST_MISSES ||
		fixes[target].time - fixes[last].time > (target - last) * fit->movement->usual_gap)
		return;
	for (int i = 0; i < PNN_MIN(last + 1, 3); i++)
	{
		positions[2 - i] = pnn_measured_position(&fixes[last - i]);
		before[2 - i] = &positions[2 - i];
	}

	PnnCourse course = pnn_course(space, fit->movement->usual_interval, before);
	PnnPoint way = pnn_add(fixes[target].point, -1, fixes[last].point);

	fit->predictions[fit->misses.count++] =
		(Prediction){course,
					 pnn_in_seconds(fixes[target].time - fixes[last].time),
					 {pnn_dot(way, course.axes[0]), pnn_dot(way, course.axes[1])}};
}

/* Sets the misses under the current numbers. Returns their likelihood. */
static double
evaluate(Fit *fit)
{
	const PnnForecastModel *forecast = &fit->movement->forecast;

	for (size_t i = 0; i < fit->misses.count; i++)
	{
		const Prediction *prediction = &fit->predictions[i];
		PnnMiss *miss = &fit->misses.items[i];

		miss->by[PNN_ALONG] =
			prediction->way[PNN_ALONG] -
			pnn_forecast_terms(fit->movement, &prediction->course, prediction->age, miss->terms);
		miss->by[PNN_ACROSS] = prediction->way[PNN_ACROSS];
	}
	return pnn_spread_likelihood(&fit->misses, &forecast->spread);
}

static void
try_value(Fit *fit, double *number, double value, double *best)
{
	double before = *number;

	*number = value;

	double likelihood = evaluate(fit);

	if (likelihood > *best + PNN_LEAST_GAIN)
		*best = likelihood;
	else
		*number = before;
}

/* Fixes cannot show that the spread slows down sooner than they come. */
static void
improve_numbers(Fit *fit)
{
	PnnForecastModel *forecast = &fit->movement->forecast;
	const PnnForecastModel old = *forecast;
	double interval = pnn_in_seconds(fit->movement->usual_interval);
	double best = evaluate(fit);

	for (int i = -PNN_SEARCH_STEPS; i <= PNN_SEARCH_STEPS; i++)
	{
		try_value(fit, &forecast->noise_speed, ldexp(old.noise_speed, 2 * i), &best);
		try_value(fit, &forecast->damping_time, ldexp(old.damping_time, i), &best);
		try_value(fit, &forecast->spreading_time, fmax(ldexp(old.spreading_time, i), interval),
				  &best);
	}
	evaluate(fit);
}

/* Forecasts 1, 2, 4, ... fixes ahead. Those of one horizon do not overlap. */
static void
add_predictions(Fit *fit, PnnSpace space, const PnnFixRun *run)
{
	for (int last = 0; last + 1 < run->count; last++)
		if (pnn_leg_is_drawn(space, fit->movement, run, last))
			for (int horizon = 1; last % horizon == 0 && last + horizon < run->count; horizon *= 2)
				add_prediction(fit, space, run, last, last + horizon);
}

void
pnn_fit_forecast(const PnnFixSample *sample, PnnMovement *movement)
{
	double interval = pnn_in_seconds(movement->usual_interval);
	Fit fit = {
		movement,
		{PNN_NEW(PnnMiss, PNN_MOST_MISSES), 0, PRIOR_SPREAD * PRIOR_SPREAD, movement->least_spread},
		PNN_NEW(Prediction, PNN_MOST_MISSES)};

	movement->forecast =
		(PnnForecastModel){pnn_standing_length(movement) / interval, PRIOR_INTERVALS * interval,
						   PRIOR_INTERVALS * interval, pnn_prior_spread(&fit.misses)};
	for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
		add_predictions(&fit, sample->space, sample->runs[r]);
	evaluate(&fit);
	for (int round = 0; round < PNN_TURNS; round++)
	{
		pnn_fit_spread(&fit.misses, &movement->forecast.spread);
		improve_numbers(&fit);
	}
	pnn_fit_spread(&fit.misses, &movement->forecast.spread);
	pnn_free(fit.misses.items);
	pnn_free(fit.predictions);
}
