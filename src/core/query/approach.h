/* Measures how near rows and index keys come to the place of a window. */
#ifndef PNN_APPROACH_H
#define PNN_APPROACH_H

#include "core/query/window.h"

/*
 * An object that fell silent could have mattered if it can get near the place within this many
 * steps.
 */
#define PNN_SILENT_STEPS 2

typedef struct PnnApproach
{
	bool is_within_cutoff; /* present at some time of the window, within that time's cutoff */
	double distance;	   /* a lower bound over the window; infinite if absent */
} PnnApproach;

#define PNN_NO_APPROACH ((PnnApproach){false, INFINITY})

/* Updates the approach for an object that is inside a box from `first` to `last`. */
extern void pnn_approach_add(PnnApproach *approach, const PnnWindow *window, int64_t first,
							 int64_t last, const PnnBox *box);

/*
 * If the times of the first and the last fix are enough to decide the approach, sets it and returns
 * true. `knows_sequel` is false for rows that cannot tell whether they end their tracks.
 */
extern bool pnn_approach_by_times(PnnApproach *approach, const PnnWindow *window, int64_t first,
								  int64_t last, bool knows_sequel);

extern PnnApproach pnn_trajectory_approach(const PnnWindow *window,
										   const PnnTrajectory *trajectory);

/* Returns the value of the <-> operator. */
extern double pnn_approach_order(const PnnWindow *window, PnnApproach approach);

#endif
