/* Dijkstra's algorithm on a road graph. */
#include "core/model/road_search.h"

struct PnnRoadSearch
{
	const PnnRoadGraph *graph;
	PnnRoadMeasure measure;
	PnnFrontier *frontier;
};

PnnRoadSearch *
pnn_road_search_create(const PnnRoadGraph *graph, PnnRoadMeasure measure)
{
	PnnRoadSearch search = {graph, measure, pnn_frontier_create(graph->node_count)};

	return pnn_copy(&search, 1, sizeof(search));
}

void
pnn_road_search_start(PnnRoadSearch *search, uint32_t node)
{
	pnn_frontier_clear(search->frontier);
	pnn_frontier_offer(search->frontier, (PnnReached){node, 0, 0});
}

bool
pnn_road_search_next(PnnRoadSearch *search, PnnReached *reached)
{
	return pnn_frontier_next(search->frontier, reached);
}

void
pnn_road_search_expand(PnnRoadSearch *search, PnnReached reached)
{
	const PnnRoadGraph *graph = search->graph;

	for (uint32_t i = graph->first_arc[reached.node]; i < graph->first_arc[reached.node + 1]; i++)
	{
		const PnnArc *arc = &graph->arcs[i];
		double cost = search->measure == PNN_BY_LENGTH ? arc->length : arc->seconds;

		if (cost < INFINITY)
			pnn_frontier_offer(search->frontier, (PnnReached){arc->target, reached.cost + cost,
															  reached.length + arc->length});
	}
}
