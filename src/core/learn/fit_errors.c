/*
 * Fits the smoother by its marginal likelihood (empirical Bayes). A sample
 * without errors is fitted too, since a later import may bring some.
 */

#include "core/learn/fit_movement.h"
#include "core/learn/parameters.h"
#include "core/learn/tuning.h"

/* So many windows settle a dozen shares. */
#define MOST_WINDOWS 200

/* The fastest class is this many doublings above the typical speed. */
#define FASTER_CLASSES 3

/* Stated errors are believed unless a step up gains this many nats per window. */
#define INFLATION_PENALTY 0.25

/* A fix is informative if its neighbours shrink its stated radius to no less than this share. */
#define INFORMATIVE_SHARE 0.5

static PnnSmoothingWindow
window_at(PnnSpace space, const PnnFixRun *run, int centre)
{
	int first = PNN_MAX(centre - PNN_SMOOTHING_LAG, 0);
	int last = PNN_MIN(centre + PNN_SMOOTHING_LAG, run->count - 1);

	return (PnnSmoothingWindow){space, run->fixes + first, last - first + 1, centre - first};
}

/* Sets the shares of the classes by expectation maximisation, and returns the likelihood. */
static double
fit_shares(PnnMovement *movement, const PnnSmoothingWindow *windows, int count)
{
	double evidence[MOST_WINDOWS][PNN_SPEED_CLASSES];
	double *shares = movement->errors.class_shares;
	double likelihood = 0;
	double peaks = 0;

	for (int w = 0; w < count; w++, pnn_poll())
	{
		double peak = -INFINITY;

		pnn_smoothing_evidence(movement, &windows[w], evidence[w]);
		for (int i = 0; i < PNN_SPEED_CLASSES; i++)
			peak = fmax(peak, evidence[w][i]);
		for (int i = 0; i < PNN_SPEED_CLASSES; i++)
			evidence[w][i] =
				isfinite(peak) && isfinite(evidence[w][i]) ? exp(evidence[w][i] - peak) : 1;
		peaks += isfinite(peak) ? peak : 0;
	}
	for (int i = 0; i < PNN_SPEED_CLASSES; i++)
		shares[i] = 1.0 / PNN_SPEED_CLASSES;
	for (int round = 0; round < PNN_EM_ROUNDS; round++)
	{
		double counts[PNN_SPEED_CLASSES] = {0};

		likelihood = peaks;
		for (int w = 0; w < count; w++)
		{
			double total = 0;

			for (int i = 0; i < PNN_SPEED_CLASSES; i++)
				total += shares[i] * evidence[w][i];
			for (int i = 0; i < PNN_SPEED_CLASSES; i++)
				counts[i] += shares[i] * evidence[w][i] / total;
			likelihood += log(total);
		}

		/* One more window, spread over all classes, keeps each possible. */
		for (int i = 0; i < PNN_SPEED_CLASSES; i++)
			shares[i] = (counts[i] + 1.0 / PNN_SPEED_CLASSES) / (count + 1);
	}
	return likelihood;
}

void
pnn_fit_errors(const PnnFixSample *sample, PnnMovement *movement)
{
	double length = movement->usual_length;
	double interval = pnn_in_seconds(movement->usual_interval);
	PnnSmoothingWindow windows[MOST_WINDOWS];
	PnnMovement trial = *movement;
	double best = -INFINITY;
	bool has_errors = false;
	int count = 0;

	for (int centre = 1; centre < PNN_RUN_FIXES; centre += 2 * PNN_SMOOTHING_LAG)
		for (size_t r = 0; r < sample->run_count && count < MOST_WINDOWS; r++)
			if (centre < sample->runs[r]->count)
			{
				has_errors |= sample->runs[r]->fixes[centre].radius > 0;
				windows[count++] = window_at(sample->space, sample->runs[r], centre);
			}
	trial.errors.least_speed = ldexp(length / interval, FASTER_CLASSES + 1 - PNN_SPEED_CLASSES);
	for (int steps = 0; steps <= (has_errors ? 2 * PNN_SEARCH_STEPS : 0); steps++)
		for (int i = -PNN_SEARCH_STEPS; i <= PNN_SEARCH_STEPS; i++)
		{
			trial.errors.inflation = 1 + (double) steps / PNN_SEARCH_STEPS;
			trial.errors.velocity_time = ldexp(interval, 2 * (i + 1));

			double likelihood = fit_shares(&trial, windows, count) -
								steps * INFLATION_PENALTY * (count + PNN_PRIOR_COUNT);

			if (likelihood > best)
			{
				best = likelihood;
				movement->errors = trial.errors;
			}
		}
}

/* The better half of the fixes always stays. */
static PnnFixRun *
denoise_run(PnnSpace space, const PnnMovement *movement, const PnnFixRun *run)
{
	PnnFixRun *result = pnn_copy(run, 1, sizeof(PnnFixRun) + run->count * sizeof(PnnMeasurement));
	double radii[PNN_RUN_FIXES];

	for (int i = 0; i < run->count; i++)
		radii[i] = run->fixes[i].radius;

	double median = pnn_quantile(radii, run->count, 0.5);

	result->count = 0;
	for (int i = 0; i < run->count; i++)
	{
		const PnnMeasurement *fix = &run->fixes[i];
		PnnSmoothingWindow window = window_at(space, run, i);
		PnnFixError error = fix->radius > 0 ? pnn_smooth(movement, &window) : (PnnFixError){0};

		if (fix->radius <= median || error.deviation >= INFORMATIVE_SHARE * error.radius)
			result->fixes[result->count++] =
				(PnnMeasurement){fix->time, pnn_estimated_point(space, fix->point, error)};
	}
	return result;
}

PnnFixSample
pnn_denoised(const PnnFixSample *sample, const PnnMovement *movement)
{
	PnnFixSample result = *sample;

	result.runs = PNN_NEW(PnnFixRun *, sample->run_count);
	for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
		result.runs[r] = denoise_run(sample->space, movement, sample->runs[r]);
	return result;
}
