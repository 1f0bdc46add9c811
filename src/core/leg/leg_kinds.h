/* The two ways to adapt a leg, behind leg.h. */
#ifndef PNN_LEG_KINDS_H
#define PNN_LEG_KINDS_H

#include "core/leg/leg.h"

/*
 * Both first try plain doubles. Whatever underflows there is below 1e-200, so
 * it is no loss unless the second fix itself is less likely than this.
 */
#define PNN_SAFE_LIKELIHOOD 1e-150

/* Both fail past PNN_MAX_LEG_PAIRS. */
extern void pnn_leg_check_size(const PnnLeg *leg, double pairs);

/* On a grid: whether the ends would be connected without obstacles. */
extern bool pnn_ends_in_reach(const PnnModel *model, PnnLegEnds ends);

/*
 * Both put all layers' states in one block and their probabilities in another.
 * Their free functions release only the moves.
 */

/* Any model, move by move, at any likelihood. False if the ends are not connected. */
extern bool pnn_sparse_adapt(PnnLeg *leg, const PnnBox *box);
extern bool pnn_sparse_bound(const PnnLeg *leg, PnnBox *box);
extern void pnn_sparse_free(PnnLeg *leg);
extern int pnn_sparse_moves(const PnnLeg *leg, int offset, int index, int32_t *targets,
							double *probabilities);
extern void pnn_sparse_push(const PnnLeg *leg, int offset, const double *weights, double *next);
extern void pnn_sparse_pull(const PnnLeg *leg, int offset, const double *next, double *means);

/* Grids, by convolution. False also if the likelihood is not safe. */
extern bool pnn_dense_adapt(PnnLeg *leg);
extern void pnn_dense_free(PnnLeg *leg);
extern int pnn_dense_moves(const PnnLeg *leg, int offset, int index, int32_t *targets,
						   double *probabilities);
extern void pnn_dense_push(const PnnLeg *leg, int offset, const double *weights, double *next);
extern void pnn_dense_pull(const PnnLeg *leg, int offset, const double *next, double *means);
extern void pnn_dense_points(const PnnLeg *leg, int offset, PnnPoint *points);

#endif
