/* Points, boxes and distances in the plane, in space and on the sphere. */
#include "core/base/space.h"

#include "core/base/capacity.h"

#define RADIANS_PER_DEGREE (M_PI / 180)

/* This is far above the rounding error of a few operations, and far below anything that matters. */
#define RELATIVE_SLACK 1e-12

/* The squares of shorter lengths may underflow. */
#define LEAST_LENGTH 1e-100

static PnnPoint
combine(double a_weight, PnnPoint a, double b_weight, PnnPoint b)
{
	return (PnnPoint){{a_weight * a.v[0] + b_weight * b.v[0], a_weight * a.v[1] + b_weight * b.v[1],
					   a_weight * a.v[2] + b_weight * b.v[2]}};
}

bool
pnn_coordinates_are_valid(PnnSpace space, PnnPoint coordinates)
{
	/* Longitudes may also run from 0 to 360. */
	if (space == PNN_SPHERE)
		return fabs(coordinates.v[0]) <= 360 && fabs(coordinates.v[1]) <= 90;
	for (int axis = 0; axis < pnn_coordinate_count(space); axis++)
		if (!(fabs(coordinates.v[axis]) <= PNN_MAX_COORDINATE))
			return false;
	return true;
}

void
pnn_check_coordinates(PnnSpace space, PnnPoint coordinates, const char *owner)
{
	const double *v = coordinates.v;
	const char *hint = space == PNN_SPHERE
						   ? "Longitude comes first, and latitude lies between -90 and 90."
						   : "Coordinates must be finite and at most 1e15 in size.";

	if (pnn_coordinates_are_valid(space, coordinates))
		return;
	if (space == PNN_VOLUME)
		pnn_fail(PNN_BAD_ARGUMENT, hint, "%s has invalid coordinates (%g, %g, %g)", owner, v[0],
				 v[1], v[2]);
	pnn_fail(PNN_BAD_ARGUMENT, hint, "%s has invalid coordinates (%g, %g)", owner, v[0], v[1]);
}

PnnPoint
pnn_point_at(PnnSpace space, PnnPoint coordinates)
{
	if (space == PNN_VOLUME)
		return coordinates;
	if (space == PNN_PLANE)
		return (PnnPoint){{coordinates.v[0], coordinates.v[1], 0}};

	double longitude = coordinates.v[0] * RADIANS_PER_DEGREE;
	double latitude = coordinates.v[1] * RADIANS_PER_DEGREE;
	double ring = PNN_EARTH_RADIUS * cos(latitude);

	return (PnnPoint){
		{ring * cos(longitude), ring * sin(longitude), PNN_EARTH_RADIUS * sin(latitude)}};
}

PnnPoint
pnn_coordinates_of(PnnSpace space, PnnPoint point)
{
	if (space != PNN_SPHERE)
		return point;

	const double *v = point.v;

	return (PnnPoint){{atan2(v[1], v[0]) / RADIANS_PER_DEGREE,
					   atan2(v[2], hypot(v[0], v[1])) / RADIANS_PER_DEGREE, 0}};
}

/* Interpolates along the straight line or, on the sphere, along the great circle. */
PnnPoint
pnn_interpolate(PnnSpace space, PnnPoint from, PnnPoint to, double fraction)
{
	if (fraction <= 0 || fraction >= 1)
		return fraction <= 0 ? from : to;
	if (space != PNN_SPHERE)
		return pnn_add(from, fraction, pnn_add(to, -1, from));

	PnnChart chart = pnn_chart(space, pnn_coordinates_of(space, from));
	PnnPoint flat = pnn_chart_flatten(&chart, to);

	return pnn_chart_lift(&chart, fraction * flat.v[0], fraction * flat.v[1]);
}

double
pnn_distance_for_user(PnnSpace space, double distance)
{
	if (space != PNN_SPHERE || isinf(distance))
		return distance;
	return 2 * PNN_EARTH_RADIUS * asin(fmin(1, distance / (2 * PNN_EARTH_RADIUS)));
}

double
pnn_distance_from_user(PnnSpace space, double distance)
{
	if (space != PNN_SPHERE)
		return distance;
	if (distance >= M_PI * PNN_EARTH_RADIUS)
		return INFINITY;
	return pnn_round_chord(2 * PNN_EARTH_RADIUS * sin(distance / (2 * PNN_EARTH_RADIUS)));
}

static double
absolute_slack(PnnSpace space)
{
	return space == PNN_SPHERE ? 4 / PNN_CHORD_GRAIN : 0;
}

double
pnn_at_most(PnnSpace space, double distance)
{
	return distance * (1 + RELATIVE_SLACK) + absolute_slack(space);
}

double
pnn_at_least(PnnSpace space, double distance)
{
	return PNN_MAX(0, distance * (1 - RELATIVE_SLACK) - absolute_slack(space));
}

PnnBox
pnn_box_empty(void)
{
	return (PnnBox){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

PnnBox
pnn_box_everywhere(void)
{
	return (PnnBox){{-INFINITY, -INFINITY, -INFINITY}, {INFINITY, INFINITY, INFINITY}};
}

PnnBox
pnn_box_of_point(PnnPoint point)
{
	return (PnnBox){{point.v[0], point.v[1], point.v[2]}, {point.v[0], point.v[1], point.v[2]}};
}

/*
 * On the sphere, the centre must lie on the surface, and the box holds only the cap that the ball
 * cuts from it.
 */
PnnBox
pnn_box_of_ball(PnnSpace space, PnnPoint centre, double radius)
{
	PnnBox box = pnn_box_of_point(centre);

	for (int axis = 0; axis < pnn_axis_count(space); axis++)
	{
		double extent = radius;

		if (space == PNN_SPHERE)
		{
			double up = centre.v[axis] / PNN_EARTH_RADIUS;
			double along = sqrt(PNN_MAX(0, 1 - up * up) + RELATIVE_SLACK);

			extent = fmin(radius, radius * along + radius * radius / (2 * PNN_EARTH_RADIUS));
		}
		extent = pnn_at_most(space, extent);
		box.low[axis] -= extent;
		box.high[axis] += extent;
	}
	return box;
}

PnnBox
pnn_box_widened(PnnSpace space, PnnBox box, double margin)
{
	for (int axis = 0; axis < pnn_axis_count(space); axis++)
	{
		box.low[axis] -= margin;
		box.high[axis] += margin;
	}
	return box;
}

void
pnn_box_include(PnnBox *box, const PnnBox *other)
{
	for (int axis = 0; axis < 3; axis++)
	{
		box->low[axis] = PNN_MIN(box->low[axis], other->low[axis]);
		box->high[axis] = PNN_MAX(box->high[axis], other->high[axis]);
	}
}

double
pnn_box_max_distance(PnnSpace space, const PnnBox *a, const PnnBox *b)
{
	double sum = 0;

	for (int axis = 0; axis < pnn_axis_count(space); axis++)
	{
		double span = PNN_MAX(a->high[axis] - b->low[axis], b->high[axis] - a->low[axis]);

		sum += span * span;
	}
	return pnn_at_most(space, sqrt(sum));
}

void
pnn_box_store(PnnSpace space, const PnnBox *box, float *stored)
{
	int axes = pnn_axis_count(space);

	/* The slack allows for another machine's sines and cosines being slightly different. */
	for (int axis = 0; axis < axes; axis++)
	{
		double low = box->low[axis] - absolute_slack(space);
		double high = box->high[axis] + absolute_slack(space);

		stored[axis] = (float) low > low ? nextafterf((float) low, -INFINITY) : (float) low;
		stored[axes + axis] =
			(float) high < high ? nextafterf((float) high, INFINITY) : (float) high;
	}
}

PnnChart
pnn_chart(PnnSpace space, PnnPoint centre_coordinates)
{
	double longitude = centre_coordinates.v[0] * RADIANS_PER_DEGREE;
	double latitude = centre_coordinates.v[1] * RADIANS_PER_DEGREE;

	return (PnnChart){
		.space = space,
		.up = {{cos(latitude) * cos(longitude), cos(latitude) * sin(longitude), sin(latitude)}},
		.east = {{-sin(longitude), cos(longitude), 0}},
		.north = {{-sin(latitude) * cos(longitude), -sin(latitude) * sin(longitude),
				   cos(latitude)}},
	};
}

PnnPoint
pnn_chart_flatten(const PnnChart *chart, PnnPoint point)
{
	if (chart->space != PNN_SPHERE)
		return point;

	double east = pnn_dot(point, chart->east);
	double north = pnn_dot(point, chart->north);
	double aside = sqrt(east * east + north * north);
	double arc = PNN_EARTH_RADIUS * atan2(aside, pnn_dot(point, chart->up));

	if (aside == 0)
		return (PnnPoint){{arc, 0, 0}};
	return (PnnPoint){{east * arc / aside, north * arc / aside, 0}};
}

PnnPoint
pnn_chart_lift(const PnnChart *chart, double x, double y)
{
	if (chart->space != PNN_SPHERE)
		return (PnnPoint){{x, y, 0}};

	double arc = sqrt(x * x + y * y);
	double angle = arc / PNN_EARTH_RADIUS;
	double shrink = arc > 0 ? PNN_EARTH_RADIUS * sin(angle) / arc : 0;

	return combine(PNN_EARTH_RADIUS * cos(angle), chart->up, shrink,
				   combine(x, chart->east, y, chart->north));
}

/* Scales a vector to length 1. Returns `otherwise` if it is too short to have a direction. */
static PnnPoint
unit(PnnPoint vector, PnnPoint otherwise)
{
	double length = pnn_length(vector);

	return length > LEAST_LENGTH ? pnn_scale(1 / length, vector) : otherwise;
}

static PnnPoint
up_at(PnnSpace space, PnnPoint point)
{
	const PnnPoint z = {{0, 0, 1}};

	return space == PNN_SPHERE ? unit(point, z) : z;
}

void
pnn_ground_axes(PnnSpace space, PnnPoint point, PnnPoint axes[2])
{
	PnnPoint up = up_at(space, point);

	axes[0] = unit((PnnPoint){{-up.v[1], up.v[0], 0}}, (PnnPoint){{1, 0, 0}});
	axes[1] = pnn_cross(up, axes[0]);
}

void
pnn_heading_axes(PnnSpace space, PnnPoint point, PnnPoint heading, PnnPoint axes[2])
{
	PnnPoint ground[2];

	pnn_ground_axes(space, point, ground);

	PnnPoint flat = unit((PnnPoint){{pnn_dot(heading, ground[0]), pnn_dot(heading, ground[1]), 0}},
						 (PnnPoint){{1, 0, 0}});

	axes[0] = combine(flat.v[0], ground[0], flat.v[1], ground[1]);
	axes[1] = combine(-flat.v[1], ground[0], flat.v[0], ground[1]);
}

PnnPoint
pnn_to_ground(PnnSpace space, PnnPoint point)
{
	return space == PNN_SPHERE ? pnn_scale(PNN_EARTH_RADIUS, up_at(space, point)) : point;
}
