/* Dijkstra's algorithm with a binary heap. A search costs what it visits, not the whole graph. */
#include "core/model/road_search.h"

typedef struct Label
{
	double cost;
	uint32_t round; /* the cost is stale unless this is the search's */
} Label;

struct PnnRoadSearch
{
	const PnnRoadGraph *graph;
	PnnRoadMeasure measure;
	Label *labels;
	uint32_t round;
	PnnReached *heap;
	size_t count, capacity;
	size_t visits;
};

PnnRoadSearch *
pnn_road_search_create(const PnnRoadGraph *graph, PnnRoadMeasure measure)
{
	PnnRoadSearch *search = PNN_NEW_ZERO(PnnRoadSearch, 1);

	search->graph = graph;
	search->measure = measure;
	search->labels = PNN_NEW_ZERO(Label, graph->node_count);
	return search;
}

static void
push(PnnRoadSearch *search, PnnReached reached)
{
	Label *label = &search->labels[reached.node];
	size_t place = search->count;

	if (label->round == search->round && label->cost <= reached.cost)
		return;
	*label = (Label){reached.cost, search->round};
	PNN_RESERVE(search->heap, search->capacity, ++search->count);
	for (; place > 0 && search->heap[(place - 1) / 2].cost > reached.cost; place = (place - 1) / 2)
		search->heap[place] = search->heap[(place - 1) / 2];
	search->heap[place] = reached;
}

static PnnReached
pop(PnnRoadSearch *search)
{
	PnnReached *heap = search->heap;
	PnnReached top = heap[0];
	PnnReached last = heap[--search->count];
	size_t place = 0;

	for (size_t child = 1; child < search->count; place = child, child = 2 * place + 1)
	{
		child += child + 1 < search->count && heap[child + 1].cost < heap[child].cost;
		if (heap[child].cost >= last.cost)
			break;
		heap[place] = heap[child];
	}
	heap[place] = last;
	return top;
}

void
pnn_road_search_start(PnnRoadSearch *search, uint32_t node)
{
	search->round++;
	search->count = 0;
	push(search, (PnnReached){node, 0, 0});
}

bool
pnn_road_search_next(PnnRoadSearch *search, PnnReached *reached)
{
	while (search->count > 0)
	{
		pnn_poll_every(search->visits++);
		*reached = pop(search);
		if (reached->cost == search->labels[reached->node].cost)
			return true;
	}
	return false;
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
			push(search,
				 (PnnReached){arc->target, reached.cost + cost, reached.length + arc->length});
	}
}
