/*
 * Fits the smoother by its marginal likelihood (empirical Bayes). A sample
 * without errors is fitted too, since a later import may bring some.
 */

#include "core/learn/fit_movement.h"
#include "core/learn/parameters.h"
#include "core/learn/tuning.h"

/* This many windows are enough to fit a dozen shares. */
#define MOST_WINDOWS 200

/* The fastest class is this many doublings above the typical speed. */
#define FASTER_CLASSES 3

/*
 * Stated errors are believed, unless each step of inflation gains this much log-likelihood per
 * window.
 */
#define INFLATION_PENALTY 0.25

/*
 * A fix is informative unless its neighbours shrink its error to below this share of its stated
 * radius.
 */
#define INFORMATIVE_SHARE 0.5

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

		/* One imaginary window is spread over all classes, so that none becomes impossible. */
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
				windows[count++] = pnn_smoothing_window(sample->space, sample->runs[r]->fixes,
														sample->runs[r]->count, centre);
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

/*
 * Replaces a run's fixes with their estimates and drops the uninformative ones. The more accurate
 * half is always kept.
 */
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
		PnnPosition estimate = pnn_estimate(space, movement, run->fixes, run->count, i);

		if (fix->radius <= median || estimate.deviation >= INFORMATIVE_SHARE * fix->radius)
			result->fixes[result->count++] =
				(PnnMeasurement){fix->time, estimate.point, 0, fix->reported};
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
