/* Finds out how long an SRID's unit is on the ground. */
#ifndef PNN_PG_IMPORT_UNITS_H
#define PNN_PG_IMPORT_UNITS_H

#include "core/base/space.h"

/* Warns if distances are not metres at many of these coordinates. */
extern void pnn_warn_unless_metres(int32 srid, PnnSpace space, const PnnPoint *samples, int count);

/*
 * Returns how many metres on the ground one unit is at these coordinates, or 1 if PostGIS cannot
 * tell.
 */
extern double pnn_metres_per_unit(int32 srid, PnnSpace space, PnnPoint coordinates);

#endif
