/* Confidence intervals for a share of sampled worlds. */
#ifndef PNN_BINOMIAL_H
#define PNN_BINOMIAL_H

#include "core/result/rows.h"

/*
 * Returns the lower end of the Clopper-Pearson interval. The upper end is 1 minus the result for
 * the misses.
 */
extern double pnn_binomial_low(int hits, int samples, double confidence);

/* Returns the promised precision. No end of an interval is farther than this from the estimate. */
extern double pnn_hoeffding_radius(int samples, double confidence);

/*
 * Returns how far a Clopper-Pearson interval may be widened at either end and still stay within
 * that radius.
 */
extern double pnn_binomial_slack(int samples, double confidence);

/*
 * Returns the estimate and its interval, for worlds whose distribution is at most `bias` from the
 * true one.
 */
extern PnnChance pnn_sampled_chance(int hits, const PnnQuestion *question, double bias);

#endif
