/* What an SRID's unit measures on the ground. */
#ifndef PNN_PG_IMPORT_UNITS_H
#define PNN_PG_IMPORT_UNITS_H

#include "core/base/space.h"

/* Warns if distances are not metres at many of these coordinates. */
extern void pnn_warn_unless_metres(int32 srid, PnnSpace space, const PnnPoint *samples, int count);

#endif
