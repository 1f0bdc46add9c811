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

/*
 * A *layer* lists the states that the object can be in at one tick. A state's position in the list
 * is its *index*.
 */
typedef struct PnnLayer
{
	int count;
	int widest_row; /* the most moves that any state has to the next layer */
	PnnState *states;
	double *probability; /* sums to 1; all positive */
	double move_count;	 /* at most this many moves lead to the next layer */
} PnnLayer;

/*
 * Most of a leg's memory is needed only for its moves. Only the latest legs in a cache keep that
 * part. The others are adapted again when they need it, with exactly the same result. A cache
 * starts out zeroed.
 */
typedef struct PnnLegCache
{
	struct PnnLeg *oldest;
	struct PnnLeg *newest;
	size_t bytes;
	int count;
} PnnLegCache;

typedef struct PnnLeg PnnLeg;

/* A position depends on two waypoints and on the errors of two ends, each on two axes. */
#define PNN_MOST_TERMS 8

/*
 * The positions of an ensemble's paths at one time. They are the centre plus several rows of
 * PNN_PATHS values, each multiplied by a vector.
 */
typedef struct PnnPathTerms
{
	PnnPoint centre;
	int count;
	const double *rows[PNN_MOST_TERMS];
	double weights[3][PNN_MOST_TERMS]; /* the vectors, axis by axis */
} PnnPathTerms;

/* The operations of a kind of leg. The pnn_leg_* functions below describe each. */
typedef struct PnnLegKind
{
	int (*moves)(const PnnLeg *leg, int offset, int index, int32_t *targets, double *probabilities);
	void (*push)(const PnnLeg *leg, int offset, const double *weights, double *next);
	void (*pull)(const PnnLeg *leg, int offset, const double *next, double *means);
	void (*points)(const PnnLeg *leg, int offset, PnnPoint *points);

	/*
	 * `release` frees `own`. A kind that has `adapt` rebuilds `own` on demand, and allocates its
	 * layers.
	 */
	void (*release)(PnnLeg *leg);
	bool (*adapt)(PnnLeg *leg);

	/* Only ensembles have these two. */
	void (*terms_at)(const PnnLeg *leg, int64_t time, PnnPathTerms *terms);

	double cost_per_move; /* the time that pushing takes, in nanoseconds */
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
	PnnLayer *layers;	   /* has ends.ticks + 1 entries */
	PnnLayerBall *balls;   /* one per layer; NULL until they are needed */
	PnnPoint residuals[2]; /* of the fixes; zero unless the owner sets them */
	PnnBox box;			   /* holds the whole leg, and only saves work */

	void *own; /* the kind's own data; NULL while a cache has freed it */
	size_t own_bytes;
	PnnLegCache *cache;
	PnnLeg *older;
	PnnLeg *newer;
};

/* Fails if there are more than PNN_MAX_LEG_PAIRS pairs. */
extern void pnn_leg_check_size(const PnnLeg *leg, double pairs);

extern void pnn_leg_cache(PnnLeg *leg, PnnLegCache *cache);
extern void pnn_leg_free(PnnLeg *leg);

static inline bool
pnn_leg_is_ensemble(const PnnLeg *leg)
{
	return leg->kind->terms_at != NULL;
}

static inline int64_t
pnn_layer_time(const PnnLeg *leg, int offset)
{
	return leg->times ? leg->times[offset]
					  : pnn_tick_time(leg->model->clock, leg->ends.first_tick + offset);
}

/* Returns the last layer at or before a time of the leg. */
extern int pnn_layer_before(const PnnLeg *leg, int64_t time);

/*
 * Lists the moves from one state of layer `offset`, and returns their number. The targets are
 * indexes into the next layer, and the probabilities sum to 1. The arrays need room for the layer's
 * widest_row. The moves are computed on each call.
 */
extern int pnn_leg_moves(const PnnLeg *leg, int offset, int index, int32_t *targets,
						 double *probabilities);

/*
 * Carries any weights on one layer to the same or a later one. On a grid this
 * is a convolution, far cheaper than visiting the moves.
 */
extern void pnn_leg_push(const PnnLeg *leg, int from, int to, const double *weights,
						 double *result);

/*
 * Does the reverse of a push. For each state of layer `from`, it computes the expected value on
 * layer `to`.
 */
extern void pnn_leg_pull(const PnnLeg *leg, int from, int to, const double *values, double *means);

/* Returns the offset that is added to the points of a layer's states; see pnn_model_residual. */
extern PnnPoint pnn_layer_residual(const PnnLeg *leg, int offset);

/* Returns a new array with the object's position in each of a layer's states. */
extern PnnPoint *pnn_layer_points(const PnnLeg *leg, int offset);

/*
 * Writes the same positions into `points`. The time must be that of a layer, unless the leg is an
 * ensemble.
 */
extern void pnn_points_at(const PnnLeg *leg, int64_t time, PnnPoint *points);

/* Writes an ensemble's positions at any time, as one row of PNN_PATHS per axis. */
extern void pnn_paths_at(const PnnLeg *leg, int64_t time, double *rows);

/* Returns the position of one path, with the same bits as pnn_paths_at gives. */
static inline PnnPoint
pnn_path_point(const PnnPathTerms *terms, int path)
{
	PnnPoint sum = {{0}};

	for (int i = 0; i < terms->count; i++)
		for (int axis = 0; axis < 3; axis++)
			sum.v[axis] += terms->rows[i][path] * terms->weights[axis][i];
	return pnn_add(sum, 1, terms->centre);
}

/*
 * Writes the paths' squared distances from a point. They can differ in the last bits from those
 * computed another way.
 */
extern void pnn_paths_squares(const PnnLeg *leg, int64_t time, PnnPoint point, double *squares);

/* Writes each path's offset from `origin`, multiplied by a vector, as one row of floats. */
extern void pnn_paths_along(const PnnPathTerms *terms, PnnPoint origin, PnnPoint vector,
							float *row);

/* Sets and returns the balls of a leg that has none yet. */
extern const PnnLayerBall *pnn_measure_balls(const PnnLeg *leg);

static inline PnnLayerBall
pnn_layer_ball(const PnnLeg *leg, int offset)
{
	return (leg->balls ? leg->balls : pnn_measure_balls(leg))[offset];
}

/* Returns a leg's ball at a time between the layer `offset` and the next. */
extern PnnLayerBall pnn_ball_at(const PnnLeg *leg, int offset, int64_t time);

/*
 * These are helpers for the kinds of leg. They give the points of a layer's states in the model,
 * and moves that keep every index.
 */
extern void pnn_state_points(const PnnLeg *leg, int offset, PnnPoint *points);
extern int pnn_identity_moves(const PnnLeg *leg, int offset, int index, int32_t *targets,
							  double *probabilities);
extern void pnn_identity_carry(const PnnLeg *leg, int offset, const double *given, double *result);

#endif
