/*
 * Holds the open nodes of a shortest-path search. A search costs time only for the nodes that it
 * visits, however large the graph is.
 */
#ifndef PNN_FRONTIER_H
#define PNN_FRONTIER_H

#include "core/base/host.h"

typedef struct PnnReached
{
	uint32_t node;
	double cost;
	double length; /* the length of the path that has this cost */
} PnnReached;

typedef struct PnnFrontier PnnFrontier;

extern PnnFrontier *pnn_frontier_create(size_t node_count);
extern void pnn_frontier_free(PnnFrontier *frontier);

/* Begins another search. */
extern void pnn_frontier_clear(PnnFrontier *frontier);

/* Does nothing if this search has reached the node as cheaply before. */
extern void pnn_frontier_offer(PnnFrontier *frontier, PnnReached reached);

/* Takes out the cheapest node, or returns false if there is none. */
extern bool pnn_frontier_next(PnnFrontier *frontier, PnnReached *reached);

#endif
