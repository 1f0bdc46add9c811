/*
 * Finds the winners of a crowded tick. Each word of worlds goes through the near paths, nearest
 * first, until every world has its k winners.
 */
#ifndef PNN_RANKING_H
#define PNN_RANKING_H

#include "core/leg/walker.h"
#include "core/prune/influence.h"

typedef struct PnnRanking PnnRanking;

/* Creates a ranking for blocks of up to `block_capacity` worlds. */
extern PnnRanking *pnn_ranking_create(const PnnInfluenceSet *influence, int block_capacity);

/*
 * Sets the worlds in which each presence of the tick wins, as one row of a block each. `walkers`
 * supply each object's key and the block's worlds.
 */
extern void pnn_rank_tick(PnnRanking *ranking, int tick, const PnnWalker *walkers, uint64_t *wins);

/* Releases the paths that were drawn for an object. This must be done before the next block. */
extern void pnn_ranking_retire(PnnRanking *ranking, int object);

#endif
