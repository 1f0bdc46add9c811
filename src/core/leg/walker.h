/* Moves one object through its legs in many worlds at once. */
#ifndef PNN_WALKER_H
#define PNN_WALKER_H

#include "core/base/kernels.h"
#include "core/leg/leg.h"

/* Keeps the place's random numbers apart from those of any object. */
#define PNN_PLACE_SALT 0x706C616365U

/* Scratch memory that walkers share. It starts out zeroed. */
typedef struct PnnWalkSpace
{
	PnnAliasTable table;
	uint32_t *packed;
	size_t cell_capacity;
	int32_t *targets;
	double *weights;
	int64_t *units;
	int32_t *heavy;
	size_t column_capacity;
	int32_t *row_of_state;
	size_t state_capacity;
	double bias; /* bounds how far the draws so far are from their true distribution */
} PnnWalkSpace;

typedef struct PnnWalker
{
	uint64_t key; /* from pnn_walker_key */
	uint32_t first_world;
	int world_count;   /* a multiple of PNN_WORD_WORLDS */
	uint32_t *states;  /* per world: an index into the layer `offset` */
	const PnnLeg *leg; /* NULL at the start */
	int64_t strand;
	int offset;

	/*
	 * If this is set, the walker also walks the layers before the first one needed, so that it can
	 * start over later.
	 */
	bool is_thorough;
} PnnWalker;

static inline int
pnn_round_up_to_words(int worlds)
{
	return (worlds + PNN_WORD_WORLDS - 1) / PNN_WORD_WORLDS * PNN_WORD_WORLDS;
}

extern uint64_t pnn_walker_key(uint64_t seed, const void *name, size_t length);

/* Returns the random numbers that give a walker's worlds their paths on a strand. */
extern PnnStream pnn_path_stream(const PnnWalker *walker, int64_t strand);

/* Draws the states at a later layer of the same leg and strand, or at any layer of another. */
extern void pnn_walk_to(PnnWalker *walker, PnnWalkSpace *space, const PnnLeg *leg, int64_t strand,
						int offset);

#endif
