/* Tests moves against the edges near a leg, through a tree of boxes. */
#include "core/leg/shore.h"

#include "core/model/map.h"

#define LEAF_EDGES 4
#define NO_HIT 2.0

/* This share of a usual leg is far above rounding errors, and far below anything that matters. */
#define HAIR_SHARE 1e-6

/* Beyond this many metres, the plane no longer resembles the sphere. */
#define WIDEST_RADIUS (PNN_EARTH_RADIUS / 2)

static void
add_edge(void *context, PnnPoint from, PnnPoint to)
{
	PnnShore *shore = context;
	const PnnFlatPaths *paths = shore->paths;

	if (pnn_squared_distance(from, to) == 0 ||
		(paths->model->space == PNN_SPHERE &&
		 pnn_dot(from, paths->origin) < WIDEST_RADIUS * WIDEST_RADIUS))
		return;
	PNN_RESERVE(shore->edges, shore->capacity, shore->count + 1);
	shore->edges[shore->count++] = (PnnShoreEdge){pnn_flatten(paths, from), pnn_flatten(paths, to)};
}

static inline PnnShoreEdge
widened(PnnShoreEdge box, PnnShoreEdge edge)
{
	return (PnnShoreEdge){{PNN_MIN(box.from.x, PNN_MIN(edge.from.x, edge.to.x)),
						   PNN_MIN(box.from.y, PNN_MIN(edge.from.y, edge.to.y))},
						  {PNN_MAX(box.to.x, PNN_MAX(edge.from.x, edge.to.x)),
						   PNN_MAX(box.to.y, PNN_MAX(edge.from.y, edge.to.y))}};
}

static const PnnShoreEdge no_box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

/* Node n has the children 2n and 2n + 1, which take half of its edges each. */
static PnnShoreEdge
build_node(PnnShore *shore, size_t node, const PnnShoreEdge *edges, size_t count)
{
	PnnShoreEdge box = no_box;

	if (count > LEAF_EDGES)
		box = widened(build_node(shore, 2 * node, edges, count / 2),
					  build_node(shore, 2 * node + 1, edges + count / 2, count - count / 2));
	else
		for (size_t i = 0; i < count; i++)
			box = widened(box, edges[i]);
	return shore->boxes[node] = box;
}

void
pnn_shore_gather(PnnShore *shore, double radius)
{
	const PnnModel *model = shore->paths->model;

	radius = fmin(radius, model->space == PNN_SPHERE ? WIDEST_RADIUS : 4 * PNN_MAX_COORDINATE);
	if (shore->boxes && radius <= shore->radius)
		return;
	shore->radius = radius;
	shore->hair = HAIR_SHARE * model->movement->usual_length;
	shore->count = 0;
	pnn_prepared_visit(model->map->area, pnn_box_of_point(shore->paths->origin), radius, add_edge,
					   shore);
	pnn_free(shore->boxes);
	shore->boxes = PNN_NEW(PnnShoreEdge, 4 * (shore->count / LEAF_EDGES + 1));
	build_node(shore, 1, shore->edges, shore->count);
}

void
pnn_shore_free(PnnShore *shore)
{
	pnn_free(shore->edges);
	pnn_free(shore->boxes);
}

typedef struct Move
{
	PnnFlat from;
	PnnFlat way;
	PnnShoreEdge box;
	double hit;
	double enough; /* the search stops once it has a hit this early */
} Move;

static inline void
try_edge(Move *move, const PnnShoreEdge *edge)
{
	PnnFlat from = pnn_flat_way(move->from, edge->from);
	double before = pnn_flat_cross(move->way, from);
	double after = pnn_flat_cross(move->way, pnn_flat_way(move->from, edge->to));

	if ((before > 0) == (after > 0))
		return;

	double hit = pnn_flat_cross(from, pnn_flat_way(edge->from, edge->to)) / (after - before);

	if (hit >= 0 && hit <= 1)
		move->hit = PNN_MIN(move->hit, hit);
}

static void
try_edges(const PnnShore *shore, Move *move, size_t node, const PnnShoreEdge *edges, size_t count)
{
	const PnnShoreEdge *box = &shore->boxes[node];

	if (move->hit <= move->enough || box->from.x > move->box.to.x || box->to.x < move->box.from.x ||
		box->from.y > move->box.to.y || box->to.y < move->box.from.y)
		return;
	if (count <= LEAF_EDGES)
	{
		for (size_t i = 0; i < count; i++)
			try_edge(move, &edges[i]);
		return;
	}

	/* The box may lie wholly on one side of the move's line. */
	PnnFlat half = pnn_flat_add((PnnFlat){0}, 0.5, pnn_flat_way(box->from, box->to));

	if (fabs(
			pnn_flat_cross(move->way, pnn_flat_way(move->from, pnn_flat_add(box->from, 1, half)))) >
		fabs(move->way.x) * (half.y + shore->hair) + fabs(move->way.y) * (half.x + shore->hair))
		return;
	try_edges(shore, move, 2 * node, edges, count / 2);
	try_edges(shore, move, 2 * node + 1, edges + count / 2, count - count / 2);
}

static double
find_hit(const PnnShore *shore, PnnFlat from, PnnFlat to, double enough)
{
	Move move = {from, pnn_flat_way(from, to), widened(no_box, (PnnShoreEdge){from, to}), NO_HIT,
				 enough};

	if (!(pnn_flat_dot(to, to) <= shore->radius * shore->radius))
		return 0;
	try_edges(shore, &move, 1, shore->edges, shore->count);
	return move.hit;
}

double
pnn_shore_hit(const PnnShore *shore, PnnFlat from, PnnFlat to)
{
	return find_hit(shore, from, to, 0);
}

bool
pnn_shore_is_clear(const PnnShore *shore, PnnFlat from, PnnFlat to)
{
	return find_hit(shore, from, to, 1) > 1;
}

PnnFlat
pnn_shore_nearest(const PnnShore *shore, PnnFlat point)
{
	PnnFlat nearest = point;
	double least = INFINITY;

	for (const PnnShoreEdge *edge = shore->edges; edge < shore->edges + shore->count; edge++)
	{
		/* Right at a vertex, the left of one edge may be the right of the next. */
		double margin = fmin(sqrt(shore->hair / pnn_flat_distance(edge->from, edge->to)), 0.5);
		double foot = fmin(fmax(pnn_flat_foot(edge->from, edge->to, point), margin), 1 - margin);
		PnnFlat heading = pnn_flat_heading(edge->from, edge->to);
		PnnFlat inside = pnn_flat_add(pnn_flat_blend(edge->from, edge->to, foot), shore->hair,
									  (PnnFlat){-heading.y, heading.x});

		if (pnn_flat_distance(inside, point) < least)
		{
			least = pnn_flat_distance(inside, point);
			nearest = inside;
		}
	}
	return nearest;
}
