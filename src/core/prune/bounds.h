/*
 * Turns a row at one tick of the window into a presence. It first gets cheap bounds on its
 * distance. If those leave it within the cutoff, its leg is adapted and its distances are measured.
 */
#ifndef PNN_BOUNDS_H
#define PNN_BOUNDS_H

#include "core/prune/candidates.h"
#include "core/prune/influence.h"
#include "core/trajectory/convoy.h"

typedef struct PnnBounds
{
	PnnPiece *piece;
	PnnLocation location;
	PnnPresence presence; /* pnn_bounds_measure sets its leg, distance and points */
	double *spread;		  /* per state, the distance to the place or its centre */
	PnnRange *by_place;	  /* per state of an uncertain place, the distances; or NULL */
	double likely_farthest;
	PnnAdapted *slot; /* its leg's slot, once that is adapted */
} PnnBounds;

/* The place at one tick. An uncertain one is within `radius` of `centre`. */
typedef struct PnnPlace
{
	const PnnPrepared *shape;
	const PnnPresence *presence; /* NULL if the place is certain */
	PnnPoint centre;
	double radius;
	PnnTraveller traveller; /* its piece is NULL unless others may travel with it */
} PnnPlace;

/* Starts with the bounds that the leg's box gives. */
extern PnnBounds pnn_bounds_from_box(const PnnCandidates *candidates, PnnPiece *piece,
									 PnnLocation location, int tick);

/* Returns the place at a tick. Its `radius` is exceeded with a probability of at most `risk`. */
extern PnnPlace pnn_place_at(PnnCandidates *candidates, int tick, double risk);

/* Raises the lower bound by what the corridor or the model's speed allows, without adapting. */
extern void pnn_bounds_sharpen(const PnnCandidates *candidates, PnnBounds *bounds,
							   const PnnPlace *place);

/*
 * Adapts the leg and measures the distances. likely_farthest is exceeded with a probability of at
 * most `risk`.
 */
extern void pnn_bounds_measure(PnnCandidates *candidates, PnnBounds *bounds, const PnnPlace *place,
							   double risk);

/*
 * Adapts the leg and bounds the distances to an uncertain place by the ball around its paths. It
 * measures none of them, unless the row travels with the place.
 */
extern void pnn_bounds_enclose(PnnCandidates *candidates, PnnBounds *bounds, const PnnPlace *place);

/* Marks the leg as kept, and returns the bytes that the presence holds. */
extern size_t pnn_bounds_keep(PnnBounds *bounds);

/* Frees what was measured. At a leg's last tick, it frees the leg too unless that is kept. */
extern void pnn_bounds_discard(PnnBounds *bounds);

#endif
