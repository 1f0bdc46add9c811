/*
 * The E-step weighs each miss down by how far out it is. The M-step has no closed
 * form for a sum of variances, so it takes the multiplicative step of non-negative
 * matrix factorisation under the Itakura-Saito divergence.
 */
#include "core/learn/fit_spread.h"

#include "core/learn/tuning.h"

/*
 * Student's loss and all priors use a t distribution with these degrees of freedom, because real
 * misses have such tails.
 */
#define DEGREES_OF_FREEDOM 4

/*
 * Under the absolute loss, misses below this many spreads count as squares, so that a miss of 0
 * does not get infinite weight.
 */
#define SMALL_MISS 0.1

/*
 * A fit looks better on its own data. New misses are larger by a share of about this number divided
 * by the count of old ones.
 */
#define OPTIMISM 6.0

/* A repeated position misses by exactly 0, which has no logarithm. */
#define LEAST_RADIUS 1e-6

/* These limits keep a weight from getting stuck at 0, and from overflowing. */
#define LEAST_WEIGHT 1e-30
#define MOST_WEIGHT 1e30

typedef struct Size
{
	double square;
	double weight;
} Size;

PnnSpreadModel
pnn_prior_spread(double weight)
{
	PnnSpreadModel spread = {.quantiles = pnn_t_quantiles(DEGREES_OF_FREEDOM)};

	for (int i = 0; i < PNN_SPREAD_TERMS; i++)
		spread.weights.of[PNN_ALONG][i] = spread.weights.of[PNN_ACROSS][i] = weight;
	return spread;
}

void
pnn_widen(PnnWeights *weights, double factor)
{
	for (int axis = 0; axis < 2; axis++)
		for (double *weight = weights->of[axis]; weight < weights->of[axis] + PNN_SPREAD_TERMS;
			 weight++)
			*weight = fmin(fmax(*weight * factor * factor, LEAST_WEIGHT), MOST_WEIGHT);
}

/* Sets the precisions of a miss, and returns its squared distance in spreads. */
static double
standardise(const PnnMisses *misses, const PnnWeights *weights, const PnnMiss *miss,
			double precisions[2])
{
	double square = 0;

	for (int axis = 0; axis < 2; axis++)
	{
		precisions[axis] = 1 / (pnn_squared_spread(weights, axis, miss->terms) + miss->known +
								misses->least_spread * misses->least_spread);
		square += miss->by[axis] * miss->by[axis] * precisions[axis];
	}
	return square;
}

/*
 * Returns a miss's weight under a loss. Both losses are scaled to give roughly the variance of
 * least squares for normal misses.
 */
static double
trust_at(PnnLoss loss, double square)
{
	return loss == PNN_STUDENT_LOSS ? (DEGREES_OF_FREEDOM + 2) / (DEGREES_OF_FREEDOM + square)
									: M_SQRT2 / sqrt(square + SMALL_MISS * SMALL_MISS);
}

double
pnn_trust_in(const PnnMisses *misses, const PnnWeights *weights, const PnnMiss *miss,
			 double precisions[2])
{
	return miss->weight * trust_at(misses->loss, standardise(misses, weights, miss, precisions));
}

void
pnn_improve_weights(const PnnMisses *misses, const PnnWeights *prior, PnnWeights *weights)
{
	double found[2][PNN_SPREAD_TERMS] = {{0}};
	double expected[2][PNN_SPREAD_TERMS] = {{0}};

	for (const PnnMiss *miss = misses->items; miss < misses->items + misses->count; miss++)
	{
		double precisions[2];
		double trust = pnn_trust_in(misses, weights, miss, precisions);

		for (int axis = 0; axis < 2; axis++)
		{
			double due = miss->weight * precisions[axis];
			double seen =
				trust * miss->by[axis] * miss->by[axis] * precisions[axis] * precisions[axis];

			for (int i = 0; i < PNN_SPREAD_TERMS; i++)
			{
				expected[axis][i] += miss->terms[i] * due;
				found[axis][i] += miss->terms[i] * seen;
			}
		}
	}
	for (int axis = 0; axis < 2; axis++)
		for (int i = 0; i < PNN_SPREAD_TERMS; i++)
		{
			double *weight = &weights->of[axis][i];
			double support = *weight * expected[axis][i];

			/* A prior far above the weight counts for less, so that a useless term can fade. */
			double guess = sqrt(prior->of[axis][i] * fmin(*weight, prior->of[axis][i]));

			*weight = (*weight * *weight * found[axis][i] + PNN_PRIOR_COUNT * guess) /
					  (support + PNN_PRIOR_COUNT);
		}
	pnn_widen(weights, 1);
	pnn_poll();
}

static int
compare_sizes(const void *a, const void *b)
{
	return PNN_ORDER(((const Size *) a)->square, ((const Size *) b)->square);
}

/* A miss that stated errors explain says little about the spread, and counts for less. */
double
pnn_measure_quantiles(const PnnMisses *misses, const PnnWeights *weights, PnnQuantiles *quantiles)
{
	Size *sizes = PNN_NEW(Size, misses->count + 1);
	double total = 0;
	double below = 0;

	sizes[0] = (Size){0};
	for (size_t i = 0; i < misses->count; i++)
	{
		const PnnMiss *miss = &misses->items[i];
		double precisions[2];

		sizes[i].square = standardise(misses, weights, miss, precisions);
		sizes[i].weight = miss->weight * (1 - miss->known * (precisions[0] + precisions[1]) / 2);
		total += sizes[i].weight;
	}
	pnn_sort(sizes, misses->count, sizeof(Size), compare_sizes);
	for (size_t i = 0, rank = 0; rank < PNN_RANKS; rank++)
	{
		while (i + 1 < misses->count &&
			   below + sizes[i].weight < ((double) rank + 0.5) / PNN_RANKS * total)
			below += sizes[i++].weight;
		quantiles->radii[rank] =
			(float) fmin(fmax(sqrt(sizes[i].square), LEAST_RADIUS), 1 / LEAST_RADIUS);
	}
	pnn_free(sizes);
	return fmax(total, 0);
}

/* Returns the spread that the loss would fit to these radii. */
static double
scale_of(PnnLoss loss, const PnnQuantiles *quantiles)
{
	double variance = pnn_radius_90(quantiles) * pnn_radius_90(quantiles);

	for (int round = 0; round < PNN_EM_ROUNDS; round++)
	{
		double sum = 0;

		for (int rank = 0; rank < PNN_RANKS; rank++)
		{
			double square = (double) quantiles->radii[rank] * quantiles->radii[rank];

			sum += trust_at(loss, square / variance) * square;
		}
		variance = sum / (2 * PNN_RANKS);
	}
	return sqrt(variance);
}

/*
 * The scale goes into the weights and the shape into the quantiles, so that each can serve as a
 * prior for other fits.
 */
PnnSpreadModel
pnn_calibrate(const PnnMisses *misses, const PnnWeights *weights, const PnnQuantiles *prior)
{
	PnnSpreadModel spread = {*weights};
	float *radii = spread.quantiles.radii;
	double count = pnn_measure_quantiles(misses, weights, &spread.quantiles);
	double share = count / (count + OPTIMISM);

	for (int rank = 0; rank < PNN_RANKS; rank++)
		radii[rank] = (float) (pow(radii[rank], share) * pow(prior->radii[rank], 1 - share));

	double scale = scale_of(misses->loss, &spread.quantiles);

	for (int rank = 0; rank < PNN_RANKS; rank++)
		radii[rank] = fmaxf((float) (radii[rank] / scale), rank > 0 ? radii[rank - 1] : 0);
	pnn_widen(&spread.weights, scale * (1 + share * OPTIMISM / (count + OPTIMISM)));
	return spread;
}
