/* ST_Transform for fixes, where one bad point must not stop the rest, and for places. */
#ifndef PNN_PG_REPROJECT_H
#define PNN_PG_REPROJECT_H

#include "core/base/space.h"

typedef struct PnnReprojection PnnReprojection;

extern PnnReprojection *pnn_reprojection_create(int32 to_srid);

/* Changes x, y and, with `has_z`, z. Returns false if PostGIS cannot. */
extern bool pnn_reproject(PnnReprojection *reprojection, int32 from_srid, bool has_z,
						  PnnPoint *coordinates);

/* The same for all vertices of a place, into a new array. Fails if PostGIS cannot. */
extern PnnPoint *pnn_reproject_place(const PnnPoint *vertices, uint32 count, bool has_z,
									 int32 from_srid, int32 to_srid);

#endif
