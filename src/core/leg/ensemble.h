/*
 * A leg as PNN_PATHS equally likely paths, each straight between *waypoints*.
 *
 * It is a Markov chain whose state is the path's number, so every engine takes
 * it as it is. Yet it needs no transition table, is known at any time, and
 * costs the same whatever its duration, speed and size.
 */
#ifndef PNN_ENSEMBLE_H
#define PNN_ENSEMBLE_H

#include "core/leg/fix_error.h"
#include "core/leg/leg.h"

/* Only a path through a winding channel needs this many. */
#define PNN_MAX_WAYPOINTS 65

/* The paths at one waypoint take this many values, as one row for each of two axes. */
#define PNN_WAYPOINT_VALUES ((ptrdiff_t) 2 * PNN_PATHS)

/*
 * Legs that meet at a fix with an error must agree on the true position there. So all such legs of
 * an object share this strand, and with it their path number.
 */
#define PNN_SHARED_STRAND INT64_MIN

/* Path j is at centre + spread[a] * rows[a][j] along each axis a of the ensemble. */
typedef struct PnnWaypoint
{
	int64_t time;
	PnnPoint centre;
	double spread[2];
	const double *rows[2];
	PnnRadii radii;
} PnnWaypoint;

/* The errors of the ends are added to every path, blended linearly. */
typedef struct PnnEnsemble
{
	PnnPosition ends[2];
	PnnPoint axes[2];
	double *own_rows; /* freed with the leg; may be NULL */
	int moves;
	PnnWaypoint waypoints[PNN_MAX_WAYPOINTS];
} PnnEnsemble;

extern PnnLeg *pnn_ensemble_leg(const PnnModel *model, const PnnEnsemble *ensemble);

/* Returns the leg of a lone fix. */
extern PnnLeg *pnn_position_leg(const PnnModel *model, PnnPosition position);

/* Returns a waypoint that scales a standard cloud. Different keys number the paths differently. */
extern PnnWaypoint pnn_waypoint(int64_t time, PnnPoint centre, const double spread[2],
								const PnnCloud *cloud, uint64_t key);

/*
 * `rows` holds the paths' offsets from some point. This pulls them towards it until they are within
 * the radius.
 */
extern void pnn_confine_rows(double *rows, double radius);

/*
 * Returns a waypoint for paths whose offsets from `origin` are in two rows of PNN_PATHS. It changes
 * the rows and keeps a pointer to them.
 */
extern PnnWaypoint pnn_waypoint_from_rows(int64_t time, PnnPoint origin, const PnnPoint *axes,
										  double *rows);

/* This stands in for any ensemble once the distances of its paths are known. */
extern const PnnLeg pnn_any_ensemble;

#endif
