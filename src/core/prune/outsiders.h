/* Finds the objects that could win a tick but hardly ever do. */
#ifndef PNN_OUTSIDERS_H
#define PNN_OUTSIDERS_H

#include "core/prune/bounds.h"

/*
 * Reorders measured bounds, given by object, so that the outsiders come last,
 * and returns how many others there are. The probability that any outsider is
 * among the k nearest is at most `risk`. `radius` is the place's.
 */
extern int pnn_set_aside_outsiders(PnnBounds *all_bounds, int count, int k, double cutoff,
								   double radius, double risk);

#endif
