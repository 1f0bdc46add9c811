/*
 * Half of the paths have a Gaussian kernel that is fitted to their nearest neighbours, and the
 * density at a point is that of the highest kernel there. So a region is a union of
 * ellipses, which follows two routes as well as one cloud, at any scale.
 *
 * A density is higher at the points that it was estimated from than at new ones. So each
 * path is scored as if it had been left out, and those scores set the region's level. As in
 * conformal prediction, the region then holds its share of all the paths that could have been
 * drawn.
 */
#include "core/maps/regions.h"

#include "core/base/quantile.h"

/*
 * A kernel is fitted to this many neighbours. With fewer, a region is ragged. With more, it fills
 * the gaps between routes.
 */
#define NEIGHBOURS 24

/*
 * Kernels overlap so much that more of them would only take time. The paths are in a random order,
 * so any half will do.
 */
#define KERNELS (PNN_PATHS / 2)

/*
 * This share of a kernel's variance is added in all directions, so that no kernel is as thin as a
 * needle.
 */
#define ROUNDNESS 0.05

/*
 * Paths on routes bunch at a few past fixes in each cell, so their kernels are at least this share
 * of a cell wide.
 */
#define ROUTE_BLUR 0.5

/* An ellipse is drawn as a polygon around it. */
#define SIDES 12

/* The sums of 1, x, y, xx, xy and yy over some points, relative to an origin near them. */
typedef struct Moments
{
	double sums[6];
} Moments;

typedef struct Kernel
{
	double centre[2];
	double root[3]; /* the Cholesky factor of the covariance: xx, yx and yy */
	double peak;	/* the score at the centre */
} Kernel;

typedef struct Neighbour
{
	double square;
	int path;
} Neighbour;

/* The paths are mapped to a plane in which they spread equally in all directions. */
struct PnnDensity
{
	const PnnModel *model;
	PnnPoint centre;
	PnnPoint axes[2]; /* as long as the spread along them */
	double least_variance;
	int count;
	PnnPoint points[PNN_PATHS];
	Kernel kernels[KERNELS];
	double scores[PNN_PATHS]; /* ascending; a score is minus the logarithm of a density */
};

static PnnPoint
flatten(const PnnDensity *density, PnnPoint point)
{
	PnnPoint way = pnn_add(point, -1, density->centre);
	PnnPoint flat = {{0}};

	for (int axis = 0; axis < 2; axis++)
		flat.v[axis] =
			pnn_dot(way, density->axes[axis]) / pnn_dot(density->axes[axis], density->axes[axis]);
	return flat;
}

static void
standardise(PnnDensity *density, double error)
{
	const PnnModel *model = density->model;
	const PnnCloud *errors = &model->standard_paths->error;
	double least = model->movement->least_spread;
	PnnPoint *points = density->points;
	PnnPoint ground[2];
	double moments[3] = {0};

	for (int i = 0; i < PNN_PATHS; i++)
	{
		points[i] = points[i % density->count];
		density->centre =
			pnn_add(density->centre, 1.0 / PNN_PATHS, pnn_add(points[i], -1, points[0]));
	}
	density->centre = pnn_add(density->centre, 1, points[0]);
	pnn_ground_axes(model->space, density->centre, ground);
	for (int i = 0; i < PNN_PATHS; i++)
	{
		/*
		 * The errors are taken in reverse order, so that they are unrelated to those of the leg's
		 * own fixes.
		 */
		for (int axis = 0; axis < 2; axis++)
			points[i] =
				pnn_add(points[i], error * errors->rows[axis][PNN_PATHS - 1 - i], ground[axis]);

		PnnPoint way = pnn_add(points[i], -1, density->centre);

		for (int m = 0; m < 3; m++)
			moments[m] += pnn_dot(way, ground[m / 2]) * pnn_dot(way, ground[m > 0]) / PNN_PATHS;
	}

	double angle = atan2(2 * moments[1], moments[0] - moments[2]) / 2;
	double difference = hypot(moments[0] - moments[2], 2 * moments[1]);
	double spread[2];

	pnn_heading_axes(model->space, density->centre,
					 pnn_add(pnn_scale(cos(angle), ground[0]), sin(angle), ground[1]),
					 density->axes);
	for (int axis = 0; axis < 2; axis++)
	{
		spread[axis] =
			sqrt(fmax(moments[0] + moments[2] + (axis ? -difference : difference), 0) / 2) + least;
		density->axes[axis] = pnn_scale(spread[axis], density->axes[axis]);
	}
	if (model->movement->route_paths > 0 && spread[0] > model->header.spacing)
		least = ROUTE_BLUR * model->header.spacing;
	density->least_variance = least * least / (spread[0] * spread[0]);
	for (int i = 0; i < PNN_PATHS; i++)
		points[i] = flatten(density, points[i]);
}

/* Finds NEIGHBOURS + 1 paths, nearest first. They include the path itself, or a copy of it. */
static void
find_neighbours(const PnnDensity *density, int path, Neighbour *nearest)
{
	for (int i = 0; i <= NEIGHBOURS; i++)
		nearest[i] = (Neighbour){INFINITY, path};
	for (int other = 0; other < PNN_PATHS; other++)
	{
		Neighbour next = {pnn_squared_distance(density->points[path], density->points[other]),
						  other};
		int at = NEIGHBOURS;

		if (!(next.square < nearest[at].square))
			continue;
		for (; at > 0 && next.square < nearest[at - 1].square; at--)
			nearest[at] = nearest[at - 1];
		nearest[at] = next;
	}
}

static Moments
with_point(Moments moments, double weight, PnnPoint point, PnnPoint origin)
{
	double x = point.v[0] - origin.v[0];
	double y = point.v[1] - origin.v[1];
	const double values[] = {1, x, y, x * x, x * y, y * y};

	for (int i = 0; i < 6; i++)
		moments.sums[i] += weight * values[i];
	return moments;
}

static Kernel
kernel_of(const PnnDensity *density, const Moments *moments, PnnPoint origin)
{
	const double *sums = moments->sums;
	double x = sums[1] / sums[0];
	double y = sums[2] / sums[0];
	double xx = fmax(sums[3] / sums[0] - x * x, 0);
	double yy = fmax(sums[5] / sums[0] - y * y, 0);
	double round = ROUNDNESS * (xx + yy) + density->least_variance;
	Kernel kernel = {{origin.v[0] + x, origin.v[1] + y}, {sqrt(xx + round)}};

	kernel.root[1] = (sums[4] / sums[0] - x * y) / kernel.root[0];
	kernel.root[2] = sqrt(fmax(yy - kernel.root[1] * kernel.root[1], -round / 2) + round);
	kernel.peak = log(kernel.root[0] * kernel.root[2]);
	return kernel;
}

static double
score(const Kernel *kernel, PnnPoint point)
{
	double x = (point.v[0] - kernel->centre[0]) / kernel->root[0];
	double y = (point.v[1] - kernel->centre[1] - kernel->root[1] * x) / kernel->root[2];

	return kernel->peak + (x * x + y * y) / 2;
}

/*
 * Fits a path's kernel. Each other path's score is lowered to what the kernel would give it if it
 * had been left out of the fit.
 */
static void
add_kernel(PnnDensity *density, int path)
{
	PnnPoint origin = density->points[path];
	Neighbour nearest[NEIGHBOURS + 1];
	Moments moments = {{0}};
	bool is_member[PNN_PATHS] = {false};

	find_neighbours(density, path, nearest);
	for (int i = 0; i < NEIGHBOURS; i++)
	{
		moments = with_point(moments, 1, density->points[nearest[i].path], origin);
		is_member[nearest[i].path] = true;
	}
	density->kernels[path] = kernel_of(density, &moments, origin);
	moments = with_point(moments, 1, density->points[nearest[NEIGHBOURS].path], origin);
	for (int other = 0; other < PNN_PATHS; other++)
	{
		PnnPoint point = density->points[other];
		double value = score(&density->kernels[path], point);

		if (other == path || value >= density->scores[other])
			continue;
		if (is_member[other])
		{
			Moments without = with_point(moments, -1, point, origin);
			Kernel kernel = kernel_of(density, &without, origin);

			value = fmax(value, score(&kernel, point));
		}
		density->scores[other] = fmin(density->scores[other], value);
	}
}

PnnDensity *
pnn_density(const PnnModel *model, const PnnLeg *leg, int64_t time, double error)
{
	PnnDensity *density = PNN_NEW_ZERO(PnnDensity, 1);

	density->model = model;
	density->count = leg->layers[0].count;
	pnn_points_at(leg, time, density->points);
	standardise(density, error);
	for (int path = 0; path < PNN_PATHS; path++)
		density->scores[path] = INFINITY;
	for (int path = 0; path < KERNELS; path++)
		add_kernel(density, path);
	pnn_sort(density->scores, PNN_PATHS, sizeof(double), pnn_compare_doubles);
	return density;
}

PnnPoint
pnn_density_centre(const PnnDensity *density)
{
	return pnn_to_ground(density->model->space, density->centre);
}

/*
 * Returns a region's level. It is a little above the score of the last path that the region must
 * hold, so that no path is on the edge.
 */
static double
level_of(const PnnDensity *density, double share)
{
	int held = (int) fmin(fmax(ceil(share * (PNN_PATHS + 1)), 1), PNN_PATHS);

	return density->scores[held - 1] + 1.0 / PNN_PATHS;
}

bool
pnn_region_holds(const PnnDensity *density, double share, PnnPoint point)
{
	double level = level_of(density, share);

	for (int path = 0; path < KERNELS; path++)
		if (score(&density->kernels[path], flatten(density, point)) <= level)
			return true;
	return false;
}

static PnnPoint
corner_of(const Kernel *kernel, double radius, int corner)
{
	double x = radius * cos(2 * M_PI * corner / SIDES);
	double y = radius * sin(2 * M_PI * corner / SIDES);

	return (PnnPoint){{kernel->centre[0] + kernel->root[0] * x,
					   kernel->centre[1] + kernel->root[1] * x + kernel->root[2] * y, 0}};
}

/* Returns the radius of the polygon's corners, in standard deviations. */
static double
radius_at(const Kernel *kernel, double level)
{
	return sqrt(2 * (level - kernel->peak)) / cos(M_PI / SIDES);
}

/*
 * Returns whether another single ellipse contains this kernel's. Of several equal ones, the first
 * is kept.
 */
static bool
is_redundant(const PnnDensity *density, int path, double level)
{
	const Kernel *kernel = &density->kernels[path];
	PnnPoint corners[SIDES];

	for (int corner = 0; corner < SIDES; corner++)
		corners[corner] = corner_of(kernel, radius_at(kernel, level), corner);
	for (const Kernel *other = density->kernels; other < density->kernels + KERNELS; other++)
	{
		int held = 0;

		while (held < SIDES && score(other, corners[held]) < level)
			held++;
		if (held == SIDES ||
			(other < kernel && other->peak == kernel->peak &&
			 other->centre[0] == kernel->centre[0] && other->centre[1] == kernel->centre[1]))
			return true;
	}
	return false;
}

/* Longitudes stay within half a turn of the centre's, even across the antimeridian. */
static void
draw_ellipse(const PnnDensity *density, const Kernel *kernel, double level, PnnShape *shape)
{
	PnnSpace space = density->model->space;
	double meridian = pnn_coordinates_of(space, density->centre).v[0];

	for (int corner = 0; corner <= SIDES; corner++)
	{
		PnnPoint flat = corner_of(kernel, radius_at(kernel, level), corner % SIDES);
		PnnPoint coordinates =
			pnn_coordinates_of(space, pnn_add(pnn_add(density->centre, flat.v[0], density->axes[0]),
											  flat.v[1], density->axes[1]));

		if (space == PNN_SPHERE)
			coordinates.v[0] += 360 * round((meridian - coordinates.v[0]) / 360);
		shape->vertices[shape->vertex_count++] = coordinates;
	}
	shape->part_end[shape->part_count++] = shape->vertex_count;
}

PnnShape
pnn_region_shape(const PnnDensity *density, double share)
{
	double level = level_of(density, share);
	PnnShape shape = {PNN_POLYGON, density->model->header.srid,
					  .vertices = PNN_NEW(PnnPoint, (size_t) KERNELS * (SIDES + 1)),
					  .part_end = PNN_NEW(uint32_t, KERNELS)};

	for (int path = 0; path < KERNELS; path++)
		if (density->kernels[path].peak < level && !is_redundant(density, path, level))
			draw_ellipse(density, &density->kernels[path], level, &shape);
	return shape;
}
