/* PostGIS geometries, read and written as EWKB. */
#ifndef PNN_PG_GEOMETRY_H
#define PNN_PG_GEOMETRY_H

#include "core/base/shape.h"
#include "core/trajectory/trajectory.h"

#define PNN_WGS84 4326

extern PnnShape pnn_shape_from_geometry(Datum geometry);

/*
 * Converts a geography. Vertices are added so that edges that are straight in degrees stay close to
 * its great circles.
 */
extern PnnShape pnn_shape_from_geography(Datum geography);

extern Datum pnn_geometry_from_shape(const PnnShape *shape);
extern Datum pnn_point_geometry(PnnSpace space, int32 srid, PnnPoint coordinates);

/* Returns a LineStringM with a vertex for each time, or a PointM if there is just one time. */
extern Datum pnn_path_geometry(const PnnTrajectoryHeader *frame, const int64 *times,
							   PnnPoint *coordinates, size_t count);

/* Returns the space of an SRID. For longitude and latitude that is the sphere, and Z is ignored. */
extern PnnSpace pnn_space_of(int32 srid, bool has_z);

#endif
