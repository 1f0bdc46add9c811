/*
 * Two things that may come close: two objects, or an object and the place of a question.
 *
 * Every question about contact walks through a pair's time with pnn_walk_on. That is the one place
 * where their legs are chosen.
 */
#ifndef PNN_PAIR_H
#define PNN_PAIR_H

#include "core/query/window.h"
#include "core/within/intervals.h"

/* Legs stay adapted for later walks, until they take up `limit` bytes. */
typedef struct PnnLegStore
{
	PnnLegSource source;
	size_t limit;
} PnnLegStore;

/* The times at which an object or a place is present. The list starts out zeroed. */
typedef struct PnnStretches
{
	PnnStretch *items; /* ascending */
	size_t count;
	size_t capacity;
} PnnStretches;

typedef struct PnnSide
{
	PnnStretches stretches;
	uint64_t key; /* from pnn_walker_key; it decides which path each world takes */
	PnnLegStore *legs;
} PnnSide;

typedef struct PnnPair
{
	PnnSide sides[2];
	const PnnWindow *window; /* NULL unless the second side is this window's place */
	PnnSpace space;
	double distance; /* from pnn_contact_distance */
} PnnPair;

/* Adds the stages of a piece that touch the times from `first` to `last`. */
extern void pnn_add_stretches(PnnStretches *stretches, PnnPiece *piece, int64_t first,
							  int64_t last);

extern PnnLeg *pnn_stretch_leg(const PnnStretch *stretch, PnnLegStore *legs);

/* Frees the legs of a piece that end before a time. */
extern void pnn_drop_legs(PnnPiece *piece, int64_t before, PnnLegStore *legs);

static inline const PnnPrepared *
pnn_pair_shape(const PnnPair *pair)
{
	return pair->window ? pair->window->shape : NULL;
}

static inline bool
pnn_place_is_certain(const PnnPair *pair)
{
	return pair->window && pair->window->pieces == NULL;
}

/* A walk through a pair's time. Start it with pnn_pair_walk, and finish it with pnn_walk_end. */
typedef struct PnnWalk
{
	const PnnPair *pair;
	int64_t first;
	int64_t last;
	int64_t done;	 /* the times up to this one have been visited */
	bool needs_legs; /* get legs even if boxes show that the two are within the distance */
	bool has_started;

	/* If boxes alone decide the proximity, `intervals` has only its times and its clock. */
	PnnProximity proximity;
	PnnIntervals intervals;
	const PnnStretch *stretches[2];

	PnnLeg *legs[2]; /* of those stretches, once they are needed */
	bool is_borrowed[2];
	PnnLeg *convoy[2]; /* replace the legs while the two travel together; else NULL */
} PnnWalk;

static inline PnnWalk
pnn_pair_walk(const PnnPair *pair, int64_t first, int64_t last)
{
	return (PnnWalk){pair, first, last, .done = first - 1};
}

/* Goes to the next interval in which both are present. Returns false after the last. */
extern bool pnn_walk_on(PnnWalk *walk);
extern void pnn_walk_end(PnnWalk *walk);

/*
 * Returns whether the two travel together, and may be within the distance, at some of these times.
 */
extern bool pnn_meets_in_convoy(const PnnPair *pair, int64_t first, int64_t last);

/*
 * If only ticks count, returns the time that each stands for, so that consecutive ticks have no
 * break between them. Otherwise returns 0.
 */
static inline int64_t
pnn_walk_slack(const PnnWalk *walk)
{
	return pnn_clock_skips(walk->intervals.clock) ? walk->intervals.clock.step : 0;
}

/*
 * Returns the surroundings of the current interval. The place must be a shape, and the interval
 * must have legs.
 */
extern PnnSurroundings pnn_walk_surroundings(const PnnWalk *walk, double distance);

#endif
