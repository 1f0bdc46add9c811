/* The paths of a leg that follow what a derived model has learned about routes. */
#ifndef PNN_ROUTES_H
#define PNN_ROUTES_H

#include "core/leg/ensemble.h"

/*
 * Draws the paths that follow routes, or returns NULL if the grid does not suit the leg. For each
 * of the `moves` - 1 inner waypoints, the result has two rows of PNN_PATHS with each path's offset
 * from the straight line along the axes. Only `path_count` paths are set, and `is_on_route` marks
 * them.
 */
extern double *pnn_draw_routes(const PnnModel *model, const PnnPosition ends[2],
							   const PnnPoint axes[2], double corridor, int path_count, int *moves,
							   bool *is_on_route);

#endif
