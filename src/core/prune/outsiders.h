/* Finds the *outsiders*, which are objects that could win a tick but hardly ever do. */
#ifndef PNN_OUTSIDERS_H
#define PNN_OUTSIDERS_H

#include "core/prune/bounds.h"

/*
 * Takes measured bounds that are ordered by object, moves the outsiders to the end, and returns the
 * number of the others. The probability that any outsider is among the k nearest is at most `risk`.
 * `radius` is that of the place.
 */
extern int pnn_set_aside_outsiders(PnnBounds *all_bounds, int count, int k, double cutoff,
								   double radius, double risk);

#endif
