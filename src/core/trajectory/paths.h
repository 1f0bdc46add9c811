/* Whole paths through a trajectory: random ones and the likeliest. */
#ifndef PNN_PATHS_H
#define PNN_PATHS_H

#include "core/trajectory/trajectory.h"

/* How many ticks a path has. Fails past PNN_MAX_WINDOW_TICKS. */
extern int pnn_path_length(const PnnTrajectory *trajectory);

/* Draws the paths numbered from `first`: their coordinates at every tick, one path after another.
 */
extern void pnn_draw_paths(const PnnTrajectory *trajectory, const PnnModel *model, uint64_t seed,
						   uint32_t first, int count, PnnPoint *paths);

/* The likeliest path through a leg, as an index into each of its layers; newly allocated. */
extern int32_t *pnn_likeliest_indexes(const PnnLeg *leg);

#endif
