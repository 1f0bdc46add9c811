/* Confidence intervals against the binomial distribution, summed term by term. */
#include <math.h>

#include "core/sample/binomial.h"
#include "harness/check.h"

static double
chance_of_at_least(int hits, int samples, double p)
{
	double sum = 0;

	for (int i = hits; i <= samples; i++)
		sum += exp(lgamma(samples + 1) - lgamma(i + 1) - lgamma(samples - i + 1) + i * log(p) +
				   (samples - i) * log1p(-p));
	return sum;
}

TEST(a_lower_bound_misses_as_often_as_allowed_and_no_more)
{
	for (int samples = 1; samples < 3000; samples = 3 * samples + 1)
		for (int hits = 1; hits <= samples; hits += 1 + samples / 40)
		{
			double risk = chance_of_at_least(hits, samples, pnn_binomial_low(hits, samples, 0.99));

			CHECK(risk <= 0.005 + 1e-11 && risk > 0.00499);
		}
	CHECK_NEAR(pnn_binomial_low(10000, 10000, 0.99), pow(0.005, 1e-4), 2e-9);
	CHECK(pnn_binomial_low(0, 10000, 0.99) == 0);
}

TEST(an_interval_with_its_slack_stays_inside_hoeffdings)
{
	const double confidences[] = {1e-9, 0.5, 0.9, 0.99, 1 - 1e-9, nextafter(1, 0)};

	for (int i = 0; i < 6; i++)
		for (int samples = 1; samples <= 100000000; samples += samples < 100 ? 1 : 3 * samples)
		{
			double radius = sqrt(log(2 / (1 - confidences[i])) / (2.0 * samples));
			double slack = pnn_binomial_slack(samples, confidences[i]);

			CHECK(slack > 0);
			for (int hits = 0; hits <= samples; hits += 1 + samples / 100)
			{
				double gap =
					(double) hits / samples - pnn_binomial_low(hits, samples, confidences[i]);

				CHECK(gap >= 0 && gap + slack + 1e-6 <= radius);
			}
		}
}
