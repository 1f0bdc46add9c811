/* A polygon or multipolygon, prepared for many distance tests. */
#ifndef PNN_POLYGON_H
#define PNN_POLYGON_H

#include "core/shape.h"

typedef struct PnnPolygon PnnPolygon;

/*
 * A point is inside if an odd number of rings surround it. On the sphere,
 * edges are great circles, as for geography. In 3D, the polygon is an upright
 * prism without top or bottom.
 */
extern PnnPolygon *pnn_polygon_prepare(PnnSpace space, const PnnShape *shape);
extern PnnBox pnn_polygon_box(const PnnPolygon *polygon);
extern bool pnn_polygon_contains(const PnnPolygon *polygon, PnnPoint point);

/* Zero inside and on the boundary. */
extern double pnn_polygon_distance(const PnnPolygon *polygon, PnnPoint point);

#endif
