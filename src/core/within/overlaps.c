/* Makes tiles as the leaves of a k-d tree. */
#include "core/within/overlaps.h"

#include <float.h>

typedef struct Entry
{
	double key;
	uint32_t number;
} Entry;

static int
compare_entries(const void *a, const void *b)
{
	return PNN_ORDER(((const Entry *) a)->key, ((const Entry *) b)->key);
}

/* A box without bounds counts as being at the origin. */
static double
middle(const PnnBox *box, int axis)
{
	double value = box->low[axis] / 2 + box->high[axis] / 2;

	return fabs(value) <= DBL_MAX ? value : 0;
}

/* The width is the sum of the distances from the mean, which a few distant boxes hardly affect. */
static int
widest_axis(const PnnBox *boxes, const Entry *entries, size_t count)
{
	double spread[3] = {0};
	int widest = 0;

	for (int axis = 0; axis < 3; axis++)
	{
		double mean = 0;

		for (size_t i = 0; i < count; i++)
			mean += middle(&boxes[entries[i].number], axis) / (double) count;
		for (size_t i = 0; i < count; i++)
			spread[axis] += fabs(middle(&boxes[entries[i].number], axis) - mean);
		if (spread[axis] > spread[widest])
			widest = axis;
	}
	return widest;
}

static void
put_in_order(const PnnBox *boxes, Entry *entries, size_t count)
{
	if (count <= PNN_TILE_BOXES)
		return;

	int axis = widest_axis(boxes, entries, count);
	size_t half = (count / PNN_TILE_BOXES + 1) / 2 * PNN_TILE_BOXES;

	for (size_t i = 0; i < count; i++)
		entries[i].key = middle(&boxes[entries[i].number], axis);
	pnn_sort(entries, count, sizeof(Entry), compare_entries);
	put_in_order(boxes, entries, half);
	put_in_order(boxes, entries + half, count - half);
}

/* Converts a box to floats, rounding outward. */
static PnnFloatBox
to_floats(const PnnBox *box, double margin)
{
	PnnBox wide = pnn_box_widened(PNN_VOLUME, *box, margin);
	float stored[6];

	pnn_box_store(PNN_VOLUME, &wide, stored);
	return (PnnFloatBox){{stored[0], stored[1], stored[2]}, {stored[3], stored[4], stored[5]}};
}

PnnBoxTile *
pnn_make_tiles(const PnnBox *boxes, size_t count, double margin, size_t *tile_count)
{
	Entry *entries = PNN_NEW(Entry, count);
	PnnBoxTile *tiles =
		PNN_NEW(PnnBoxTile, *tile_count = (count + PNN_TILE_BOXES - 1) / PNN_TILE_BOXES);

	for (size_t i = 0; i < count; i++)
		entries[i].number = i;
	put_in_order(boxes, entries, count);
	for (size_t t = 0; t < *tile_count; t++, pnn_poll())
	{
		PnnBoxTile *tile = &tiles[t];
		PnnBox bound = pnn_box_empty();

		tile->count = (int) PNN_MIN(PNN_TILE_BOXES, count - t * PNN_TILE_BOXES);
		for (int i = 0; i < tile->count; i++)
		{
			tile->numbers[i] = entries[t * PNN_TILE_BOXES + i].number;
			tile->boxes[i] = to_floats(&boxes[tile->numbers[i]], margin);
			pnn_box_include(&bound, &boxes[tile->numbers[i]]);
		}
		tile->bound = to_floats(&bound, margin);
	}
	pnn_free(entries);
	return tiles;
}

uint32_t
pnn_tile_overlaps(const PnnBoxTile *tile, const PnnFloatBox *box)
{
	uint32_t bits = 0;

	if (!pnn_boxes_overlap(&tile->bound, box))
		return 0;
	for (int i = 0; i < tile->count; i++)
		bits |= (uint32_t) pnn_boxes_overlap(&tile->boxes[i], box) << i;
	return bits;
}
