/* Orders doubles, and finds one quantile of them without sorting them all. */
#ifndef PNN_QUANTILE_H
#define PNN_QUANTILE_H

#include "core/base/host.h"

/* Compares two doubles for sorting. */
extern int pnn_compare_doubles(const void *a, const void *b);

/*
 * Returns the smallest value such that at least this share of the values do not exceed it. Reorders
 * the values.
 */
extern double pnn_select_quantile(double *values, size_t count, double share);

#endif
