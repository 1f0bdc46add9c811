/*
 * The two ways to adapt a model's chain to a leg. Both put all layers' states
 * in one block and their probabilities in another.
 */
#ifndef PNN_CHAIN_LEGS_H
#define PNN_CHAIN_LEGS_H

#include "core/leg/leg.h"

/*
 * Both first try plain doubles. Whatever underflows there is below 1e-200, so
 * it is no loss unless the second fix itself is less likely than this.
 */
#define PNN_SAFE_LIKELIHOOD 1e-150

/* Any model, move by move, at any likelihood. Adapting fails if the ends are not connected. */
extern const PnnLegKind pnn_sparse_leg;
extern bool pnn_sparse_bound(const PnnLeg *leg, PnnBox *box);

/* Grids, by convolution. Adapting also fails if the likelihood is not safe. */
extern const PnnLegKind pnn_dense_leg;

#endif
