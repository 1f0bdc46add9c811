/* The k smallest distances offered so far, as a heap. */
#include "core/prune/top_k.h"

#include <math.h>
#include <string.h>

typedef struct PnnRanked
{
	double distance;
	const char *id;
} PnnRanked;

double
pnn_top_k_offer(PnnTopK *top_k, int k, double distance, const char *id)
{
	PnnRanked *heap = top_k->heap;
	int slot = 0;

	if (top_k->count < k)
	{
		/* The heap doubles whenever its size reaches a power of two. */
		if ((top_k->count & (top_k->count - 1)) == 0)
			heap = top_k->heap = pnn_resize(heap, PNN_MAX(2 * top_k->count, 1), sizeof(*heap));
		for (slot = top_k->count++; slot > 0 && heap[(slot - 1) / 2].distance < distance;
			 slot = (slot - 1) / 2)
			heap[slot] = heap[(slot - 1) / 2];
	}
	else if (distance >= heap[0].distance)
		return heap[0].distance;
	else
		for (int child = 1; child < k; slot = child, child = 2 * child + 1)
		{
			child += child + 1 < k && heap[child + 1].distance > heap[child].distance;
			if (heap[child].distance <= distance)
				break;
			heap[slot] = heap[child];
		}
	heap[slot] = (PnnRanked){distance, id};
	return top_k->count < k ? INFINITY : heap[0].distance;
}

bool
pnn_top_k_holds(const PnnTopK *top_k, const char *id)
{
	for (int i = 0; i < top_k->count; i++)
		if (strcmp(top_k->heap[i].id, id) == 0)
			return true;
	return false;
}
