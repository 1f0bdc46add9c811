/* Containment in and distance to a polygon, through a tree of boxes over its edges. */
#include "core/base/polygon.h"

#define LEAF_EDGES 8

/* Edges in degrees are cut into arcs this long, which stray from them by about 0.1 m at most. */
#define ARC_DEGREES 0.02

/* A state that lies on such an edge is inside, though its degrees went through 3D and back. */
#define NUDGE_DEGREES 1e-11

typedef struct Edge
{
	PnnPoint from;
	PnnPoint to;
	PnnPoint flat_from; /* coordinates */
	PnnPoint flat_to;
} Edge;

/* Node n has the children 2n and 2n + 1, which take half of its edges each. */
typedef struct Node
{
	PnnBox box;
	double flat_low; /* the edges' range of y or latitude */
	double flat_high;
} Node;

struct PnnPolygon
{
	PnnSpace space; /* never PNN_VOLUME */
	PnnBox flat_box;
	PnnBox box;
	size_t edge_count;
	Edge *edges;
	Node *nodes;
};

static PnnPoint
cross(PnnPoint a, PnnPoint b)
{
	return (PnnPoint){{a.v[1] * b.v[2] - a.v[2] * b.v[1], a.v[2] * b.v[0] - a.v[0] * b.v[2],
					   a.v[0] * b.v[1] - a.v[1] * b.v[0]}};
}

static PnnBox
edge_box(PnnSpace space, const Edge *edge)
{
	PnnBox box = pnn_box_of_point(edge->from);
	PnnBox end = pnn_box_of_point(edge->to);
	double bulge = space == PNN_SPHERE
					   ? pnn_squared_distance(edge->from, edge->to) / (4 * PNN_EARTH_RADIUS)
					   : 0;

	pnn_box_include(&box, &end);
	for (int axis = 0; axis < 3; axis++)
	{
		box.low[axis] -= bulge;
		box.high[axis] += bulge;
	}
	return box;
}

static void
absorb(Node *node, const Node *part)
{
	pnn_box_include(&node->box, &part->box);
	node->flat_low = fmin(node->flat_low, part->flat_low);
	node->flat_high = fmax(node->flat_high, part->flat_high);
}

static const Node *
build_node(const PnnPolygon *polygon, size_t index, const Edge *edges, size_t count)
{
	Node *node = &polygon->nodes[index];

	*node = (Node){pnn_box_empty(), INFINITY, -INFINITY};
	if (count > LEAF_EDGES)
	{
		absorb(node, build_node(polygon, 2 * index, edges, count / 2));
		absorb(node, build_node(polygon, 2 * index + 1, edges + count / 2, count - count / 2));
		return node;
	}
	for (const Edge *edge = edges; edge < edges + count; edge++)
		absorb(node, &(Node){edge_box(polygon->space, edge),
							 fmin(edge->flat_from.v[1], edge->flat_to.v[1]),
							 fmax(edge->flat_from.v[1], edge->flat_to.v[1])});
	pnn_poll();
	return node;
}

static int
count_arcs(PnnPoint from, PnnPoint to)
{
	double east = fabs(to.v[0] - from.v[0]);

	if (east > 180 && east != 360)
		pnn_fail(PNN_BAD_ARGUMENT,
				 "To cross the antimeridian, use longitudes beyond 180. To go the long way, add "
				 "vertices.",
				 "polygon's edge from longitude %g to %g could go either way round", from.v[0],
				 to.v[0]);
	return 1 + (int) (fmax(east, fabs(to.v[1] - from.v[1])) / ARC_DEGREES);
}

static void
add_edge(PnnPolygon *polygon, size_t *capacity, PnnPoint from, PnnPoint to)
{
	PnnSpace space = polygon->space;

	pnn_check_coordinates(space, from, "a polygon");
	pnn_check_coordinates(space, to, "a polygon");

	int count = space == PNN_SPHERE ? count_arcs(from, to) : 1;
	PnnBox corner = pnn_box_of_point(pnn_point_at(PNN_PLANE, from));

	pnn_box_include(&polygon->flat_box, &corner);
	PNN_RESERVE(polygon->edges, *capacity, polygon->edge_count + count);
	for (int i = 0; i < count; i++)
	{
		PnnPoint start = pnn_interpolate(PNN_PLANE, from, to, (double) i / count);
		PnnPoint end = pnn_interpolate(PNN_PLANE, from, to, (double) (i + 1) / count);

		polygon->edges[polygon->edge_count++] =
			(Edge){pnn_point_at(space, start), pnn_point_at(space, end), start, end};
		pnn_poll_every(polygon->edge_count);
	}
}

/* The inside can bulge beyond the boundary only where it holds one of the six poles of the axes. */
static void
include_bulges(PnnPolygon *polygon)
{
	for (int side = 0; side < 6; side++)
	{
		PnnPoint pole = {{0}};

		pole.v[side / 2] = side % 2 ? PNN_EARTH_RADIUS : -PNN_EARTH_RADIUS;

		PnnBox box = pnn_box_of_point(pole);

		if (pnn_polygon_depth(polygon, pole) > 0)
			pnn_box_include(&polygon->box, &box);
	}
}

PnnPolygon *
pnn_polygon_prepare(PnnSpace space, const PnnShape *shape)
{
	PnnPolygon *polygon = PNN_NEW(PnnPolygon, 1);
	PnnBox *box = &polygon->box;
	size_t capacity = 0;

	*polygon = (PnnPolygon){.space = space == PNN_SPHERE ? PNN_SPHERE : PNN_PLANE,
							.flat_box = pnn_box_empty()};
	for (uint32_t part = 0, first = 0; part < shape->part_count; first = shape->part_end[part++])
		for (uint32_t i = first; i < shape->part_end[part]; i++)
			add_edge(polygon, &capacity, shape->vertices[i],
					 shape->vertices[i + 1 < shape->part_end[part] ? i + 1 : first]);
	polygon->nodes = PNN_NEW(Node, 4 * (polygon->edge_count / LEAF_EDGES + 1));
	*box = build_node(polygon, 1, polygon->edges, polygon->edge_count)->box;
	if (space == PNN_SPHERE)
		include_bulges(polygon);

	/* Covers the rounding in the distance to an edge, and the arcs' straying. */
	double slack = space == PNN_SPHERE ? 1 : 1e-9 * pnn_box_max_distance(PNN_PLANE, box, box);

	for (int axis = 0; axis < pnn_axis_count(space); axis++)
	{
		box->low[axis] -= space == PNN_VOLUME && axis == 2 ? INFINITY : slack;
		box->high[axis] += space == PNN_VOLUME && axis == 2 ? INFINITY : slack;
	}
	return polygon;
}

PnnBox
pnn_polygon_box(const PnnPolygon *polygon)
{
	return polygon->box;
}

/* How often these edges cross a ray from (x, y) eastward: upward less downward. */
static int
winding(const PnnPolygon *polygon, size_t index, const Edge *edges, size_t count, double x,
		double y)
{
	int sum = 0;

	if (y < polygon->nodes[index].flat_low || y > polygon->nodes[index].flat_high)
		return 0;
	if (count > LEAF_EDGES)
		return winding(polygon, 2 * index, edges, count / 2, x, y) +
			   winding(polygon, 2 * index + 1, edges + count / 2, count - count / 2, x, y);
	for (const Edge *edge = edges; edge < edges + count; edge++)
	{
		const double *a = edge->flat_from.v;
		const double *b = edge->flat_to.v;

		if ((a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))
			sum += b[1] > y ? 1 : -1;
	}
	return sum;
}

static bool
surrounds(const PnnPolygon *polygon, double x, double y)
{
	return x >= polygon->flat_box.low[0] && x <= polygon->flat_box.high[0] &&
		   winding(polygon, 1, polygon->edges, polygon->edge_count, x, y) != 0;
}

static bool
contains(const PnnPolygon *polygon, PnnPoint point)
{
	PnnPoint flat = pnn_coordinates_of(polygon->space, point);

	if (polygon->space != PNN_SPHERE)
		return surrounds(polygon, flat.v[0], flat.v[1]);
	for (int turn = -360; turn <= 360; turn += 360)
		if (surrounds(polygon, flat.v[0] + turn, flat.v[1] - NUDGE_DEGREES) ||
			surrounds(polygon, flat.v[0] + turn, flat.v[1] + NUDGE_DEGREES))
			return true;
	return false;
}

/* Leaves out the edge's end, which is the start of another. */
static double
edge_distance(PnnSpace space, const Edge *edge, PnnPoint point)
{
	PnnPoint along = pnn_add(edge->to, -1, edge->from);
	PnnPoint normal = cross(space == PNN_SPHERE ? edge->from : (PnnPoint){{0, 0, 1}}, along);
	PnnPoint up_at_from = space == PNN_SPHERE ? edge->from : (PnnPoint){{0, 0, 1}};
	PnnPoint up_at_to = space == PNN_SPHERE ? edge->to : up_at_from;
	bool is_abreast = pnn_dot(pnn_add(point, -1, edge->from), cross(normal, up_at_from)) > 0 &&
					  pnn_dot(pnn_add(point, -1, edge->to), cross(normal, up_at_to)) < 0;

	if (!is_abreast)
		return pnn_distance(space, edge->from, point);

	double height =
		fabs(pnn_dot(pnn_add(point, -1, edge->from), normal)) / sqrt(pnn_dot(normal, normal));

	if (space != PNN_SPHERE)
		return height;
	return pnn_distance_from_user(space,
								  PNN_EARTH_RADIUS * asin(fmin(1, height / PNN_EARTH_RADIUS)));
}

static double
boundary_distance(const PnnPolygon *polygon, size_t index, const Edge *edges, size_t count,
				  PnnPoint point, double best)
{
	if (count <= LEAF_EDGES)
	{
		for (size_t i = 0; i < count; i++)
			best = fmin(best, edge_distance(polygon->space, &edges[i], point));
		return best;
	}

	PnnBox box = pnn_box_of_point(point);
	double bound[2] = {
		pnn_box_min_distance(polygon->space, &box, &polygon->nodes[2 * index].box),
		pnn_box_min_distance(polygon->space, &box, &polygon->nodes[2 * index + 1].box)};

	for (size_t turn = 0; turn < 2; turn++)
	{
		size_t side = turn ^ (bound[1] < bound[0]);

		if (bound[side] < best)
			best = boundary_distance(polygon, 2 * index + side, edges + side * (count / 2),
									 side ? count - count / 2 : count / 2, point, best);
	}
	return best;
}

static double
distance_to_edges(const PnnPolygon *polygon, PnnPoint point)
{
	if (polygon->space == PNN_PLANE)
		point.v[2] = 0;
	return boundary_distance(polygon, 1, polygon->edges, polygon->edge_count, point, INFINITY);
}

double
pnn_polygon_distance(const PnnPolygon *polygon, PnnPoint point)
{
	pnn_poll();
	return contains(polygon, point) ? 0 : distance_to_edges(polygon, point);
}

double
pnn_polygon_depth(const PnnPolygon *polygon, PnnPoint point)
{
	return (contains(polygon, point) ? 1 : -1) * distance_to_edges(polygon, point);
}
