/* Builds a chain or road model from plain lists of states and transitions. */
#ifndef PNN_CHAIN_H
#define PNN_CHAIN_H

#include "core/model/model.h"

typedef struct PnnChainState
{
	int64_t id;
	PnnPoint coordinates;
} PnnChainState;

typedef struct PnnChainMove
{
	int64_t source;
	int64_t target;
	double weight; /* normalised per source; repeats add up */
	int64_t since;
} PnnChainMove;

/*
 * Fails if the counts exceed the limits. Callers use this to stop early while they gather the
 * lists.
 */
extern void pnn_chain_check_size(size_t state_count, size_t move_count);

/*
 * Returns the stored form. `header` gives the kind, space, SRID, clock and the
 * import settings; the counts are filled in. The lists may be in any order.
 */
extern void *pnn_chain_build(const PnnModelHeader *header, const PnnChainState *states,
							 size_t state_count, const PnnChainMove *moves, size_t move_count,
							 size_t *size);

#endif
