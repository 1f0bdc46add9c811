/* Polygons, lines or several points, prepared for many distance tests. */
#ifndef PNN_PREPARED_H
#define PNN_PREPARED_H

#include "core/base/shape.h"

typedef struct PnnPrepared PnnPrepared;

/*
 * Prepares a shape. Shells must run anticlockwise and holes clockwise, which lets parts overlap. As
 * for PostGIS's geometry, edges are straight in the coordinates, even in degrees. In 3D, the shape
 * extends upward and downward without end.
 */
extern PnnPrepared *pnn_prepare(PnnSpace space, const PnnShape *shape);
extern void pnn_prepared_free(PnnPrepared *prepared);
extern PnnBox pnn_prepared_box(const PnnPrepared *prepared);

/* Visits, in their order, at least those edges that come within a distance of a box. */
typedef void (*PnnEdgeVisitor)(void *context, PnnPoint from, PnnPoint to);

extern void pnn_prepared_visit(const PnnPrepared *prepared, PnnBox box, double distance,
							   PnnEdgeVisitor visit, void *context);

/* Returns the distance to the shape, which is zero inside it and on its boundary. */
extern double pnn_prepared_distance(const PnnPrepared *prepared, PnnPoint point);

/* Returns the distance to the nearest edge, with a negative sign if the point is outside. */
extern double pnn_prepared_depth(const PnnPrepared *prepared, PnnPoint point);

/* This is always false for lines and points. On the boundary, it may return either result. */
extern bool pnn_prepared_contains(const PnnPrepared *prepared, PnnPoint point);

/*
 * Returns how far the containment test and the distances may disagree about the boundary. On the
 * sphere, that is less than a metre.
 */
static inline double
pnn_prepared_doubt(PnnSpace space)
{
	return space == PNN_SPHERE ? 1 : 0;
}

#endif
