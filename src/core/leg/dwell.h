/*
 * Lets paths *dwell* at the ends of a leg.
 *
 * If an object stood still until one fix and is far away at the next, it has probably not left at
 * the very time of that fix. So some of the leg's paths go on standing for a while, and then follow
 * their way faster. The same holds for an object that arrives and then stands.
 */
#ifndef PNN_DWELL_H
#define PNN_DWELL_H

#include "core/leg/ensemble.h"

/* An object counts as standing beside a leg if it is slower than this share of the leg's speed. */
#define PNN_STANDING_PACE 0.15

typedef struct PnnDwell
{
	double shares[2];	  /* the share of the paths that dwell at each end */
	double paces[2];	  /* the speed while they do, relative to the leg's mean speed */
	double longest;		  /* the most of the leg's time that a path can spare */
	double longest_share; /* this share of the dwells is that long; the rest are of any length */
} PnnDwell;

/*
 * Applies a fleet's *habit* of dwelling. Up to 1, that is the share of the standing objects that
 * dwell. From there to 2, ever more of them take all the time that they can spare.
 */
extern PnnDwell pnn_dwell_by_habit(PnnDwell dwell, double habit);

/* Returns the share of the paths that dwell at one end for at least a fraction of the time. */
extern double pnn_dwell_chance(const PnnDwell *dwell, int end, double fraction);

static inline bool
pnn_dwells(const PnnDwell *dwell)
{
	return dwell->longest > 0 && (dwell->shares[0] > 0 || dwell->shares[1] > 0);
}

/* Returns the corridor that holds the dwelling paths of a leg of this length. */
extern double pnn_dwell_corridor(const PnnDwell *dwell, double length);

/*
 * Changes when the paths get where. The ensemble's own rows must hold their offsets from the
 * straight line at the inner waypoints.
 */
extern void pnn_add_dwells(const PnnDwell *dwell, double length, PnnEnsemble *ensemble);

#endif
