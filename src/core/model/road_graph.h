/* A road network as a graph of short straight arcs. */
#ifndef PNN_ROAD_GRAPH_H
#define PNN_ROAD_GRAPH_H

#include "core/base/shape.h"
#include "core/model/model.h"

/*
 * In `junction`, index 0 is the line's start and 1 is its end. In `is_open`, 0 is along the line
 * and 1 is against it.
 */
typedef struct PnnRoad
{
	PnnShape line;
	bool has_junctions; /* otherwise it meets other such roads wherever they share a vertex */
	int64_t junction[2];
	bool is_open[2];
	double speed;
} PnnRoad;

typedef struct PnnArc
{
	uint32_t target;
	float length;
	float seconds; /* infinite if the road is closed in this direction */
} PnnArc;

/* The same roads give the same graph in whatever order they come. */
typedef struct PnnRoadGraph
{
	uint32_t node_count;
	PnnPoint *coordinates;
	uint32_t *first_arc; /* has node_count + 1 entries */
	PnnArc *arcs;		 /* each arc's reverse is listed too */
} PnnRoadGraph;

extern PnnRoadGraph pnn_road_graph(PnnSpace space, PnnRoad *roads, size_t count,
								   double longest_arc);

#endif
