/* A polygon or multipolygon, prepared for many distance tests. */
#ifndef PNN_POLYGON_H
#define PNN_POLYGON_H

#include "core/base/shape.h"

typedef struct PnnPolygon PnnPolygon;

/*
 * Shells run anticlockwise and holes clockwise, so parts may overlap. Edges are
 * straight in the coordinates, as for PostGIS's geometry, in degrees too. In 3D,
 * the polygon is an upright prism without top or bottom.
 */
extern PnnPolygon *pnn_polygon_prepare(PnnSpace space, const PnnShape *shape);
extern PnnBox pnn_polygon_box(const PnnPolygon *polygon);

/* Zero inside and on the boundary. */
extern double pnn_polygon_distance(const PnnPolygon *polygon, PnnPoint point);

/* The distance to the nearest edge; negative outside. */
extern double pnn_polygon_depth(const PnnPolygon *polygon, PnnPoint point);

#endif
