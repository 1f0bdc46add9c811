/* Whole paths through a trajectory: random ones and the likeliest. */
#ifndef PNN_PATHS_H
#define PNN_PATHS_H

#include "core/track/trajectory.h"

/* How many ticks a path has. Fails past PNN_MAX_WINDOW_TICKS. */
extern int pnn_path_length(const PnnTrajectory *trajectory);

/*
 * Draws the paths numbered from `first`, `count` being a multiple of
 * PNN_WORD_WORLDS. Path i is at tick t in states[t * count + i].
 */
extern void pnn_draw_paths(const PnnTrajectory *trajectory, const PnnModel *model, uint64_t seed,
						   uint32_t first, int count, PnnState *states);

/* The likeliest path through a leg, as an index into each of its layers; newly allocated. */
extern int32_t *pnn_likeliest_indexes(const PnnLeg *leg);

#endif
