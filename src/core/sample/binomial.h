/* Confidence intervals for a share of sampled worlds. */
#ifndef PNN_BINOMIAL_H
#define PNN_BINOMIAL_H

#include "core/result/rows.h"

/* The Clopper-Pearson interval's lower end; the upper is 1 minus that of the misses. */
extern double pnn_binomial_low(int hits, int samples, double confidence);

/* How far that interval may be widened at either end and stay inside Hoeffding's. */
extern double pnn_binomial_slack(int samples, double confidence);

/* With that interval, for worlds from a distribution that is at most `bias` from the true one. */
extern PnnChance pnn_sampled_chance(int hits, const PnnQuestion *question, double bias);

#endif
