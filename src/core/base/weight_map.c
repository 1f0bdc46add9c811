/* Sums of weights by key. */
#include "core/base/weight_map.h"

static PnnWeightMap
empty_map(size_t size)
{
	PnnWeightMap map = {PNN_NEW(PnnEntry, size), size, 0};

	for (size_t at = 0; at < size; at++)
	{
		map.slots[at] = (PnnEntry){PNN_NO_KEY, 0};
		pnn_poll_every(at);
	}
	return map;
}

PnnWeightMap
pnn_weight_map(void)
{
	return empty_map(64);
}

static void
make_room(PnnWeightMap *map, size_t count)
{
	size_t size = map->size;

	while (size < 2 * count)
		size *= 2;
	if (size == map->size)
		return;

	PnnWeightMap larger = empty_map(size);

	PNN_FOR_EACH_ENTRY (entry, map)
		*pnn_weight_map_slot(&larger, entry->key) = *entry;
	larger.count = map->count;
	pnn_free(map->slots);
	*map = larger;
}

void
pnn_weight_map_add(PnnWeightMap *map, uint64_t key, double weight)
{
	PnnEntry *entry = pnn_weight_map_slot(map, key);

	entry->weight += weight;
	if (entry->key == PNN_NO_KEY)
	{
		entry->key = key;
		make_room(map, ++map->count);
	}
}

void
pnn_weight_map_add_all(PnnWeightMap *map, const PnnWeightMap *other, double factor)
{
	/*
	 * The table is grown first. Keys come in the order of their hashes, and would pile up in a
	 * smaller table.
	 */
	size_t count = map->count;

	PNN_FOR_EACH_ENTRY (entry, other)
		count += pnn_weight_map_slot(map, entry->key)->key == PNN_NO_KEY;
	make_room(map, count);
	PNN_FOR_EACH_ENTRY (entry, other)
		pnn_weight_map_add(map, entry->key, factor * entry->weight);
}

static int
compare_entries(const void *a, const void *b)
{
	return PNN_ORDER(((const PnnEntry *) a)->key, ((const PnnEntry *) b)->key);
}

PnnEntry *
pnn_weight_map_sorted(const PnnWeightMap *map, double least_weight, size_t *count)
{
	PnnEntry *entries = PNN_NEW(PnnEntry, map->count + 1);

	*count = 0;
	PNN_FOR_EACH_ENTRY (entry, map)
		if (entry->weight >= least_weight)
			entries[(*count)++] = *entry;
	pnn_sort(entries, *count, sizeof(PnnEntry), compare_entries);
	entries[*count] = (PnnEntry){PNN_NO_KEY, 0};
	return entries;
}
