/*
 * Finds the contacts of a slab world by world, on a grid.
 *
 * In a dense crowd each object's cloud overlaps hundreds of others, but within one world the object
 * has only a few neighbours. That makes this far cheaper than comparing all those sketches with
 * each other. It can also afford finer steps, whose reaches overstate contact much less.
 */
#ifndef PNN_JOIN_H
#define PNN_JOIN_H

#include "core/within/sketch.h"

typedef struct PnnJoin PnnJoin;

/*
 * Joins the sides during a slab, which must have two axes. Returns NULL if so many objects are
 * close together within a world that sketches would be faster.
 */
extern PnnJoin *pnn_join(const PnnSlab *slab, const PnnSide *const *sides, size_t count);

/* Returns the worlds in which two of those sides may come within the distance. */
extern uint64_t pnn_joined_worlds(const PnnJoin *join, uint32_t a, uint32_t b);

extern void pnn_join_free(PnnJoin *join);

#endif
