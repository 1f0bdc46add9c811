/*
 * A row at one tick of the window, on its way to becoming a presence: first
 * with cheap bounds on its distance, then, if those leave it within the cutoff, with its
 * leg adapted and its distances measured.
 */
#ifndef PNN_BOUNDS_H
#define PNN_BOUNDS_H

#include "core/prune/candidates.h"
#include "core/prune/influence.h"

typedef struct PnnBounds
{
	PnnPiece *piece;
	PnnLocation location;
	PnnPresence presence; /* leg, distance and points come with pnn_bounds_measure */
	double *spread;		  /* per state, the distance to the place or its centre */
	PnnRange *by_place;	  /* per state of an uncertain place, the distances; or NULL */
	double likely_farthest;
	PnnAdapted *slot; /* of its leg, once that is adapted */
} PnnBounds;

/* The place at one tick. An uncertain one is within `radius` of `centre`. */
typedef struct PnnPlace
{
	const PnnPrepared *shape;
	const PnnPresence *presence; /* if uncertain */
	PnnPoint centre;
	double radius;
} PnnPlace;

/* With bounds from the leg's box. */
extern PnnBounds pnn_bounds_from_box(const PnnCandidates *candidates, PnnPiece *piece,
									 PnnLocation location, int tick);

/* `radius` is exceeded with a probability of at most `risk`. */
extern PnnPlace pnn_place_at(PnnCandidates *candidates, int tick, double risk);

/* Raises the lower bound by what the corridor or the model's speed allows, without adapting. */
extern void pnn_bounds_sharpen(const PnnCandidates *candidates, PnnBounds *bounds,
							   const PnnPlace *place);

/* likely_farthest is exceeded with a probability of at most `risk`. */
extern void pnn_bounds_measure(PnnCandidates *candidates, PnnBounds *bounds, const PnnPlace *place,
							   double risk);

/* Keeps the leg for good. Returns the bytes that the presence holds. */
extern size_t pnn_bounds_keep(PnnBounds *bounds);

/* Frees what was measured, and the leg too at its last tick unless it was kept. */
extern void pnn_bounds_discard(PnnBounds *bounds);

#endif
