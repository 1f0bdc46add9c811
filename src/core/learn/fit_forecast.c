/* Fits forecasts by predicting later fixes from the last three, one number at a time. */
#include "core/learn/fit_movement.h"
#include "core/learn/fit_spread.h"
#include "core/learn/tuning.h"
#include "core/leg/forecast.h"

/* Every fix predicts the next, and by turns one of so many later ones: the 2nd, 8th or 32nd. */
#define HORIZONS 3

/* Some predictions are made as if the fix were the first. */
#define LONE_EVERY 8

/* Before any data, an object mostly holds its course for a few fixes, unless it barely moves. */
#define PRIOR_PERSISTENCE 0.8
#define PRIOR_INTERVALS 4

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
	int known = fit->misses.count % LONE_EVERY == LONE_EVERY - 1 ? 1 : PNN_MIN(last + 1, 3);
	PnnPosition positions[3];
	const PnnPosition *before[3] = {NULL};

	if (target >= run->count || fit->misses.count == PNN_MOST_MISSES / 2 ||
		fixes[target].time - fixes[last].time > (target - last) * fit->movement->usual_gap)
		return;
	for (int i = 0; i < known; i++)
	{
		positions[2 - i] = pnn_measured_position(&fixes[last - i]);
		before[2 - i] = &positions[2 - i];
	}

	PnnCourse course = pnn_course(space, fit->movement->usual_interval, before);
	PnnPoint way = pnn_add(fixes[target].point, -1, fixes[last].point);

	fit->predictions[fit->misses.count] =
		(Prediction){course,
					 pnn_in_seconds(fixes[target].time - fixes[last].time),
					 {pnn_dot(way, course.axes[0]), pnn_dot(way, course.axes[1])}};

	/* The near future is asked about most. */
	fit->misses.items[fit->misses.count++].weight = target == last + 1 ? 1 : 1.0 / HORIZONS;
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

static void
improve_numbers(Fit *fit)
{
	PnnForecastModel *forecast = &fit->movement->forecast;
	const PnnForecastModel old = *forecast;
	double best = evaluate(fit);

	for (int i = -PNN_SEARCH_STEPS; i <= PNN_SEARCH_STEPS; i++)
	{
		try_value(fit, &forecast->noise_speed, ldexp(old.noise_speed, 2 * i), &best);
		try_value(fit, &forecast->damping_time, ldexp(old.damping_time, i), &best);
		try_value(fit, &forecast->spreading_time, ldexp(old.spreading_time, i), &best);
		try_value(
			fit, &forecast->persistence,
			fmin(fmax(old.persistence + i * (1 - PRIOR_PERSISTENCE) / PNN_SEARCH_STEPS, 0), 1),
			&best);
	}
	evaluate(fit);
}

void
pnn_fit_forecast(const PnnFixSample *sample, PnnMovement *movement)
{
	double length = movement->usual_length;
	double interval = pnn_in_seconds(movement->usual_interval);
	double squared_speed = length * length / (interval * interval);

	/* Before any data, it strays by a third of the way that it goes. */
	const double prior[PNN_SPREAD_TERMS] = {[PNN_SPEED_TERM] = 0.1,
											[PNN_SWERVE_TERM] = 0.1,
											[PNN_DEPARTURE_TERM] = 0.01 * squared_speed,
											[PNN_NOISE_TERM] = 0.001 * length * length,
											[PNN_TREMOR_TERM] = 1.0 / 6, /* as for white noise */
											[PNN_HASTE_TERM] = 0.5,
											[PNN_IGNORANCE_TERM] = squared_speed};
	Fit fit = {movement,
			   {PNN_NEW(PnnMiss, PNN_MOST_MISSES), 0, prior, movement->least_spread},
			   PNN_NEW(Prediction, PNN_MOST_MISSES / 2)};

	movement->forecast = (PnnForecastModel){
		PRIOR_PERSISTENCE, PNN_STANDING_SHARE * length / interval, PRIOR_INTERVALS * interval,
		PRIOR_INTERVALS * interval, pnn_prior_spread(&fit.misses)};
	for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
		for (int i = 0, turn = 0; i + 1 < sample->runs[r]->count; i++)
			if (pnn_leg_is_drawn(sample->space, movement, sample->runs[r], i))
			{
				add_prediction(&fit, sample->space, sample->runs[r], i, i + 1);
				add_prediction(&fit, sample->space, sample->runs[r], i,
							   i + (2 << 2 * (turn++ % HORIZONS)));
			}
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
