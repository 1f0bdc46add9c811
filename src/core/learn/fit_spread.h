/*
 * Learns a spread from the misses of predictions. The weights say which predictions are less
 * certain than others. The quantiles of the remaining, standardised misses then calibrate the
 * probabilities.
 */
#ifndef PNN_FIT_SPREAD_H
#define PNN_FIT_SPREAD_H

#include "core/base/host.h"
#include "core/model/movement.h"

typedef struct PnnMiss
{
	const double *terms;
	double by[2];  /* along and across */
	double known;  /* the variance that stated errors add, which the spread need not explain */
	double weight; /* up to 1; less if the prediction overlaps others */
} PnnMiss;

/* How much influence the largest misses have. */
typedef enum PnnLoss
{
	PNN_STUDENT_LOSS, /* hardly any, so the spread is that of the bulk */
	PNN_ABSOLUTE_LOSS /* in proportion, so a spread is wide if some objects go far */
} PnnLoss;

typedef struct PnnMisses
{
	PnnMiss *items;
	size_t count;
	PnnLoss loss;
	double least_spread;
} PnnMisses;

/* Returns a spread with heavy tails in which every term has this weight. */
extern PnnSpreadModel pnn_prior_spread(double weight);

/* Returns a miss's weight in a least-squares fit, and sets its precisions along and across. */
extern double pnn_trust_in(const PnnMisses *misses, const PnnWeights *weights, const PnnMiss *miss,
						   double precisions[2]);

/* Runs one round of expectation maximisation. */
extern void pnn_improve_weights(const PnnMisses *misses, const PnnWeights *prior,
								PnnWeights *weights);

/* Sets the quantiles of the misses under these weights. Returns the effective number of misses. */
extern double pnn_measure_quantiles(const PnnMisses *misses, const PnnWeights *weights,
									PnnQuantiles *quantiles);

/*
 * Returns the calibrated spread for these weights. The fewer misses there are, the wider it is and
 * the more its quantiles resemble the prior's.
 */
extern PnnSpreadModel pnn_calibrate(const PnnMisses *misses, const PnnWeights *weights,
									const PnnQuantiles *prior);

/* Multiplies every spread by a factor. */
extern void pnn_widen(PnnWeights *weights, double factor);

#endif
