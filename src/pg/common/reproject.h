/* ST_Transform for single points, where one bad point must not stop the rest. */
#ifndef PNN_PG_REPROJECT_H
#define PNN_PG_REPROJECT_H

#include "core/base/space.h"

typedef struct PnnReprojection PnnReprojection;

extern PnnReprojection *pnn_reprojection_create(int32 to_srid);

/* Changes x and y. Returns false if PostGIS cannot. */
extern bool pnn_reproject(PnnReprojection *reprojection, int32 from_srid, PnnPoint *coordinates);

#endif
