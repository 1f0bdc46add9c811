/* Builds the model of free movement inside an area. */
#ifndef PNN_GRID_H
#define PNN_GRID_H

#include "core/base/shape.h"
#include "core/model/model.h"

/*
 * Returns the stored form. `header` gives the space, SRID, clock, top speed and
 * cell size (as spacing). The area's rings must not cross each other.
 */
extern void *pnn_grid_build(const PnnModelHeader *header, const PnnShape *area, size_t *size);

#endif
