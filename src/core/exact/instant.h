/* Exact chances to be among the k nearest at one tick, in polynomial time. */
#ifndef PNN_INSTANT_H
#define PNN_INSTANT_H

#include "core/prune/scene.h"

/* For every presence of the scene, in their order. */
extern double *pnn_instant_chances(const PnnScene *scene);

/* In nanoseconds. */
extern double pnn_instant_cost(const PnnScene *scene);

#endif
