/*
 * Points, boxes and distances.
 *
 * Users give *coordinates*; the core measures between *points*. The two are
 * the same except for longitude and latitude, whose points lie on a sphere in
 * 3D. Distances there are chords: they sort as arcs do, and become arcs only
 * where a user gives or sees one.
 */
#ifndef PNN_SPACE_H
#define PNN_SPACE_H

#include <math.h>

#include "core/base/host.h"

/* This is the mean radius, as in ST_DistanceSphere. */
#define PNN_EARTH_RADIUS 6371008.7714

/* Chords are rounded to this many units per metre, so that mirror images tie. */
#define PNN_CHORD_GRAIN 1048576.0

/* Adding this pushes everything finer than the grain out of the mantissa. */
#define PNN_CHORD_SHIFT (0x1p52 / PNN_CHORD_GRAIN)

typedef enum PnnSpace
{
	PNN_PLANE,
	PNN_VOLUME,
	PNN_SPHERE
} PnnSpace;

/* A point. The type also holds coordinates, as x, y and z or as longitude, latitude and 0. */
typedef struct PnnPoint
{
	double v[3];
} PnnPoint;

typedef struct PnnBox
{
	double low[3];
	double high[3];
} PnnBox;

/* Bounds on a distance. */
typedef struct PnnRange
{
	double low;
	double high;
} PnnRange;

static inline int
pnn_coordinate_count(PnnSpace space)
{
	return space == PNN_VOLUME ? 3 : 2;
}

static inline int
pnn_axis_count(PnnSpace space)
{
	return space == PNN_PLANE ? 2 : 3;
}

static inline double
pnn_dot(PnnPoint a, PnnPoint b)
{
	return a.v[0] * b.v[0] + a.v[1] * b.v[1] + a.v[2] * b.v[2];
}

/* Returns a + weight * b. */
static inline PnnPoint
pnn_add(PnnPoint a, double weight, PnnPoint b)
{
	return (PnnPoint){
		{a.v[0] + weight * b.v[0], a.v[1] + weight * b.v[1], a.v[2] + weight * b.v[2]}};
}

static inline double
pnn_length(PnnPoint vector)
{
	return sqrt(pnn_dot(vector, vector));
}

static inline PnnPoint
pnn_scale(double factor, PnnPoint vector)
{
	return pnn_add((PnnPoint){{0}}, factor, vector);
}

/* Interpolates along the straight line, even where that cuts through the sphere. */
static inline PnnPoint
pnn_blend(PnnPoint from, PnnPoint to, double fraction)
{
	return fraction < 1 ? pnn_add(from, fraction, pnn_add(to, -1, from)) : to;
}

static inline PnnPoint
pnn_cross(PnnPoint a, PnnPoint b)
{
	return (PnnPoint){{a.v[1] * b.v[2] - a.v[2] * b.v[1], a.v[2] * b.v[0] - a.v[0] * b.v[2],
					   a.v[0] * b.v[1] - a.v[1] * b.v[0]}};
}

static inline double
pnn_squared_distance(PnnPoint a, PnnPoint b)
{
	double x = a.v[0] - b.v[0];
	double y = a.v[1] - b.v[1];
	double z = a.v[2] - b.v[2];

	return x * x + y * y + z * z;
}

static inline double
pnn_round_chord(double chord)
{
	return (chord + PNN_CHORD_SHIFT) - PNN_CHORD_SHIFT;
}

static inline double
pnn_distance_of_square(PnnSpace space, double square)
{
	return space == PNN_SPHERE ? pnn_round_chord(sqrt(square)) : sqrt(square);
}

/* Every decision about who is nearer and who ties uses this one distance. */
static inline double
pnn_distance(PnnSpace space, PnnPoint a, PnnPoint b)
{
	return pnn_distance_of_square(space, pnn_squared_distance(a, b));
}

/*
 * Coordinates are valid if they are finite, not huge and, on the sphere, a real longitude and
 * latitude.
 */
extern bool pnn_coordinates_are_valid(PnnSpace space, PnnPoint coordinates);
extern void pnn_check_coordinates(PnnSpace space, PnnPoint coordinates, const char *owner);
extern PnnPoint pnn_point_at(PnnSpace space, PnnPoint coordinates);
extern PnnPoint pnn_coordinates_of(PnnSpace space, PnnPoint point);
extern PnnPoint pnn_interpolate(PnnSpace space, PnnPoint from, PnnPoint to, double fraction);

/*
 * These convert between the core's distances and the user's, which on the sphere are chords and
 * arcs.
 */
extern double pnn_distance_for_user(PnnSpace space, double distance);
extern double pnn_distance_from_user(PnnSpace space, double distance);

/*
 * These return an upper and a lower bound on a distance that allow for the rounding in
 * pnn_distance.
 */
extern double pnn_at_most(PnnSpace space, double distance);
extern double pnn_at_least(PnnSpace space, double distance);

extern PnnBox pnn_box_empty(void);
extern PnnBox pnn_box_everywhere(void);
extern PnnBox pnn_box_of_point(PnnPoint point);
extern PnnBox pnn_box_of_ball(PnnSpace space, PnnPoint centre, double radius);
extern PnnBox pnn_box_widened(PnnSpace space, PnnBox box, double margin);
extern void pnn_box_include(PnnBox *box, const PnnBox *other);

extern double pnn_box_max_distance(PnnSpace space, const PnnBox *a, const PnnBox *b);

static inline double
pnn_box_min_distance(PnnSpace space, const PnnBox *a, const PnnBox *b)
{
	double sum = 0;

	for (int axis = 0; axis < pnn_axis_count(space); axis++)
	{
		double gap = PNN_MAX(a->low[axis] - b->high[axis], b->low[axis] - a->high[axis]);

		gap = PNN_MAX(gap, 0);
		sum += gap * gap;
	}
	/*
	 * Rounding preserves order, so this bound needs slack only for chords, which are rounded again.
	 */
	return space == PNN_SPHERE ? pnn_at_least(space, sqrt(sum)) : sqrt(sum);
}

/* A box is stored as floats that are rounded outward, with the lows before the highs. */
extern void pnn_box_store(PnnSpace space, const PnnBox *box, float *stored);

static inline PnnBox
pnn_box_load(PnnSpace space, const float *stored)
{
	if (space == PNN_PLANE)
		return (PnnBox){{stored[0], stored[1], 0}, {stored[2], stored[3], 0}};
	return (PnnBox){{stored[0], stored[1], stored[2]}, {stored[3], stored[4], stored[5]}};
}

/*
 * A flat map of the surroundings of one point. On the sphere it is azimuthal
 * equidistant: it never shortens a distance and has no seam at the
 * antimeridian or the poles. Elsewhere it is the identity.
 */
typedef struct PnnChart
{
	PnnSpace space;
	PnnPoint up, east, north; /* unit vectors */
} PnnChart;

extern PnnChart pnn_chart(PnnSpace space, PnnPoint centre_coordinates);
extern PnnPoint pnn_chart_flatten(const PnnChart *chart, PnnPoint point);
extern PnnPoint pnn_chart_lift(const PnnChart *chart, double x, double y);

/* Finds the unit vectors east and north along the ground at a point, without using a sine. */
extern void pnn_ground_axes(PnnSpace space, PnnPoint point, PnnPoint axes[2]);

/*
 * Finds two unit vectors along the ground, of which the first is as near to `heading` as possible.
 */
extern void pnn_heading_axes(PnnSpace space, PnnPoint point, PnnPoint heading, PnnPoint axes[2]);

/* Returns the nearest point on the sphere. In other spaces, returns the point itself. */
extern PnnPoint pnn_to_ground(PnnSpace space, PnnPoint point);

#endif
