/* Builds the model of movement along a road network. */
#ifndef PNN_ROAD_H
#define PNN_ROAD_H

#include "core/base/shape.h"
#include "core/model/model.h"

/* Index 0 is the line's start, or its own direction; 1 is its end, or the other direction. */
typedef struct PnnRoad
{
	PnnShape line;
	bool has_junctions; /* otherwise it meets other such roads wherever they share a vertex */
	int64_t junction[2];
	bool is_open[2];
	double speed;
} PnnRoad;

/*
 * Returns the stored form. `header` gives the space, SRID, clock and top speed,
 * and the spacing and snap radius unless they are 0. Reorders the roads.
 */
extern void *pnn_road_build(const PnnModelHeader *header, PnnRoad *roads, size_t count,
							size_t *size);

#endif
