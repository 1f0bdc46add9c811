/*
 * Fits the smoother by its marginal likelihood (empirical Bayes). A sample
 * without errors is fitted too, since a later import may bring some.
 */

#include "core/learn/fit_movement.h"
#include "core/learn/tuning.h"

/* So many windows settle a dozen shares. */
#define MOST_WINDOWS 200

/* The fastest class is this many doublings above the typical speed. */
#define FASTER_CLASSES 3

/* Stated errors are believed unless a step up gains this many nats per window. */
#define INFLATION_PENALTY 0.25

/* A fix is informative if its neighbours shrink its stated radius to no less than this share. */
#define INFORMATIVE_SHARE 0.5

/* With fewer informative fixes than this share of a run, all are learned from. */
#define LEAST_INFORMATIVE 0.2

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
								steps * (PNN_LEAST_GAIN + INFLATION_PENALTY * count);

			if (likelihood > best)
			{
				best = likelihood;
				movement->errors = trial.errors;
			}
		}
}

static PnnFixRun *
denoise_run(PnnSpace space, const PnnMovement *movement, const PnnFixRun *run)
{
	PnnFixRun *result = pnn_copy(run, 1, sizeof(PnnFixRun) + run->count * sizeof(PnnMeasurement));
	bool is_informative[PNN_RUN_FIXES];
	int informative = 0;

	for (int i = 0; i < run->count; i++)
	{
		PnnSmoothingWindow window = window_at(space, run, i);
		PnnFixError error =
			run->fixes[i].radius > 0 ? pnn_smooth(movement, &window) : (PnnFixError){0};

		result->fixes[i] = (PnnMeasurement){run->fixes[i].time,
											pnn_estimated_point(space, run->fixes[i].point, error)};
		informative += is_informative[i] = error.deviation >= INFORMATIVE_SHARE * error.radius;
	}
	if (informative < LEAST_INFORMATIVE * run->count)
		return result;
	result->count = 0;
	for (int i = 0; i < run->count; i++)
		if (is_informative[i])
			result->fixes[result->count++] = result->fixes[i];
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
