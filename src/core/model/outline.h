/* An area's rings, flattened onto a lattice and cut into short strokes. */
#ifndef PNN_OUTLINE_H
#define PNN_OUTLINE_H

#include "core/base/shape.h"
#include "core/model/model.h"

/*
 * A stroke is at most about one cell long. In its coordinates, cell (x, y) has its centre at (x,
 * y).
 */
typedef struct PnnStroke
{
	double x[2];
	double y[2];
} PnnStroke;

typedef struct PnnOutline
{
	PnnStroke *strokes;
	size_t count;
	uint64_t *inside;	  /* a bit per cell, set if its centre lies strictly inside */
	uint32_t most_inside; /* no more bits than this are set */
} PnnOutline;

/*
 * Sets the lattice's centre, corner, width and height. The rings must not
 * cross; an edge is straight in the area's own coordinates.
 */
extern PnnOutline pnn_outline(const PnnShape *area, PnnSpace space, double cell_size,
							  PnnLatticeHeader *lattice);

static inline bool
pnn_outline_contains(const PnnOutline *outline, PnnState cell)
{
	return outline->inside[cell / 64] >> (cell % 64) & 1;
}

#endif
