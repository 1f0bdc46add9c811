/*
 * Confidence intervals for a share of sampled worlds.
 *
 * Clopper-Pearson intervals invert the binomial distribution itself, so their
 * coverage holds for every probability and every number of samples.
 */
#include "core/sample/binomial.h"

#include <math.h>

/*
 * The slack decides what an influence set keeps, so it is rounded to hide differences in libm's
 * last bits.
 */
#define SLACK_GRAIN 1e9

#define MAX_NEWTON_STEPS 60

/* Ends are rounded outward to six decimals, which also hides the last bits of libm's results. */
#define END_GRAIN 1e6

/* Returns the chance that one given end of the interval misses the true value. */
static double
one_sided_risk(double confidence)
{
	return (1 - confidence) / 2;
}

/*
 * Returns P(X >= hits) / P(X = hits). p must be below hits / samples, so that the terms only fall.
 */
static double
tail_ratio(int hits, int samples, double p)
{
	double odds = p / (1 - p);
	double term = 1;
	double sum = 1;

	for (int i = hits; i < samples && term > 1e-10; i++)
	{
		term *= odds * (samples - i) / (i + 1);
		sum += term;
	}
	return sum;
}

/* This is Wilson's approximation, with a quantile that makes it err on the low side. */
static double
first_guess(double hits, double samples, double risk)
{
	double z_squared = -2 * log(risk);
	double spread = sqrt(z_squared * (hits * (samples - hits) / samples + z_squared / 4));

	return hits * hits / samples / (hits + z_squared / 2 + spread);
}

/*
 * Solves P(X >= hits) = risk for p. The logarithm of that tail is concave in
 * log p, so every step of Newton's method ends on the safe side of the root.
 */
double
pnn_binomial_low(int hits, int samples, double confidence)
{
	if (hits == 0)
		return 0;

	int misses = samples - hits;
	double risk = one_sided_risk(confidence);
	double log_ways = lgamma(samples + 1.0) - lgamma(hits + 1.0) - lgamma(misses + 1.0);
	double p = first_guess(hits, samples, risk);

	for (int i = 0; i < MAX_NEWTON_STEPS; i++)
	{
		double ratio = tail_ratio(hits, samples, p);
		double log_tail = log_ways + hits * log(p) + misses * log1p(-p) + log(ratio);
		double excess = log_tail - log(risk);

		p *= exp(-excess * ratio / hits);
		if (fabs(excess) < 1e-2)
			break;
	}
	return p;
}

double
pnn_hoeffding_radius(int samples, double confidence)
{
	double radius = sqrt(-log(one_sided_risk(confidence)) / (2.0 * samples));

	return floor(fmin(radius, 1) * SLACK_GRAIN) / SLACK_GRAIN;
}

/*
 * No end of a Clopper-Pearson interval lies farther from the estimate than 97% of Hoeffding's
 * radius.
 */
double
pnn_binomial_slack(int samples, double confidence)
{
	return floor(0.03 * pnn_hoeffding_radius(samples, confidence) * SLACK_GRAIN) / SLACK_GRAIN;
}

PnnChance
pnn_sampled_chance(int hits, const PnnQuestion *question, double bias)
{
	int samples = question->samples;
	double low = pnn_binomial_low(hits, samples, question->confidence);
	double high = 1 - pnn_binomial_low(samples - hits, samples, question->confidence);

	return (PnnChance){(double) hits / samples,
					   fmax(floor((low - bias) * END_GRAIN) / END_GRAIN, 0),
					   fmin(ceil((high + bias) * END_GRAIN) / END_GRAIN, 1)};
}
