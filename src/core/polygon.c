/* Containment in and distance to a polygon, through a tree of boxes over its edges. */
#include "core/polygon.h"

#define LEAF_EDGES 8

/* Of the angle between a vertex and the polygon's centre: about 84 degrees. */
#define LEAST_COSINE 0.1

typedef struct Edge
{
	PnnPoint from;
	PnnPoint to;
	PnnPoint flat_from; /* on a map where the edge is straight */
	PnnPoint flat_to;
} Edge;

/* Node n has the children 2n and 2n + 1, which take half of its edges each. */
typedef struct Node
{
	PnnBox box;
	double flat_low; /* the edges' range of y on the map */
	double flat_high;
} Node;

struct PnnPolygon
{
	PnnSpace space; /* never PNN_VOLUME */
	PnnChart chart;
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

static PnnPoint
minus(PnnPoint a, PnnPoint b)
{
	return (PnnPoint){{a.v[0] - b.v[0], a.v[1] - b.v[1], a.v[2] - b.v[2]}};
}

/* The gnomonic projection keeps great circles straight. False on the far side. */
static bool
flatten(const PnnPolygon *polygon, PnnPoint point, PnnPoint *flat)
{
	double height = pnn_dot(point, polygon->chart.up);

	*flat = point;
	if (polygon->space != PNN_SPHERE)
		return true;
	if (height < LEAST_COSINE * PNN_EARTH_RADIUS)
		return false;
	*flat = (PnnPoint){{pnn_dot(point, polygon->chart.east) / height,
						pnn_dot(point, polygon->chart.north) / height, 0}};
	return true;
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

static PnnPoint
centre_of(PnnSpace space, const PnnShape *shape)
{
	PnnBox box = pnn_box_empty();
	PnnPoint middle;

	for (uint32_t i = 0; i < shape->vertex_count; i++)
	{
		pnn_check_coordinates(space, shape->vertices[i], "a polygon");

		PnnBox vertex = pnn_box_of_point(pnn_point_at(space, shape->vertices[i]));

		pnn_box_include(&box, &vertex);
		pnn_poll_every(i);
	}
	for (int axis = 0; axis < 3; axis++)
		middle.v[axis] = (box.low[axis] + box.high[axis]) / 2;
	return pnn_coordinates_of(space, middle);
}

PnnPolygon *
pnn_polygon_prepare(PnnSpace space, const PnnShape *shape)
{
	PnnPolygon *polygon = PNN_NEW(PnnPolygon, 1);
	PnnSpace surface = space == PNN_SPHERE ? PNN_SPHERE : PNN_PLANE;
	PnnPoint centre = centre_of(surface, shape);
	double radius = 0;

	*polygon = (PnnPolygon){.space = surface,
							.chart = pnn_chart(surface, centre),
							.edge_count = shape->vertex_count,
							.edges = PNN_NEW(Edge, shape->vertex_count),
							.nodes = PNN_NEW(Node, 4 * (shape->vertex_count / LEAF_EDGES + 1))};
	centre = pnn_point_at(surface, centre);
	for (uint32_t part = 0, first = 0; part < shape->part_count; first = shape->part_end[part++])
		for (uint32_t i = first; i < shape->part_end[part]; i++)
		{
			Edge *edge = &polygon->edges[i];
			Edge *before = &polygon->edges[i > first ? i - 1 : shape->part_end[part] - 1];

			before->to = edge->from = pnn_point_at(surface, shape->vertices[i]);
			if (!flatten(polygon, edge->from, &edge->flat_from))
				pnn_fail(PNN_BAD_ARGUMENT, "Ask about smaller parts of it.",
						 "polygon does not fit well within one hemisphere");
			before->flat_to = edge->flat_from;
			radius = fmax(radius, pnn_distance(surface, centre, edge->from));
			pnn_poll_every(i);
		}
	polygon->box = build_node(polygon, 1, polygon->edges, polygon->edge_count)->box;
	if (space == PNN_SPHERE)
		polygon->box = pnn_box_of_ball(space, centre, radius);
	else
		for (int axis = 0; axis < 2; axis++)
		{
			/* Covers the rounding in the distance to an edge. */
			double slack = 1e-9 * (polygon->box.high[axis] - polygon->box.low[axis] + radius);

			polygon->box.low[axis] -= slack;
			polygon->box.high[axis] += slack;
		}
	if (space == PNN_VOLUME)
	{
		polygon->box.low[2] = -INFINITY;
		polygon->box.high[2] = INFINITY;
	}
	return polygon;
}

PnnBox
pnn_polygon_box(const PnnPolygon *polygon)
{
	return polygon->box;
}

/* Whether a ray from the point eastward crosses these edges an odd number of times. */
static bool
crosses_oddly(const PnnPolygon *polygon, size_t index, const Edge *edges, size_t count,
			  PnnPoint flat)
{
	double y = flat.v[1];
	bool is_odd = false;

	if (y < polygon->nodes[index].flat_low || y > polygon->nodes[index].flat_high)
		return false;
	if (count > LEAF_EDGES)
		return crosses_oddly(polygon, 2 * index, edges, count / 2, flat) !=
			   crosses_oddly(polygon, 2 * index + 1, edges + count / 2, count - count / 2, flat);
	for (const Edge *edge = edges; edge < edges + count; edge++)
	{
		const double *a = edge->flat_from.v;
		const double *b = edge->flat_to.v;

		if ((a[1] > y) != (b[1] > y))
			is_odd ^= flat.v[0] < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
	}
	return is_odd;
}

bool
pnn_polygon_contains(const PnnPolygon *polygon, PnnPoint point)
{
	PnnPoint flat;

	return flatten(polygon, point, &flat) &&
		   crosses_oddly(polygon, 1, polygon->edges, polygon->edge_count, flat);
}

/* Leaves out the edge's end, which is the start of another. */
static double
edge_distance(PnnSpace space, const Edge *edge, PnnPoint point)
{
	PnnPoint along = minus(edge->to, edge->from);
	PnnPoint normal = cross(space == PNN_SPHERE ? edge->from : (PnnPoint){{0, 0, 1}}, along);
	PnnPoint up_at_from = space == PNN_SPHERE ? edge->from : (PnnPoint){{0, 0, 1}};
	PnnPoint up_at_to = space == PNN_SPHERE ? edge->to : up_at_from;
	bool is_abreast = pnn_dot(minus(point, edge->from), cross(normal, up_at_from)) > 0 &&
					  pnn_dot(minus(point, edge->to), cross(normal, up_at_to)) < 0;

	if (!is_abreast)
		return pnn_distance(space, edge->from, point);

	double height = fabs(pnn_dot(minus(point, edge->from), normal)) / sqrt(pnn_dot(normal, normal));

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

double
pnn_polygon_distance(const PnnPolygon *polygon, PnnPoint point)
{
	if (polygon->space == PNN_PLANE)
		point.v[2] = 0;
	pnn_poll();
	if (pnn_polygon_contains(polygon, point))
		return 0;
	return boundary_distance(polygon, 1, polygon->edges, polygon->edge_count, point, INFINITY);
}
