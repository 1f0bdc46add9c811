/* From the rows that a scan found to the paper's influence objects. */
#ifndef PNN_REFINE_H
#define PNN_REFINE_H

#include "core/prune/candidates.h"
#include "core/prune/influence.h"

/*
 * With a tolerance of 0 the set is complete. Otherwise it also leaves out
 * presences that hardly ever win, up to that share of the whole window's
 * worlds, and spares their adaptation. Legs are shared between the sets of the
 * same candidates. For a chunk of a long window it may take fewer ticks than
 * offered, to keep memory in check.
 */
extern PnnInfluenceSet *pnn_influence_set(PnnCandidates *candidates, double tolerance);

#endif
