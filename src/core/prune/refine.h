/* Reduces the rows that a scan found to the paper's influence objects. */
#ifndef PNN_REFINE_H
#define PNN_REFINE_H

#include "core/prune/candidates.h"
#include "core/prune/influence.h"

/*
 * Builds an influence set. With a tolerance of 0, it is complete. Otherwise it also leaves out
 * presences that hardly ever win, up to that share of the whole window's worlds, which saves
 * adapting their legs. Sets from the same candidates share their legs. For a chunk of a long
 * window, it may take fewer ticks than offered to limit its memory.
 */
extern PnnInfluenceSet *pnn_influence_set(PnnCandidates *candidates, double tolerance);

#endif
