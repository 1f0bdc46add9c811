/* Polygons, lines or several points, prepared for many distance tests. */
#ifndef PNN_PREPARED_H
#define PNN_PREPARED_H

#include "core/base/shape.h"

typedef struct PnnPrepared PnnPrepared;

/*
 * Shells run anticlockwise and holes clockwise, so parts may overlap. Edges are
 * straight in the coordinates, as for PostGIS's geometry, in degrees too. In 3D,
 * the shape stands upright without top or bottom.
 */
extern PnnPrepared *pnn_prepare(PnnSpace space, const PnnShape *shape);
extern PnnBox pnn_prepared_box(const PnnPrepared *prepared);

/* Zero inside and on the boundary. */
extern double pnn_prepared_distance(const PnnPrepared *prepared, PnnPoint point);

/* The distance to the nearest edge; negative outside. */
extern double pnn_prepared_depth(const PnnPrepared *prepared, PnnPoint point);

/* Whether a straight move comes within a distance of it, and whether it stays within that. */
extern bool pnn_prepared_is_met(const PnnPrepared *prepared, PnnPoint from, PnnPoint to,
								double distance);
extern bool pnn_prepared_is_kept_to(const PnnPrepared *prepared, PnnPoint from, PnnPoint to,
									double distance);

/* On the sphere, a shape's inside and the arcs that measure it disagree by less than a metre. */
static inline double
pnn_prepared_doubt(PnnSpace space)
{
	return space == PNN_SPHERE ? 1 : 0;
}

#endif
