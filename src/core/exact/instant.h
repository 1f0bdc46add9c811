/* Exact chances to be among the k nearest at one tick, in polynomial time. */
#ifndef PNN_INSTANT_H
#define PNN_INSTANT_H

#include "core/prune/influence.h"

/* Returns a chance for every presence of the influence set, in the same order. */
extern double *pnn_instant_chances(const PnnInfluenceSet *influence);

#endif
