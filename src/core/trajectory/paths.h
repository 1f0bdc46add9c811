/* Whole paths through a trajectory. */
#ifndef PNN_PATHS_H
#define PNN_PATHS_H

#include "core/trajectory/legs.h"

/* A path has a vertex at each tick and each fix. Fails past PNN_MAX_WINDOW_TICKS. */
extern int64_t *pnn_path_times(const PnnTrajectory *trajectory, int *count);

/* Draws the paths numbered from `first`: their coordinates at those times, path after path. */
extern void pnn_draw_paths(const PnnTrajectory *trajectory, const PnnModel *model, uint64_t seed,
						   uint32_t first, int count, PnnPoint *paths);

/* The time of the next such vertex after a time of the piece. */
extern int64_t pnn_next_vertex_time(const PnnTrajectory *trajectory, int64_t time);

#endif
