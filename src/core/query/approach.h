/* How near rows, and keys of the index, come to the place of a window. */
#ifndef PNN_APPROACH_H
#define PNN_APPROACH_H

#include "core/query/window.h"

/* An object that fell silent could have mattered if it can get near in this many steps. */
#define PNN_SILENT_STEPS 2

typedef struct PnnApproach
{
	bool is_within_cutoff; /* present at some time of the window, within that time's cutoff */
	double distance;	   /* a lower bound over the window; infinite if absent */
} PnnApproach;

#define PNN_NO_APPROACH ((PnnApproach){false, INFINITY})

/* Adds what is in a box from one time to another. */
extern void pnn_approach_add(PnnApproach *approach, const PnnWindow *window, int64_t first,
							 int64_t last, const PnnBox *box);

/*
 * Sets the approach, and returns true, if the search needs no more than the
 * times of the first and the last fix. `knows_sequel` is false for rows that
 * cannot tell whether they end their tracks.
 */
extern bool pnn_approach_by_times(PnnApproach *approach, const PnnWindow *window, int64_t first,
								  int64_t last, bool knows_sequel);

extern PnnApproach pnn_trajectory_approach(const PnnWindow *window,
										   const PnnTrajectory *trajectory);

/* The value of <->. */
extern double pnn_approach_order(const PnnWindow *window, PnnApproach approach);

#endif
