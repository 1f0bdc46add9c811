/*
 * The a-posteriori chain between two consecutive fixes (the paper's
 * Algorithm 3). A fix is certain, so legs are independent of each other.
 */
#ifndef PNN_LEG_H
#define PNN_LEG_H

#include "core/model/model.h"

typedef struct PnnLegEnds
{
	PnnState from;
	PnnState to;
	int64_t first_tick;
	int ticks; /* 0 for a fix on its own */
} PnnLegEnds;

/* Where the object can be at one tick. A state's position in here is its *index*. */
typedef struct PnnLayer
{
	int count;
	PnnState *states;
	double *probability; /* sums to 1; all positive */
	int widest_row;		 /* no state has more moves to the next layer */
	double move_count;	 /* at most this many moves lead to the next layer */
} PnnLayer;

/*
 * Most of a leg's memory serves only its moves. Of the legs on a cache, only
 * the latest keep that part; the others adapt again when it is needed, to the
 * same bits. A cache starts out zeroed.
 */
typedef struct PnnLegCache
{
	struct PnnLeg *oldest;
	struct PnnLeg *newest;
	size_t bytes;
	int count;
} PnnLegCache;

typedef struct PnnLeg
{
	const PnnModel *model;
	PnnLegEnds ends;
	double log_likelihood; /* of the second fix, given the first */
	PnnLayer *layers;	   /* ticks + 1; the first and the last hold one state */
	PnnPoint residuals[2]; /* of the fixes; zero unless the owner sets them */
	bool is_dense;		   /* moves are convolutions */

	/* The rest belongs to leg.c. One of these two holds the moves, unless they were let go. */
	struct PnnSparseLeg *sparse;
	struct PnnDenseLeg *dense;
	size_t move_bytes;
	PnnBox box;
	PnnLegCache *cache;
	struct PnnLeg *older;
	struct PnnLeg *newer;
} PnnLeg;

/*
 * NULL if the model cannot connect the ends. `box`, if given, holds the whole
 * leg and only saves work.
 */
extern PnnLeg *pnn_leg_adapt(const PnnModel *model, PnnLegEnds ends, const PnnBox *box);
extern void pnn_leg_cache(PnnLeg *leg, PnnLegCache *cache);
extern void pnn_leg_free(PnnLeg *leg);

/*
 * The moves from one state of layer `offset`, as indexes into the next layer
 * and probabilities that sum to 1, into arrays of the layer's widest_row.
 * Returns how many. They are worked out on each call.
 */
extern int pnn_leg_moves(const PnnLeg *leg, int offset, int index, int32_t *targets,
						 double *probabilities);

/*
 * Carries any weights on layer `offset` one tick on. On a grid this is a
 * convolution, far cheaper than visiting the moves.
 */
extern void pnn_leg_push(const PnnLeg *leg, int offset, const double *weights, double *next);

/* The other way: for each state of layer `offset`, the mean of values on the next layer. */
extern void pnn_leg_pull(const PnnLeg *leg, int offset, const double *next, double *means);

/* What is added to the points of a layer's states; see pnn_model_residual. */
extern PnnPoint pnn_layer_residual(const PnnLeg *leg, int offset);

/* Where the object is in each of a layer's states, newly allocated. */
extern PnnPoint *pnn_layer_points(const PnnLeg *leg, int offset);

/*
 * Whether the model connects the ends and, if so, a box around every state on
 * the way. Constant time on a grid without obstacles.
 */
extern bool pnn_leg_bound(const PnnModel *model, PnnLegEnds ends, PnnBox *box);

#endif
