/* The outline of a map's area around one leg, on the plane of its paths. */
#ifndef PNN_SHORE_H
#define PNN_SHORE_H

#include "core/leg/flat_paths.h"

/* The area lies to the left of each edge. */
typedef struct PnnShoreEdge
{
	PnnFlat from;
	PnnFlat to;
} PnnShoreEdge;

typedef struct PnnShore
{
	const PnnFlatPaths *paths;
	double radius; /* around the origin; no move beyond it counts as clear */
	double hair;   /* a point this far from an edge is safely off it */
	PnnShoreEdge *edges;
	size_t count;
	size_t capacity;
	PnnShoreEdge *boxes; /* a tree over the edges: the lows, then the highs */
} PnnShore;

/* Sets up a shore, or widens it. For the first call, set `paths` and zero the rest. */
extern void pnn_shore_gather(PnnShore *shore, double radius);
extern void pnn_shore_free(PnnShore *shore);

/*
 * Returns the fraction of a move at which it first touches the shore, or more than 1 if it never
 * does.
 */
extern double pnn_shore_hit(const PnnShore *shore, PnnFlat from, PnnFlat to);

extern bool pnn_shore_is_clear(const PnnShore *shore, PnnFlat from, PnnFlat to);

/* Returns the point just inside the shore that is nearest to a given point. */
extern PnnFlat pnn_shore_nearest(const PnnShore *shore, PnnFlat point);

#endif
