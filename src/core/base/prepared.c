/*
 * Tests containment in a shape and measures distances to it, using a tree of boxes over its edges.
 */
#include "core/base/prepared.h"

#define LEAF_EDGES 8

/* Edges in degrees are cut into arcs this long, which stray from them by about 0.1 m at most. */
#define ARC_DEGREES 0.02

/*
 * Points are nudged this far, so that one on an edge counts as inside although converting it to 3D
 * and back has rounded it.
 */
#define NUDGE_DEGREES 1e-11

typedef struct Edge
{
	PnnPoint from;
	PnnPoint to;
	PnnPoint flat_from; /* in the user's coordinates */
	PnnPoint flat_to;
} Edge;

/* Node n has the children 2n and 2n + 1, which take half of its edges each. */
typedef struct Node
{
	PnnBox box;
	double flat_low; /* the edges' range of y or latitude */
	double flat_high;
} Node;

struct PnnPrepared
{
	PnnSpace space; /* never PNN_VOLUME */
	bool has_inside;
	PnnBox flat_box;
	PnnBox box;
	size_t edge_count;
	Edge *edges;
	Node *nodes;
};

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
build_node(const PnnPrepared *prepared, size_t index, const Edge *edges, size_t count)
{
	Node *node = &prepared->nodes[index];

	*node = (Node){pnn_box_empty(), INFINITY, -INFINITY};
	if (count > LEAF_EDGES)
	{
		absorb(node, build_node(prepared, 2 * index, edges, count / 2));
		absorb(node, build_node(prepared, 2 * index + 1, edges + count / 2, count - count / 2));
		return node;
	}
	for (const Edge *edge = edges; edge < edges + count; edge++)
		absorb(node, &(Node){edge_box(prepared->space, edge),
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
				 "edge from longitude %g to %g could go either way round", from.v[0], to.v[0]);
	return 1 + (int) (fmax(east, fabs(to.v[1] - from.v[1])) / ARC_DEGREES);
}

static void
add_edge(PnnPrepared *prepared, size_t *capacity, PnnPoint from, PnnPoint to)
{
	PnnSpace space = prepared->space;

	pnn_check_coordinates(space, from, "the place");
	pnn_check_coordinates(space, to, "the place");

	int count = space == PNN_SPHERE ? count_arcs(from, to) : 1;
	PnnBox corner = pnn_box_of_point(pnn_point_at(PNN_PLANE, from));

	pnn_box_include(&prepared->flat_box, &corner);
	PNN_RESERVE(prepared->edges, *capacity, prepared->edge_count + count);
	for (int i = 0; i < count; i++)
	{
		PnnPoint start = pnn_interpolate(PNN_PLANE, from, to, (double) i / count);
		PnnPoint end = pnn_interpolate(PNN_PLANE, from, to, (double) (i + 1) / count);

		prepared->edges[prepared->edge_count++] =
			(Edge){pnn_point_at(space, start), pnn_point_at(space, end), start, end};
		pnn_poll_every(prepared->edge_count);
	}
}

/*
 * On the sphere, the inside can bulge beyond the boundary's box only if it holds one of the six
 * points where the axes meet the sphere.
 */
static void
include_bulges(PnnPrepared *prepared)
{
	for (int side = 0; side < 6; side++)
	{
		PnnPoint pole = {{0}};

		pole.v[side / 2] = side % 2 ? PNN_EARTH_RADIUS : -PNN_EARTH_RADIUS;

		PnnBox box = pnn_box_of_point(pole);

		if (pnn_prepared_depth(prepared, pole) > 0)
			pnn_box_include(&prepared->box, &box);
	}
}

PnnPrepared *
pnn_prepare(PnnSpace space, const PnnShape *shape)
{
	PnnPrepared *prepared = PNN_NEW(PnnPrepared, 1);
	PnnBox *box = &prepared->box;
	size_t capacity = 0;

	*prepared = (PnnPrepared){.space = space == PNN_SPHERE ? PNN_SPHERE : PNN_PLANE,
							  .has_inside = shape->kind == PNN_POLYGON,
							  .flat_box = pnn_box_empty()};
	for (uint32_t part = 0, first = 0; part < shape->part_count; first = shape->part_end[part++])
		for (uint32_t i = first; i < shape->part_end[part]; i++)
			add_edge(prepared, &capacity, shape->vertices[i],
					 shape->vertices[i + 1 < shape->part_end[part] ? i + 1
									 : prepared->has_inside		   ? first
																   : i]);
	prepared->nodes = PNN_NEW(Node, 4 * (prepared->edge_count / LEAF_EDGES + 1));
	*box = build_node(prepared, 1, prepared->edges, prepared->edge_count)->box;
	if (space == PNN_SPHERE)
		include_bulges(prepared);

	/*
	 * The slack allows for rounding in the distance to an edge, and for arcs that stray from their
	 * edges.
	 */
	double slack = space == PNN_SPHERE ? 1 : 1e-9 * pnn_box_max_distance(PNN_PLANE, box, box);

	for (int axis = 0; axis < pnn_axis_count(space); axis++)
	{
		box->low[axis] -= space == PNN_VOLUME && axis == 2 ? INFINITY : slack;
		box->high[axis] += space == PNN_VOLUME && axis == 2 ? INFINITY : slack;
	}
	return prepared;
}

void
pnn_prepared_free(PnnPrepared *prepared)
{
	pnn_free(prepared->edges);
	pnn_free(prepared->nodes);
	pnn_free(prepared);
}

PnnBox
pnn_prepared_box(const PnnPrepared *prepared)
{
	return prepared->box;
}

/*
 * Counts the edges that cross a ray from (x, y) eastward upwards, minus those that cross it
 * downwards.
 */
static int
winding(const PnnPrepared *prepared, size_t index, const Edge *edges, size_t count, double x,
		double y)
{
	int sum = 0;

	if (y < prepared->nodes[index].flat_low || y > prepared->nodes[index].flat_high)
		return 0;
	if (count > LEAF_EDGES)
		return winding(prepared, 2 * index, edges, count / 2, x, y) +
			   winding(prepared, 2 * index + 1, edges + count / 2, count - count / 2, x, y);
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
surrounds(const PnnPrepared *prepared, double x, double y)
{
	return x >= prepared->flat_box.low[0] && x <= prepared->flat_box.high[0] &&
		   winding(prepared, 1, prepared->edges, prepared->edge_count, x, y) != 0;
}

bool
pnn_prepared_contains(const PnnPrepared *prepared, PnnPoint point)
{
	if (!prepared->has_inside)
		return false;

	PnnPoint flat = pnn_coordinates_of(prepared->space, point);

	if (prepared->space != PNN_SPHERE)
		return surrounds(prepared, flat.v[0], flat.v[1]);
	for (int turn = -360; turn <= 360; turn += 360)
		if (surrounds(prepared, flat.v[0] + turn, flat.v[1] - NUDGE_DEGREES) ||
			surrounds(prepared, flat.v[0] + turn, flat.v[1] + NUDGE_DEGREES))
			return true;
	return false;
}

/*
 * This ignores the edge's end point, which is the start of the next edge. A line therefore ends
 * with an edge of no length.
 */
static double
edge_distance(PnnSpace space, const Edge *edge, PnnPoint point)
{
	PnnPoint along = pnn_add(edge->to, -1, edge->from);
	PnnPoint normal = pnn_cross(space == PNN_SPHERE ? edge->from : (PnnPoint){{0, 0, 1}}, along);
	PnnPoint up_at_from = space == PNN_SPHERE ? edge->from : (PnnPoint){{0, 0, 1}};
	PnnPoint up_at_to = space == PNN_SPHERE ? edge->to : up_at_from;
	bool is_abreast = pnn_dot(pnn_add(point, -1, edge->from), pnn_cross(normal, up_at_from)) > 0 &&
					  pnn_dot(pnn_add(point, -1, edge->to), pnn_cross(normal, up_at_to)) < 0;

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
boundary_distance(const PnnPrepared *prepared, size_t index, const Edge *edges, size_t count,
				  PnnPoint point, double best)
{
	if (count <= LEAF_EDGES)
	{
		for (size_t i = 0; i < count; i++)
			best = fmin(best, edge_distance(prepared->space, &edges[i], point));
		return best;
	}

	PnnBox box = pnn_box_of_point(point);
	double bound[2] = {
		pnn_box_min_distance(prepared->space, &box, &prepared->nodes[2 * index].box),
		pnn_box_min_distance(prepared->space, &box, &prepared->nodes[2 * index + 1].box)};

	for (size_t turn = 0; turn < 2; turn++)
	{
		size_t side = turn ^ (bound[1] < bound[0]);

		if (bound[side] < best)
			best = boundary_distance(prepared, 2 * index + side, edges + side * (count / 2),
									 side ? count - count / 2 : count / 2, point, best);
	}
	return best;
}

static double
distance_to_edges(const PnnPrepared *prepared, PnnPoint point)
{
	if (prepared->space == PNN_PLANE)
		point.v[2] = 0;
	return boundary_distance(prepared, 1, prepared->edges, prepared->edge_count, point, INFINITY);
}

double
pnn_prepared_distance(const PnnPrepared *prepared, PnnPoint point)
{
	pnn_poll();
	return pnn_prepared_contains(prepared, point) ? 0 : distance_to_edges(prepared, point);
}

double
pnn_prepared_depth(const PnnPrepared *prepared, PnnPoint point)
{
	return (pnn_prepared_contains(prepared, point) ? 1 : -1) * distance_to_edges(prepared, point);
}

typedef struct Visit
{
	const PnnPrepared *prepared;
	PnnBox box;
	double distance;
	PnnEdgeVisitor visitor;
	void *context;
} Visit;

static void
visit_edges(const Visit *visit, size_t index, const Edge *edges, size_t count)
{
	if (pnn_box_min_distance(visit->prepared->space, &visit->box,
							 &visit->prepared->nodes[index].box) > visit->distance)
		return;
	if (count > LEAF_EDGES)
	{
		pnn_poll();
		visit_edges(visit, 2 * index, edges, count / 2);
		visit_edges(visit, 2 * index + 1, edges + count / 2, count - count / 2);
		return;
	}
	for (size_t i = 0; i < count; i++)
		visit->visitor(visit->context, edges[i].from, edges[i].to);
}

void
pnn_prepared_visit(const PnnPrepared *prepared, PnnBox box, double distance, PnnEdgeVisitor visit,
				   void *context)
{
	visit_edges(&(Visit){prepared, box, distance, visit, context}, 1, prepared->edges,
				prepared->edge_count);
}
