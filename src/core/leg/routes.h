/* The paths of a leg that follow what a derived model has learned about routes. */
#ifndef PNN_ROUTES_H
#define PNN_ROUTES_H

#include "core/leg/ensemble.h"

/*
 * NULL unless the grid suits the leg. Otherwise, for each of its `moves` - 1
 * inner waypoints, two rows of PNN_PATHS: how far each path lies from the
 * straight line along the axes. Only those marked in `is_on_route` are set.
 */
extern double *pnn_draw_routes(const PnnModel *model, const PnnPosition ends[2],
							   const PnnPoint axes[2], double corridor, int *moves,
							   bool *is_on_route);

#endif
