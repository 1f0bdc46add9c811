/* ST_Transform for fixes, where one bad point must not stop the rest, and for shapes. */
#ifndef PNN_PG_REPROJECT_H
#define PNN_PG_REPROJECT_H

#include "core/base/space.h"

typedef struct PnnReprojection PnnReprojection;

extern PnnReprojection *pnn_reprojection_create(int32 to_srid);

/* Transforms x and y in place, and z too if `has_z` is set. Returns false if PostGIS cannot. */
extern bool pnn_reproject(PnnReprojection *reprojection, int32 from_srid, bool has_z,
						  PnnPoint *coordinates);

/*
 * Transforms all vertices of a place, a road or an area into a new array. Fails if PostGIS cannot.
 */
extern PnnPoint *pnn_reproject_vertices(const char *owner, const PnnPoint *vertices, uint32 count,
										bool has_z, int32 from_srid, int32 to_srid);

#endif
