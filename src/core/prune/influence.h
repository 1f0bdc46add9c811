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

#include "core/leg/leg.h"

/*
 * One object at one tick. Two presences of an object depend on each other
 * only if they point to the same leg, and their offsets may be several ticks
 * apart. A presence at a fix has a leg of its own, of no ticks, and so has one
 * whose whole leg is within the distance asked about.
 */
typedef struct PnnPresence
{
	int object; /* -1 for the place */
	int tick;	/* index into the influence set's ticks */
	const PnnLeg *leg;
	int offset;				/* the layer in the leg */
	const double *distance; /* per state, to a certain place; else NULL */
	const PnnPoint *points; /* per state, if the place is uncertain; else NULL */
	double nearest;			/* bounds on the distance; attained if the place is certain */
	double farthest;
} PnnPresence;

typedef struct PnnObject
{
	const char *id;
	int presence_count;
	PnnPresence *presences; /* by ascending tick; a slice of the influence set's */
} PnnObject;

typedef struct PnnInfluenceSet
{
	PnnSpace space;
	PnnClock clock;
	int k;		   /* an object *wins* a tick if it is among the k nearest, */
	double within; /* or, if k is 0, no farther than this */

	int tick_count;
	const int64_t *ticks; /* the window, ascending */

	int object_count;
	PnnObject *objects; /* by id, bytewise; each has a presence */
	int presence_count;
	PnnPresence *presences;

	/* Tick t has by_tick[tick_start[t]] up to by_tick[tick_start[t + 1]], by object. */
	int *tick_start;
	const PnnPresence **by_tick;

	/* An uncertain place's presence at each tick, NULL where nobody has one; else NULL. */
	const PnnPresence **place;

	/* At most this share of the worlds has other winners than in the full influence set. */
	double neglected;
} PnnInfluenceSet;

/* The rows that a scan found; see candidates.h. */
typedef struct PnnCandidates PnnCandidates;

/*
 * With a tolerance of 0 the influence set is complete. Otherwise it also leaves out
 * presences that hardly ever win, up to that share of the worlds, and spares
 * their adaptation. Legs are shared between the influence sets of the candidates.
 */
extern PnnInfluenceSet *pnn_influence_set(PnnCandidates *candidates, double tolerance);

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

#endif
