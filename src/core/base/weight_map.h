/* Sums of weights by key, and the scrambling of bits that hashes and random numbers share. */
#ifndef PNN_WEIGHT_MAP_H
#define PNN_WEIGHT_MAP_H

#include "core/base/host.h"

#define PNN_NO_KEY UINT64_MAX

typedef struct PnnEntry
{
	uint64_t key;
	double weight;
} PnnEntry;

/* An open-addressing hash table. */
typedef struct PnnWeightMap
{
	PnnEntry *slots;
	size_t size; /* a power of two */
	size_t count;
} PnnWeightMap;

/* This is the finaliser of SplitMix64. */
static inline uint64_t
pnn_scramble(uint64_t bits)
{
	bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
	bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
	return bits ^ (bits >> 31);
}

static inline uint64_t
pnn_next_bits(uint64_t *random)
{
	return pnn_scramble(*random += UINT64_C(0x9e3779b97f4a7c15));
}

/* Lists the numbers below `count` in a random order, by the Fisher-Yates shuffle. */
static inline void
pnn_shuffled(int32_t *numbers, int count, uint64_t *random)
{
	for (int i = 0; i < count; i++)
	{
		int other = (int) ((pnn_next_bits(random) >> 32) * (i + 1) >> 32);

		numbers[i] = other < i ? numbers[other] : i;
		numbers[other] = i;
	}
}

/* Approximates exp(-x) for x above -10, with the same bits on every CPU. */
static inline double
pnn_decay(double x)
{
	double value = 1 / (1 + x / 256);

	for (int i = 0; i < 8; i++)
		value *= value;
	return value;
}

/* Returns the slot that holds the key, or the empty one where it would go. */
static inline PnnEntry *
pnn_weight_map_slot(const PnnWeightMap *map, uint64_t key)
{
	size_t mask = map->size - 1;
	size_t at = pnn_scramble(key) & mask;

	while (map->slots[at].key != key && map->slots[at].key != PNN_NO_KEY)
		at = (at + 1) & mask;
	return &map->slots[at];
}

/* Returns a key's weight, which is 0 if the key was never added. */
static inline double
pnn_weight_map_get(const PnnWeightMap *map, uint64_t key)
{
	return pnn_weight_map_slot(map, key)->weight;
}

extern PnnWeightMap pnn_weight_map(void);
extern void pnn_weight_map_add(PnnWeightMap *map, uint64_t key, double weight);
extern void pnn_weight_map_add_all(PnnWeightMap *map, const PnnWeightMap *other, double factor);

/* Returns the entries of at least this weight by ascending key, followed by one with PNN_NO_KEY. */
extern PnnEntry *pnn_weight_map_sorted(const PnnWeightMap *map, double least_weight, size_t *count);

/* NOLINTBEGIN(bugprone-macro-parentheses): `entry` is declared here */
#define PNN_FOR_EACH_ENTRY(entry, map)                                                      \
	for (const PnnEntry *entry = (map)->slots; entry < (map)->slots + (map)->size; entry++) \
		if (pnn_poll_every(entry - (map)->slots), entry->key != PNN_NO_KEY)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
