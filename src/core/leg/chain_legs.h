/*
 * The two ways to adapt a model's chain to a leg. Both put all layers' states
 * in one block and their probabilities in another.
 */
#ifndef PNN_CHAIN_LEGS_H
#define PNN_CHAIN_LEGS_H

#include "core/leg/leg.h"

/*
 * Both first try plain doubles. Only values below 1e-200 are lost there, which does not matter
 * unless the second fix is itself less likely than this.
 */
#define PNN_SAFE_LIKELIHOOD 1e-150

/*
 * This kind works move by move, for any model and any likelihood. Adapting fails if the ends are
 * not connected.
 */
extern const PnnLegKind pnn_sparse_leg;
extern bool pnn_sparse_bound(const PnnLeg *leg, PnnBox *box);

/*
 * This kind works by convolution, for grids. Adapting also fails if the likelihood is below
 * PNN_SAFE_LIKELIHOOD.
 */
extern const PnnLegKind pnn_dense_leg;

#endif
