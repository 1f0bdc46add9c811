/* The k smallest distances offered so far, as a heap. */
#ifndef PNN_TOP_K_H
#define PNN_TOP_K_H

#include "core/base/host.h"

/* The heap starts out zeroed. */
typedef struct PnnTopK
{
	struct PnnRanked *heap;
	int count;
} PnnTopK;

/* Returns the k-th smallest distance, or infinity before there are k. */
extern double pnn_top_k_offer(PnnTopK *top_k, int k, double distance, const char *id);

extern bool pnn_top_k_holds(const PnnTopK *top_k, const char *id);

#endif
