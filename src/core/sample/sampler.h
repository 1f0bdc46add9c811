/* Draws possible worlds from an influence set and says who wins each tick in each. */
#ifndef PNN_SAMPLER_H
#define PNN_SAMPLER_H

#include "core/prune/influence.h"

/*
 * Receives one bit per world, set where the presence wins. Worlds come in blocks, the first of
 * which starts at word 0. Within a block, ticks ascend. Bits past the last world are clear.
 */
typedef void (*PnnWinSink)(void *context, const PnnPresence *presence, size_t first_word,
						   const uint64_t *wins, size_t word_count);

/*
 * Returns a bound on the bias from drawing with 32 random bits, to be added to
 * the influence set's neglected share. The chunks of a long window get the same worlds.
 */
extern double pnn_sample_worlds(const PnnInfluenceSet *influence, int samples, uint64_t seed,
								bool is_chunk, PnnWinSink sink, void *context);

#endif
