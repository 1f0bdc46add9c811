/*
 * Finds the winners of a crowded tick when the place is itself uncertain.
 *
 * Thousands of objects may then have a chance, but in any one world only those in the *vicinity* of
 * the place matter. So all paths are put on a grid, and each world looks outward from its own
 * position of the place until it has found its k nearest. The winners are the same as if every
 * distance had been worked out.
 */
#ifndef PNN_VICINITY_H
#define PNN_VICINITY_H

#include "core/leg/walker.h"
#include "core/prune/influence.h"

/*
 * `walkers` has one walker for each object and then the place's, which must have been walked to the
 * tick. Each presence of the tick gets its wins as `stride` words.
 */
extern void pnn_search_vicinity(const PnnInfluenceSet *influence, int tick,
								const PnnWalker *walkers, uint64_t *wins, ptrdiff_t stride);

#endif
