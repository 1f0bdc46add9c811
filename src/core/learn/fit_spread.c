/*
 * Expectation maximisation for Student's t. The E-step weighs each miss down by
 * how far out it is. The M-step has no closed form for a sum of variances, so it
 * takes the multiplicative step of non-negative matrix factorisation under the
 * Itakura-Saito divergence.
 */
#include "core/learn/fit_spread.h"

#include "core/learn/tuning.h"

/* Heavier tails would not fit a corridor, and lighter ones are as good as normal. */
#define LEAST_DEGREES 2
#define MOST_DEGREES 16

PnnSpreadModel
pnn_prior_spread(const PnnMisses *misses)
{
	PnnSpreadModel spread = {.degrees_of_freedom = 2 * LEAST_DEGREES};

	for (int i = 0; i < PNN_SPREAD_TERMS; i++)
		spread.weights[PNN_ALONG][i] = spread.weights[PNN_ACROSS][i] = misses->prior;
	return spread;
}

/* Sets the precisions of a miss, and returns its squared distance in spreads. */
static double
standardise(const PnnMisses *misses, const PnnSpreadModel *spread, const PnnMiss *miss,
			double precisions[2])
{
	double square = 0;

	for (int axis = 0; axis < 2; axis++)
	{
		precisions[axis] = 1 / pnn_squared_spread(spread, axis, miss->terms, misses->least_spread);
		square += miss->by[axis] * miss->by[axis] * precisions[axis];
	}
	return square;
}

double
pnn_trust_in(const PnnMisses *misses, const PnnSpreadModel *spread, const PnnMiss *miss,
			 double precisions[2])
{
	return (spread->degrees_of_freedom + 2) /
		   (spread->degrees_of_freedom + standardise(misses, spread, miss, precisions));
}

static void
improve(const PnnMisses *misses, PnnSpreadModel *spread)
{
	double found[2][PNN_SPREAD_TERMS] = {{0}};
	double expected[2][PNN_SPREAD_TERMS] = {{0}};

	for (const PnnMiss *miss = misses->items; miss < misses->items + misses->count; miss++)
	{
		double precisions[2];
		double trust = pnn_trust_in(misses, spread, miss, precisions);

		for (int axis = 0; axis < 2; axis++)
			for (int i = 0; i < PNN_SPREAD_TERMS; i++)
			{
				double part = miss->terms[i] * precisions[axis];

				expected[axis][i] += part;
				found[axis][i] += part * trust * miss->by[axis] * miss->by[axis] * precisions[axis];
			}
	}
	for (int axis = 0; axis < 2; axis++)
		for (int i = 0; i < PNN_SPREAD_TERMS; i++)
		{
			double *weight = &spread->weights[axis][i];

			*weight = (*weight * *weight * found[axis][i] + PNN_PRIOR_COUNT * misses->prior) /
					  (*weight * expected[axis][i] + PNN_PRIOR_COUNT);
			if (misses->most[i] > 0)
				*weight = fmin(*weight, misses->most[i]);
		}
	pnn_poll();
}

double
pnn_spread_likelihood(const PnnMisses *misses, const PnnSpreadModel *spread)
{
	double degrees = spread->degrees_of_freedom;
	double sum = 0;

	for (const PnnMiss *miss = misses->items; miss < misses->items + misses->count; miss++)
	{
		double precisions[2];
		double square = standardise(misses, spread, miss, precisions);

		sum += (log(precisions[0] * precisions[1]) - (degrees + 2) * log1p(square / degrees)) / 2;
	}
	pnn_poll();
	return sum;
}

void
pnn_fit_spread(const PnnMisses *misses, PnnSpreadModel *spread)
{
	PnnSpreadModel trial = *spread;
	double best = -INFINITY;

	for (int degrees = LEAST_DEGREES; degrees <= MOST_DEGREES; degrees *= 2)
	{
		trial.degrees_of_freedom = degrees;
		for (int round = 0; round < PNN_EM_ROUNDS; round++)
			improve(misses, &trial);

		double likelihood = pnn_spread_likelihood(misses, &trial) +
							(degrees == 2 * LEAST_DEGREES ? PNN_LEAST_GAIN : 0);

		if (likelihood < best)
			return;
		best = likelihood;
		*spread = trial;
	}
}
