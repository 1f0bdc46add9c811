/*
 * Finds the boxes that overlap, tile by tile. A *tile* is a few boxes that lie close together, so
 * another box can be compared with all of them while it is in the cache.
 */
#ifndef PNN_OVERLAPS_H
#define PNN_OVERLAPS_H

#include "core/base/space.h"

#define PNN_TILE_BOXES 32

/* Memory from the host is aligned only as doubles are. */
typedef float PnnCorner __attribute__((vector_size(4 * sizeof(float)), aligned(sizeof(float))));

typedef struct PnnFloatBox
{
	PnnCorner low;
	PnnCorner high;
} PnnFloatBox;

typedef struct PnnBoxTile
{
	PnnFloatBox bound;
	int count;
	uint32_t numbers[PNN_TILE_BOXES]; /* the boxes' indexes in the caller's array */
	PnnFloatBox boxes[PNN_TILE_BOXES];
} PnnBoxTile;

/* Returns newly allocated tiles, after widening each box by the margin on every side. */
extern PnnBoxTile *pnn_make_tiles(const PnnBox *boxes, size_t count, double margin,
								  size_t *tile_count);

static inline bool
pnn_boxes_overlap(const PnnFloatBox *a, const PnnFloatBox *b)
{
	typedef uint64_t Halves __attribute__((vector_size(sizeof(PnnCorner))));
	Halves apart = (Halves) ((a->low > b->high) | (b->low > a->high));

	return (apart[0] | apart[1]) == 0;
}

/* Returns a bit for each box of the tile that overlaps this one. */
extern uint32_t pnn_tile_overlaps(const PnnBoxTile *tile, const PnnFloatBox *box);

#endif
