/* Dijkstra's algorithm on a road graph, one node at a time. */
#ifndef PNN_ROAD_SEARCH_H
#define PNN_ROAD_SEARCH_H

#include "core/base/frontier.h"
#include "core/model/road_graph.h"

typedef enum PnnRoadMeasure
{
	PNN_BY_LENGTH, /* in either direction */
	PNN_BY_TIME	   /* in open directions only */
} PnnRoadMeasure;

typedef struct PnnRoadSearch PnnRoadSearch;

extern PnnRoadSearch *pnn_road_search_create(const PnnRoadGraph *graph, PnnRoadMeasure measure);
extern void pnn_road_search_start(PnnRoadSearch *search, uint32_t node);

/*
 * Returns the nodes one by one, cheapest first. The search continues past a node only if the caller
 * expands it.
 */
extern bool pnn_road_search_next(PnnRoadSearch *search, PnnReached *reached);
extern void pnn_road_search_expand(PnnRoadSearch *search, PnnReached reached);

#endif
