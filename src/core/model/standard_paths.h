/*
 * The paths that all legs of a derived model share, in standardised
 * coordinates: a leg scales them by its own spreads and adds them to its mean.
 *
 * At every moment, their distances from the mean are the quantiles that the
 * model has measured. They come from arithmetic and square roots alone, so that
 * every machine gives the same answers.
 */
#ifndef PNN_STANDARD_PATHS_H
#define PNN_STANDARD_PATHS_H

#include "core/base/capacity.h"
#include "core/base/space.h"
#include "core/base/weight_map.h"
#include "core/model/movement.h"

#define PNN_BRIDGE_MOVES 16

/* A forecast has a waypoint at each horizon, and goes on doubling its age after the last. */
#define PNN_FORECAST_MOVES 30

/* No path lies more than this many standard deviations from the estimate for a fix. */
#define PNN_ERROR_CORRIDOR 6.0

/* All but this many paths lie within the *likely* radius. */
#define PNN_UNLIKELY_PATHS 4

/* On a sunflower spiral, each point is turned from the one before by the golden angle. */
#define PNN_GOLDEN_COSINE (-0.7373688780783197)
#define PNN_GOLDEN_SINE 0.6754902942615238

typedef struct PnnRadii
{
	double all;
	double likely;
} PnnRadii;

/*
 * The positions of the paths at one moment. Each row is stored twice in succession, so that a
 * reader may start at any path.
 */
typedef struct PnnCloud
{
	double rows[2][2 * PNN_PATHS];
	PnnRadii radii;
} PnnCloud;

/*
 * A cloud before any quantiles are applied. It gives each path's direction and the rank of its
 * distance.
 */
typedef struct PnnRankedCloud
{
	double directions[2][PNN_PATHS];
	uint8_t ranks[PNN_PATHS];
} PnnRankedCloud;

typedef struct PnnStandardPaths
{
	PnnCloud bridge[PNN_BRIDGE_MOVES - 1]; /* at the inner waypoints */
	PnnRankedCloud forecast[PNN_FORECAST_MOVES];
	PnnCloud error; /* scaled to have the 68% radius of a standard normal */
} PnnStandardPaths;

extern PnnStandardPaths *pnn_standard_paths(const PnnMovement *movement);

/* Returns the radii of PNN_PATHS points around the origin. */
extern PnnRadii pnn_radii(const double *x, const double *y);

/*
 * Finds the `count` largest squared distances of such points, in descending order. `count` may be
 * at most PNN_PATH_GROUPS.
 */
extern void pnn_largest_squares(const double *x, const double *y, double *largest, int count);

/*
 * Returns the fraction of a leg's time at which a bridge has a waypoint. Waypoints lie closer
 * together near the fixes, where the spread changes fastest.
 */
static inline double
pnn_bridge_moment(int waypoint)
{
	double even = (double) waypoint / PNN_BRIDGE_MOVES;

	return even * even * (3 - 2 * even);
}

/*
 * A bridge is a blend of a Brownian bridge and a smooth one. This returns the smooth one's share,
 * which is high for objects whose velocity carries over from leg to leg.
 */
extern double pnn_smoothness(const PnnMovement *movement);

/* Returns a corridor's width at a fraction of its leg, relative to its width at the middle. */
static inline double
pnn_corridor_profile(double fraction)
{
	return sqrt(4 * fraction * (1 - fraction));
}

#endif
