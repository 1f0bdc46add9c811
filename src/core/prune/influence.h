/*
 * What is left of a question after pruning: who can matter at which tick, with
 * the a-posteriori chains. Every engine works on an influence set.
 *
 * An object that cannot be among the k nearest at a tick (or within the
 * distance) has no presence there, which changes nobody's outcome. An influence set
 * does not depend on the order of the rows or on how tracks were cut.
 */
#ifndef PNN_INFLUENCE_H
#define PNN_INFLUENCE_H

#include "core/base/kernels.h"
#include "core/leg/ensemble.h"
#include "core/query/criterion.h"

/*
 * A *presence* is one object at one tick. Two presences of an object depend on each other only if
 * they have the same leg and strand. Their offsets may be several ticks apart. A presence at a fix
 * has a leg of its own, with no ticks. For a timed row, the leg is a stand-in and the offset is 0.
 * If the object travels with the place, its states are the paths of their separation.
 */
typedef struct PnnPresence
{
	int object; /* -1 for the place */
	int tick;	/* index into the influence set's ticks */
	const PnnLeg *leg;
	int offset;				/* the layer in the leg */
	const double *distance; /* per state, unless it depends on the state of the place */
	const PnnPoint *points; /* per state, if it does; one of the two is NULL */
	double nearest;			/* bounds on the distance; attained if the place is certain */
	double farthest;
	int64_t strand;
	const PnnLeg *paths; /* the real leg, which stands in for the points at a crowded tick */
} PnnPresence;

typedef struct PnnObject
{
	const char *id;
	int presence_count;
	PnnPresence *presences; /* by ascending tick; a slice of the influence set's */
} PnnObject;

/*
 * The paths that can win a crowded tick. Runners are the tick's presences. All of this is zero for
 * a tick that is not crowded.
 */
typedef struct PnnNearPaths
{
	/* For a certain place, the paths are listed nearest first. */
	PnnRank *ranks;
	size_t count;

	/* For an uncertain one, they are within this reach of its centre. */
	PnnPoint centre;
	double reach;
} PnnNearPaths;

typedef struct PnnInfluenceSet
{
	PnnSpace space;
	PnnClock clock;
	PnnCriterion criterion;

	int tick_count;
	const int64_t *times; /* of the ticks, ascending */
	int object_count;
	PnnObject *objects; /* by id, bytewise; each has a presence */
	int presence_count;
	PnnPresence *presences;

	/*
	 * The presences of tick t are by_tick[tick_start[t]] up to by_tick[tick_start[t + 1]], ordered
	 * by object.
	 */
	int *tick_start;
	const PnnPresence **by_tick;

	/*
	 * This is NULL for a certain place. Otherwise it has the place's presence at each tick, or NULL
	 * where no object has one.
	 */
	const PnnPresence **place;

	/*
	 * This has an entry per tick, and is NULL unless some tick is crowded. The presences there have
	 * neither distances nor points, so such a set can only be sampled.
	 */
	PnnNearPaths *near;

	/* At most this share of the worlds has other winners than in the full influence set. */
	double neglected;
	bool is_complete; /* nothing was neglected after all */

	/*
	 * Some object leaves the shared strand and comes back to it, which the exact engines cannot
	 * follow.
	 */
	bool is_tangled;
} PnnInfluenceSet;

static inline const PnnLayer *
pnn_presence_layer(const PnnPresence *presence)
{
	return &presence->leg->layers[presence->offset];
}

/* Only an object that can win every tick is a candidate for P∀NN. */
static inline bool
pnn_is_candidate(const PnnInfluenceSet *influence, const PnnObject *object)
{
	return object->presence_count == influence->tick_count;
}

static inline bool
pnn_presences_are_linked(const PnnPresence *earlier, const PnnPresence *later)
{
	return earlier->leg == later->leg && earlier->strand == later->strand;
}

static inline int
pnn_presences_at(const PnnInfluenceSet *influence, int tick)
{
	return influence->tick_start[tick + 1] - influence->tick_start[tick];
}

/* If no more than k objects are present, all of them win in every world. */
static inline bool
pnn_tick_is_in_doubt(const PnnInfluenceSet *influence, int tick)
{
	return pnn_presences_at(influence, tick) >
		   (pnn_has_rivals(influence->criterion) ? influence->criterion.k : 0);
}

static inline size_t
pnn_states_at(const PnnInfluenceSet *influence, int tick)
{
	size_t count = 0;

	for (int i = influence->tick_start[tick]; i < influence->tick_start[tick + 1]; i++)
		count += pnn_presence_layer(influence->by_tick[i])->count;
	return count;
}

static inline int
pnn_place_states_at(const PnnInfluenceSet *influence, int tick)
{
	return influence->place == NULL ? 1 : pnn_presence_layer(influence->place[tick])->count;
}

#endif
