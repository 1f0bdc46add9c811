/*
 * The paths that all legs of a derived model share, in standardised
 * coordinates: a leg scales them by its own spreads and adds them to its mean.
 *
 * They are a quadrature rule for a Student's t process, and part of format 2:
 * other numbers would change what stored values mean. So they come from
 * arithmetic and square roots alone, which every machine rounds alike.
 */
#ifndef PNN_STANDARD_PATHS_H
#define PNN_STANDARD_PATHS_H

#include "core/base/capacity.h"
#include "core/base/weight_map.h"
#include "core/model/movement.h"

#define PNN_BRIDGE_MOVES 16

/* A forecast's first move takes a quarter of a step, and each next one doubles its age. */
#define PNN_FORECAST_MOVES 24

/* No path lies farther from the mean than this many spreads. */
#define PNN_BRIDGE_CORRIDOR 7.0
#define PNN_FORECAST_CORRIDOR 7.0
#define PNN_ERROR_CORRIDOR 6.0

/* All but this many paths lie within the *likely* radius. */
#define PNN_UNLIKELY_PATHS 4

typedef struct PnnRadii
{
	double all;
	double likely;
} PnnRadii;

/* Where the paths are at one moment. Each row is there twice, so that it may start anywhere. */
typedef struct PnnCloud
{
	double rows[2][2 * PNN_PATHS];
	PnnRadii radii;
} PnnCloud;

/* Where in its rows to start, so that each key gives the paths other numbers. */
static inline int
pnn_cloud_rotation(int64_t key)
{
	return (int) (pnn_scramble((uint64_t) key) % PNN_PATHS);
}

typedef struct PnnStandardPaths
{
	PnnCloud bridge[PNN_BRIDGE_MOVES + 1];
	PnnCloud forecast[PNN_FORECAST_MOVES + 1];
	PnnCloud error; /* 68% lie within the radius that holds 68% of a standard normal */
} PnnStandardPaths;

extern PnnStandardPaths *pnn_standard_paths(const PnnMovement *movement);

/* Of PNN_PATHS points around the origin. */
extern PnnRadii pnn_radii(const double *x, const double *y);

/* A corridor's width at a fraction of its leg, against that at the middle. */
static inline double
pnn_corridor_profile(double fraction)
{
	return sqrt(4 * fraction * (1 - fraction));
}

#endif
