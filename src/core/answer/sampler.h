/* Draws possible worlds from a scene and says who wins each tick in each. */
#ifndef PNN_SAMPLER_H
#define PNN_SAMPLER_H

#include "core/prune/scene.h"

/*
 * Gets one bit per world, set where the presence wins. Worlds come in blocks,
 * the first of which starts at word 0; within a block, ticks ascend. Bits past
 * the last world are clear.
 */
typedef void (*PnnWinSink)(void *context, const PnnPresence *presence, size_t first_word,
						   const uint64_t *wins, size_t word_count);

/*
 * Returns a bound on the bias from drawing with 32 random bits, to be added to
 * the scene's neglected share.
 */
extern double pnn_sample_scene(const PnnScene *scene, int samples, uint64_t seed, PnnWinSink sink,
							   void *context);

/* Roughly how many nanoseconds that takes; a function of the scene alone. */
extern double pnn_sampling_cost(const PnnScene *scene, int samples);

#endif
