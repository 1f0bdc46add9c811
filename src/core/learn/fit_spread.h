/* Fits a PnnSpreadModel to the misses of predictions, by maximum a-posteriori likelihood. */
#ifndef PNN_FIT_SPREAD_H
#define PNN_FIT_SPREAD_H

#include "core/base/host.h"
#include "core/model/movement.h"

/* So many misses settle a dozen numbers. */
#define PNN_MOST_MISSES 10000

typedef struct PnnMiss
{
	double terms[PNN_SPREAD_TERMS];
	double by[2]; /* along and across */
} PnnMiss;

typedef struct PnnMisses
{
	PnnMiss *items;
	size_t count;
	double prior; /* the weight of every term before any data */
	double least_spread;
	double most[PNN_SPREAD_TERMS]; /* of each weight; 0 for no bound */
} PnnMisses;

/* Starts from the prior, with moderate tails. */
extern PnnSpreadModel pnn_prior_spread(const PnnMisses *misses);

/* Improves the weights and chooses the degrees of freedom. */
extern void pnn_fit_spread(const PnnMisses *misses, PnnSpreadModel *spread);

/* The logarithm of the likelihood, up to a constant. */
extern double pnn_spread_likelihood(const PnnMisses *misses, const PnnSpreadModel *spread);

/* The E-step for one miss: how much it counts in a least-squares fit. Sets its precisions. */
extern double pnn_trust_in(const PnnMisses *misses, const PnnSpreadModel *spread,
						   const PnnMiss *miss, double precisions[2]);

#endif
