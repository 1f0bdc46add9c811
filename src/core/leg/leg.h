/*
 * How an object may have moved from one fix to the next, as a Markov chain over
 * *layers* of states. From a layer to the next it *moves* in a straight line.
 *
 * Under a chain, grid or road model there is a layer per tick (adapt.h). Under
 * a derived model a leg is an ensemble of whole paths (ensemble.h). All that
 * the engines need of either is in PnnLegKind.
 */
#ifndef PNN_LEG_H
#define PNN_LEG_H

#include "core/model/model.h"

typedef struct PnnLegEnds
{
	PnnState from;
	PnnState to; /* PNN_NO_STATE for a forecast, which may end anywhere */
	int64_t first_tick;
	int ticks; /* the number of moves; 0 for a fix on its own */
} PnnLegEnds;

/* Where the object can be at one tick. A state's position in here is its *index*. */
typedef struct PnnLayer
{
	int count;
	int widest_row; /* no state has more moves to the next layer */
	PnnState *states;
	double *probability; /* sums to 1; all positive */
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

typedef struct PnnLeg PnnLeg;

/* The functions below explain each of these. */
typedef struct PnnLegKind
{
	int (*moves)(const PnnLeg *leg, int offset, int index, int32_t *targets, double *probabilities);
	void (*push)(const PnnLeg *leg, int offset, const double *weights, double *next);
	void (*pull)(const PnnLeg *leg, int offset, const double *next, double *means);
	void (*points)(const PnnLeg *leg, int offset, PnnPoint *points);

	/* Frees `own`. A kind with `adapt` makes that anew on demand, and allocates its layers. */
	void (*release)(PnnLeg *leg);
	bool (*adapt)(PnnLeg *leg);

	/* Only for an ensemble: the points at any time, as a row of PNN_PATHS per axis. */
	void (*paths_at)(const PnnLeg *leg, int64_t time, double *rows);

	double cost_per_move; /* of pushing, in nanoseconds */
} PnnLegKind;

/*
 * All states of a layer lie within `radius` of the centre, and at least 98% within
 * `likely_radius`.
 */
typedef struct PnnLayerBall
{
	PnnPoint centre;
	double radius;
	double likely_radius;
} PnnLayerBall;

struct PnnLeg
{
	const PnnLegKind *kind;
	const PnnModel *model;
	PnnSpace space;
	PnnLegEnds ends;
	int64_t *times; /* of the layers; NULL if they are the ticks from ends.first_tick */

	/* One object's legs are independent of each other unless they have the same strand. */
	int64_t strand;

	double log_likelihood; /* of the second fix, given the first */
	PnnLayer *layers;	   /* ends.ticks + 1 */
	PnnLayerBall *balls;   /* the same; NULL until they are needed */
	PnnPoint residuals[2]; /* of the fixes; zero unless the owner sets them */
	PnnBox box;			   /* holds the whole leg, and only saves work */

	void *own; /* the kind's; NULL while a cache has let it go */
	size_t own_bytes;
	PnnLegCache *cache;
	PnnLeg *older;
	PnnLeg *newer;
};

/* Fails past PNN_MAX_LEG_PAIRS. */
extern void pnn_leg_check_size(const PnnLeg *leg, double pairs);

extern void pnn_leg_cache(PnnLeg *leg, PnnLegCache *cache);
extern void pnn_leg_free(PnnLeg *leg);

static inline bool
pnn_leg_is_ensemble(const PnnLeg *leg)
{
	return leg->kind->paths_at != NULL;
}

static inline int64_t
pnn_layer_time(const PnnLeg *leg, int offset)
{
	return leg->times ? leg->times[offset]
					  : pnn_tick_time(leg->model->clock, leg->ends.first_tick + offset);
}

/* The last layer at or before a time of the leg. */
extern int pnn_layer_before(const PnnLeg *leg, int64_t time);

/*
 * The moves from one state of layer `offset`, as indexes into the next layer
 * and probabilities that sum to 1, into arrays of the layer's widest_row.
 * Returns how many. They are worked out on each call.
 */
extern int pnn_leg_moves(const PnnLeg *leg, int offset, int index, int32_t *targets,
						 double *probabilities);

/*
 * Carries any weights on one layer to the same or a later one. On a grid this
 * is a convolution, far cheaper than visiting the moves.
 */
extern void pnn_leg_push(const PnnLeg *leg, int from, int to, const double *weights,
						 double *result);

/* The other way: for each state of layer `from`, the mean of values on layer `to`. */
extern void pnn_leg_pull(const PnnLeg *leg, int from, int to, const double *values, double *means);

/* What is added to the points of a layer's states; see pnn_model_residual. */
extern PnnPoint pnn_layer_residual(const PnnLeg *leg, int offset);

/* Where the object is in each of a layer's states, newly allocated. */
extern PnnPoint *pnn_layer_points(const PnnLeg *leg, int offset);

/* The same into `points`, at any time of an ensemble, or else at the time of a layer. */
extern void pnn_points_at(const PnnLeg *leg, int64_t time, PnnPoint *points);

extern PnnLayerBall pnn_layer_ball(const PnnLeg *leg, int offset);

/* For kinds: the points of a layer's states in the model, and moves that change no index. */
extern void pnn_state_points(const PnnLeg *leg, int offset, PnnPoint *points);
extern int pnn_identity_moves(const PnnLeg *leg, int offset, int index, int32_t *targets,
							  double *probabilities);
extern void pnn_identity_carry(const PnnLeg *leg, int offset, const double *given, double *result);

#endif
