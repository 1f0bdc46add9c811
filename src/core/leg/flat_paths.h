/*
 * The paths of an ensemble, laid out on a plane so that a map can change them. On
 * the sphere the plane touches the ground at the leg, and the projection is
 * gnomonic: a move that is straight in space is straight on it too.
 */
#ifndef PNN_FLAT_PATHS_H
#define PNN_FLAT_PATHS_H

#include "core/leg/ensemble.h"

typedef struct PnnFlat
{
	double x;
	double y;
} PnnFlat;

/* Returns a + weight * b. */
static inline PnnFlat
pnn_flat_add(PnnFlat a, double weight, PnnFlat b)
{
	return (PnnFlat){a.x + weight * b.x, a.y + weight * b.y};
}

static inline PnnFlat
pnn_flat_way(PnnFlat from, PnnFlat to)
{
	return (PnnFlat){to.x - from.x, to.y - from.y};
}

static inline PnnFlat
pnn_flat_blend(PnnFlat from, PnnFlat to, double fraction)
{
	return pnn_flat_add(from, fraction, pnn_flat_way(from, to));
}

static inline double
pnn_flat_dot(PnnFlat a, PnnFlat b)
{
	return a.x * b.x + a.y * b.y;
}

/* The result is positive if b points to the left of a. */
static inline double
pnn_flat_cross(PnnFlat a, PnnFlat b)
{
	return a.x * b.y - a.y * b.x;
}

static inline double
pnn_flat_distance(PnnFlat a, PnnFlat b)
{
	return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

/* Returns the unit vector from one point to another, or zero if they are the same. */
static inline PnnFlat
pnn_flat_heading(PnnFlat from, PnnFlat to)
{
	double length = pnn_flat_distance(from, to);

	return pnn_flat_add((PnnFlat){0}, length > 0 ? 1 / length : 0, pnn_flat_way(from, to));
}

/* Returns the fraction of a segment at which it is nearest to a point. */
static inline double
pnn_flat_foot(PnnFlat from, PnnFlat to, PnnFlat point)
{
	PnnFlat way = pnn_flat_way(from, to);
	double gone = pnn_flat_dot(way, pnn_flat_way(from, point));

	return gone <= 0 ? 0 : gone >= pnn_flat_dot(way, way) ? 1 : gone / pnn_flat_dot(way, way);
}

typedef struct PnnFlatPaths
{
	const PnnModel *model;
	PnnPosition ends[2]; /* both are the same for a forecast or a lone fix */
	PnnPoint origin;	 /* midway between them */
	PnnPoint axes[2];	 /* the first points from one to the other */
	PnnFlat flat_ends[2];
	double longest_way; /* at max_speed; infinite if there is none */
	uint64_t key;		/* seeds the random numbers */

	int64_t strand;
	int moves;
	int64_t times[PNN_MAX_WAYPOINTS];
	double fractions[PNN_MAX_WAYPOINTS]; /* of the whole time */
	double *rows; /* per waypoint, all x and then all y; NULL until the paths are read */
} PnnFlatPaths;

extern PnnFlatPaths pnn_flat_paths(const PnnModel *model, const PnnPosition ends[2]);

/*
 * Reads a leg's paths at `moves` equal steps of time or, if that is 0, at the leg's own waypoints.
 */
extern void pnn_flat_paths_read(PnnFlatPaths *paths, const PnnLeg *leg, int moves);

/* Makes a leg that takes over the rows. With `bounds`, each waypoint is first confined to a ball.
 */
extern PnnLeg *pnn_flat_paths_leg(PnnFlatPaths *paths, const PnnLayerBall *bounds);

/* Projects a point onto the plane. On the sphere, it must be in the plane's hemisphere. */
static inline PnnFlat
pnn_flatten(const PnnFlatPaths *paths, PnnPoint point)
{
	if (paths->model->space == PNN_SPHERE)
		point =
			pnn_scale(PNN_EARTH_RADIUS * PNN_EARTH_RADIUS / pnn_dot(point, paths->origin), point);
	point = pnn_add(point, -1, paths->origin);
	return (PnnFlat){pnn_dot(point, paths->axes[0]), pnn_dot(point, paths->axes[1])};
}

static inline double *
pnn_flat_row(const PnnFlatPaths *paths, int waypoint, int axis)
{
	return paths->rows + (ptrdiff_t) (2 * waypoint + axis) * PNN_PATHS;
}

/* These copy all waypoints of one path. */
extern void pnn_flat_get(const PnnFlatPaths *paths, int number, PnnFlat *path);
extern void pnn_flat_set(const PnnFlatPaths *paths, int number, const PnnFlat *path);

/* Returns the point of the straight line at a waypoint. */
static inline PnnFlat
pnn_flat_line(const PnnFlatPaths *paths, int waypoint)
{
	return pnn_flat_blend(paths->flat_ends[0], paths->flat_ends[1], paths->fractions[waypoint]);
}

/* Returns how far max_speed goes during the move to a waypoint. */
static inline double
pnn_flat_longest_move(const PnnFlatPaths *paths, int waypoint)
{
	return (paths->fractions[waypoint] - paths->fractions[waypoint - 1]) * paths->longest_way;
}

/*
 * Returns how far the paths get from a point in space at a waypoint, ignoring the `spared`
 * farthest.
 */
extern double pnn_flat_reach(const PnnFlatPaths *paths, int waypoint, PnnPoint centre, int spared);

#endif
