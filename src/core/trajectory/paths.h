/* Whole paths through a trajectory. */
#ifndef PNN_PATHS_H
#define PNN_PATHS_H

#include "core/trajectory/legs.h"

/*
 * Returns the times of a path's vertices. There is one at each tick and each fix. With a map there
 * is also one at each waypoint, or the path would cut corners. Fails if there are more than
 * PNN_MAX_WINDOW_TICKS.
 */
extern int64_t *pnn_path_times(const PnnTrajectory *trajectory, const PnnModel *model, int *count);

/*
 * Draws `count` paths, numbered from `first`. It writes their coordinates at those times, one path
 * after another.
 */
extern void pnn_draw_paths(const PnnTrajectory *trajectory, const PnnModel *model,
						   const int64_t *times, int length, uint64_t seed, uint32_t first,
						   int count, PnnPoint *paths);

/*
 * Returns the time of the first vertex after `time`. `leg` is the leg at that time, and may be
 * NULL.
 */
extern int64_t pnn_next_vertex_time(const PnnTrajectory *trajectory, const PnnLeg *leg,
									int64_t time);

#endif
