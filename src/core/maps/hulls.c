/*
 * Local convex hulls (k-LoCoH), as for animals' home ranges: each path has a
 * hull around its nearest neighbours, and the smallest hulls are taken until
 * they hold the share. That follows two routes as well as one cloud, at any scale.
 */
#include "core/maps/hulls.h"

/* The root of the number of paths, as is usual. */
#define NEIGHBOURS 16

/* A hull is an octagon, widened by this share of its radius so that no path is on its edge. */
#define SIDES 8
#define PADDING 0.1

typedef struct Neighbour
{
	double square;
	int path;
} Neighbour;

typedef struct Hull
{
	Neighbour members[NEIGHBOURS]; /* the nearest first */
} Hull;

/* The paths in a plane in which they spread alike in all directions. */
typedef struct Cloud
{
	PnnSpace space;
	PnnPoint centre;
	PnnPoint axes[2]; /* as long as the spread along them */
	int count;
	PnnPoint points[PNN_PATHS];
} Cloud;

static void
standardise(Cloud *cloud, double least_spread)
{
	PnnPoint ground[2];
	double moments[3] = {0};

	for (int i = 0; i < cloud->count; i++)
		cloud->centre = pnn_add(cloud->centre, 1.0 / cloud->count, cloud->points[i]);
	pnn_ground_axes(cloud->space, cloud->centre, ground);
	for (int i = 0; i < cloud->count; i++)
	{
		cloud->points[i] = pnn_add(cloud->points[i], -1, cloud->centre);
		for (int m = 0; m < 3; m++)
			moments[m] += pnn_dot(cloud->points[i], ground[m / 2]) *
						  pnn_dot(cloud->points[i], ground[m > 0]) / cloud->count;
	}

	double angle = atan2(2 * moments[1], moments[0] - moments[2]) / 2;
	double difference = hypot(moments[0] - moments[2], 2 * moments[1]);
	double spread[2];

	pnn_heading_axes(cloud->space, cloud->centre,
					 pnn_add(pnn_scale(cos(angle), ground[0]), sin(angle), ground[1]), cloud->axes);
	for (int axis = 0; axis < 2; axis++)
		spread[axis] =
			sqrt(fmax(moments[0] + moments[2] + (axis ? -difference : difference), 0) / 2) +
			least_spread / PADDING;
	for (int i = 0; i < cloud->count; i++)
		cloud->points[i] = (PnnPoint){{pnn_dot(cloud->points[i], cloud->axes[0]) / spread[0],
									   pnn_dot(cloud->points[i], cloud->axes[1]) / spread[1], 0}};
	for (int axis = 0; axis < 2; axis++)
		cloud->axes[axis] = pnn_scale(spread[axis], cloud->axes[axis]);
}

static Hull
hull_around(const Cloud *cloud, int path)
{
	Hull hull;

	for (int i = 0; i < NEIGHBOURS; i++)
		hull.members[i] = (Neighbour){cloud->count > 1 ? INFINITY : 0, path};
	for (int other = 0; other < cloud->count; other++)
	{
		Neighbour next = {pnn_squared_distance(cloud->points[path], cloud->points[other]), other};

		for (int i = 0; i < NEIGHBOURS && next.square < hull.members[NEIGHBOURS - 1].square; i++)
			if (next.square < hull.members[i].square)
			{
				Neighbour displaced = hull.members[i];

				hull.members[i] = next;
				next = displaced;
			}
	}
	return hull;
}

static int
compare_hulls(const void *a, const void *b)
{
	return PNN_ORDER(((const Hull *) a)->members[NEIGHBOURS - 1].square,
					 ((const Hull *) b)->members[NEIGHBOURS - 1].square);
}

static PnnPoint
normal_of(int side)
{
	return (PnnPoint){{cos(2 * M_PI * side / SIDES), sin(2 * M_PI * side / SIDES), 0}};
}

/* Longitudes stay within half a turn of the centre's, even across the antimeridian. */
static void
draw_hull(const Cloud *cloud, const Hull *hull, PnnShape *shape)
{
	double radius = sqrt(hull->members[NEIGHBOURS - 1].square);
	double meridian = pnn_coordinates_of(cloud->space, cloud->centre).v[0];
	double support[SIDES];

	for (int side = 0; side < SIDES; side++)
	{
		support[side] = -INFINITY;
		for (int i = 0; i < NEIGHBOURS; i++)
			support[side] =
				fmax(support[side], pnn_dot(cloud->points[hull->members[i].path], normal_of(side)));
		support[side] += PADDING * (radius > 0 ? radius : 1);
	}
	for (int corner = 0; corner <= SIDES; corner++)
	{
		int side = corner % SIDES;
		int next = (corner + 1) % SIDES;
		PnnPoint a = normal_of(side);
		PnnPoint b = normal_of(next);
		double sine = pnn_cross(a, b).v[2];
		PnnPoint point =
			pnn_add(pnn_add(cloud->centre, (support[side] * b.v[1] - support[next] * a.v[1]) / sine,
							cloud->axes[0]),
					(support[next] * a.v[0] - support[side] * b.v[0]) / sine, cloud->axes[1]);
		PnnPoint coordinates = pnn_coordinates_of(cloud->space, point);

		if (cloud->space == PNN_SPHERE)
			coordinates.v[0] += 360 * round((meridian - coordinates.v[0]) / 360);
		shape->vertices[shape->vertex_count++] = coordinates;
	}
	shape->part_end[shape->part_count++] = shape->vertex_count;
}

PnnShape
pnn_local_hulls(const PnnModel *model, const PnnLeg *leg, int64_t time, double share)
{
	Cloud cloud = {model->space, .count = leg->layers[0].count};
	Hull *hulls = PNN_NEW(Hull, cloud.count);
	PnnShape shape = {PNN_POLYGON, model->header.srid,
					  .vertices = PNN_NEW(PnnPoint, (size_t) cloud.count * (SIDES + 1)),
					  .part_end = PNN_NEW(uint32_t, cloud.count)};
	bool is_held[PNN_PATHS] = {false};

	pnn_points_at(leg, time, cloud.points);
	standardise(&cloud, model->movement->least_spread);
	for (int path = 0; path < cloud.count; path++)
		hulls[path] = hull_around(&cloud, path);
	pnn_sort(hulls, cloud.count, sizeof(Hull), compare_hulls);
	for (int i = 0, held = 0; i < cloud.count && (i == 0 || held < share * cloud.count); i++)
	{
		draw_hull(&cloud, &hulls[i], &shape);
		for (const Neighbour *member = hulls[i].members; member < hulls[i].members + NEIGHBOURS;
			 member++)
		{
			held += !is_held[member->path];
			is_held[member->path] = true;
		}
	}
	return shape;
}
