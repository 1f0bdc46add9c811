/* A query put on a clock and into a space: which ticks, and where the place is at each. */
#ifndef PNN_WINDOW_H
#define PNN_WINDOW_H

#include "core/base/polygon.h"
#include "core/query/query.h"

/* Consecutive ticks of the window during which one box holds the place. */
typedef struct PnnStretch
{
	int64_t first_tick;
	int64_t last_tick;
	double cutoff;
	PnnBox box;	   /* empty while an uncertain place is absent */
	int32_t piece; /* of an uncertain place; -1 while it is absent */
} PnnStretch;

typedef struct PnnWindow
{
	PnnQuery query;
	PnnTrajectoryHeader frame; /* only its SRID, space and clock count */
	bool has_place;
	size_t stretch_count;
	PnnStretch *stretches; /* ascending */
	const PnnPolygon *polygon;
} PnnWindow;

/* Fails if the query does not suit such trajectories or holds none of their ticks. */
extern PnnWindow pnn_window(const PnnQuery *query, const PnnTrajectoryHeader *frame);

/* Without the place, so that all that is present is within the cutoff. Never fails; may be empty.
 */
extern PnnWindow pnn_window_of_times(const PnnQuery *query, const PnnTrajectoryHeader *frame);

/* Whether the place can be measured against such trajectories. */
extern bool pnn_place_suits(const PnnQuery *query, const PnnTrajectoryHeader *frame);

typedef struct PnnApproach
{
	bool is_within_cutoff; /* present at some tick of the window, within that tick's cutoff */
	double distance;	   /* a lower bound over the window; infinite if absent */
} PnnApproach;

#define PNN_NO_APPROACH ((PnnApproach){false, INFINITY})

/* Adds what is in a box from one tick to another. */
extern void pnn_approach_add(PnnApproach *approach, const PnnWindow *window, int64_t first_tick,
							 int64_t last_tick, const PnnBox *box);
extern PnnApproach pnn_trajectory_approach(const PnnWindow *window,
										   const PnnTrajectory *trajectory);

/* Every tick of the window. Fails past PNN_MAX_WINDOW_TICKS. */
extern int64_t *pnn_window_ticks(const PnnWindow *window, int *count);

#endif
