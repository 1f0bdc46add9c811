/* Builds the model of movement along a road network. */
#ifndef PNN_ROAD_H
#define PNN_ROAD_H

#include "core/model/road_graph.h"

/*
 * Returns the stored form. `header` gives the space, SRID, clock and top speed,
 * and the spacing and snap radius unless they are 0. Reorders the roads.
 */
extern void *pnn_road_build(const PnnModelHeader *header, PnnRoad *roads, size_t count,
							size_t *size);

#endif
