/* A binary heap, and the least cost at which each node has been reached. */
#include "core/base/frontier.h"

typedef struct Label
{
	double cost;
	uint64_t round; /* the cost is stale unless this equals the frontier's round */
} Label;

struct PnnFrontier
{
	Label *labels;
	uint64_t round;
	PnnReached *heap;
	size_t count, capacity;
	size_t visits;
};

PnnFrontier *
pnn_frontier_create(size_t node_count)
{
	PnnFrontier *frontier = PNN_NEW(PnnFrontier, 1);

	*frontier = (PnnFrontier){PNN_NEW_ZERO(Label, node_count), 1};
	PNN_RESERVE(frontier->heap, frontier->capacity, 1);
	return frontier;
}

void
pnn_frontier_free(PnnFrontier *frontier)
{
	pnn_free(frontier->labels);
	pnn_free(frontier->heap);
	pnn_free(frontier);
}

void
pnn_frontier_clear(PnnFrontier *frontier)
{
	frontier->round++;
	frontier->count = 0;
}

void
pnn_frontier_offer(PnnFrontier *frontier, PnnReached reached)
{
	Label *label = &frontier->labels[reached.node];
	size_t place = frontier->count;

	if (label->round == frontier->round && label->cost <= reached.cost)
		return;
	*label = (Label){reached.cost, frontier->round};
	if (++frontier->count > frontier->capacity)
		PNN_RESERVE(frontier->heap, frontier->capacity, frontier->count);
	for (; place > 0 && frontier->heap[(place - 1) / 2].cost > reached.cost;
		 place = (place - 1) / 2)
		frontier->heap[place] = frontier->heap[(place - 1) / 2];
	frontier->heap[place] = reached;
}

static PnnReached
pop(PnnFrontier *frontier)
{
	PnnReached *heap = frontier->heap;
	PnnReached top = heap[0];
	PnnReached last = heap[--frontier->count];
	size_t place = 0;

	for (size_t child = 1; child < frontier->count; place = child, child = 2 * place + 1)
	{
		child += child + 1 < frontier->count && heap[child + 1].cost < heap[child].cost;
		if (heap[child].cost >= last.cost)
			break;
		heap[place] = heap[child];
	}
	heap[place] = last;
	return top;
}

bool
pnn_frontier_next(PnnFrontier *frontier, PnnReached *reached)
{
	while (frontier->count > 0)
	{
		pnn_poll_every(frontier->visits++);
		*reached = pop(frontier);
		if (reached->cost == frontier->labels[reached->node].cost)
			return true;
	}
	return false;
}
