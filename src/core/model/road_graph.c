/* Joins roads where they meet, and cuts their long stretches into short arcs. */
#include "core/model/road_graph.h"

#define MAX_NODES 100000000

typedef enum Meeting
{
	BY_POSITION,
	AT_JUNCTION,
	WITHIN_ROAD
} Meeting;

/* One vertex of one road. */
typedef struct Vertex
{
	Meeting meeting;
	int64_t number; /* of the junction, or of the road */
	PnnPoint coordinates;
	size_t position; /* among the vertices of all roads */
} Vertex;

typedef struct Link
{
	uint32_t ends[2];
	float length;
	const PnnRoad *road;
} Link;

typedef struct Builder
{
	PnnSpace space;
	double longest_arc;
	PnnRoadGraph graph;
	size_t node_capacity;
	Link *links;
	size_t link_count, link_capacity;
} Builder;

static int
compare_points(PnnPoint a, PnnPoint b)
{
	return a.v[0] != b.v[0] ? PNN_ORDER(a.v[0], b.v[0]) : PNN_ORDER(a.v[1], b.v[1]);
}

static int
compare_roads(const void *a, const void *b)
{
	const PnnRoad *left = a;
	const PnnRoad *right = b;
	int order = PNN_ORDER(left->line.vertex_count, right->line.vertex_count);

	for (uint32_t i = 0; order == 0 && i < left->line.vertex_count; i++)
		order = compare_points(left->line.vertices[i], right->line.vertices[i]);
	for (int i = 0; order == 0 && i < 2; i++)
		order = left->junction[i] != right->junction[i]
					? PNN_ORDER(left->junction[i], right->junction[i])
					: PNN_ORDER(left->is_open[i], right->is_open[i]);
	return order != 0 ? order : PNN_ORDER(left->speed, right->speed);
}

static int
compare_vertices(const void *a, const void *b)
{
	const Vertex *left = a;
	const Vertex *right = b;

	if (left->meeting != right->meeting)
		return PNN_ORDER(left->meeting, right->meeting);
	if (left->number != right->number || left->meeting == AT_JUNCTION)
		return PNN_ORDER(left->number, right->number);
	return compare_points(left->coordinates, right->coordinates);
}

static Vertex
vertex_of(PnnSpace space, const PnnRoad *road, size_t road_number, uint32_t i)
{
	const double *v = road->line.vertices[i].v;
	Vertex vertex = {.meeting = BY_POSITION, .coordinates = {{v[0] + 0.0, v[1] + 0.0, 0}}};

	pnn_check_coordinates(space, vertex.coordinates, "a road");
	if (space == PNN_SPHERE && v[0] >= 180)
		vertex.coordinates.v[0] -= 360;
	if (road->has_junctions)
	{
		bool is_end = i == 0 || i == road->line.vertex_count - 1;

		vertex.meeting = is_end ? AT_JUNCTION : WITHIN_ROAD;
		vertex.number = is_end ? road->junction[i > 0] : (int64_t) road_number;
	}
	return vertex;
}

static void
check_node_count(double count)
{
	if (count > MAX_NODES)
		pnn_fail(PNN_TOO_LARGE,
				 "Use a larger spacing, a longer step or fewer roads. Spacing and speed are in "
				 "metres for longitude and latitude, and otherwise in the roads' unit.",
				 "roads would be cut at more than the limit of %d points", MAX_NODES);
}

static uint32_t
add_node(Builder *builder, PnnPoint coordinates)
{
	PnnRoadGraph *graph = &builder->graph;

	check_node_count((double) graph->node_count + 1);
	PNN_RESERVE(graph->coordinates, builder->node_capacity, (size_t) graph->node_count + 1);
	graph->coordinates[graph->node_count] = coordinates;
	pnn_poll_every(graph->node_count);
	return graph->node_count++;
}

/* Returns the node of each vertex. */
static uint32_t *
join_vertices(Builder *builder, const PnnRoad *roads, size_t road_count)
{
	size_t count = 0;

	for (size_t r = 0; r < road_count; r++)
		count += roads[r].line.vertex_count;

	Vertex *vertices = PNN_NEW(Vertex, count);
	uint32_t *nodes = PNN_NEW(uint32_t, count);

	for (size_t r = 0, position = 0; r < road_count; r++)
		for (uint32_t i = 0; i < roads[r].line.vertex_count; i++, position++)
		{
			vertices[position] = vertex_of(builder->space, &roads[r], r, i);
			vertices[position].position = position;
			pnn_poll_every(position);
		}
	pnn_sort(vertices, count, sizeof(Vertex), compare_vertices);
	for (size_t i = 0; i < count; i++)
	{
		if (i == 0 || compare_vertices(&vertices[i - 1], &vertices[i]) != 0)
			add_node(builder, vertices[i].coordinates);
		nodes[vertices[i].position] = builder->graph.node_count - 1;
	}
	pnn_free(vertices);
	return nodes;
}

static void
add_stretch(Builder *builder, const PnnRoad *road, uint32_t from, uint32_t to)
{
	PnnSpace space = builder->space;
	PnnPoint start = pnn_point_at(space, builder->graph.coordinates[from]);
	PnnPoint end = pnn_point_at(space, builder->graph.coordinates[to]);
	double length = pnn_distance_for_user(space, pnn_distance(space, start, end));
	double pieces = fmax(1, ceil(length / builder->longest_arc * (1 - 1e-9)));

	check_node_count(pieces);
	for (int i = 1; i <= (int) pieces; i++)
	{
		uint32_t next = to;

		if (i < (int) pieces)
			next = add_node(
				builder, pnn_coordinates_of(space, pnn_interpolate(space, start, end, i / pieces)));
		PNN_RESERVE(builder->links, builder->link_capacity, builder->link_count + 1);
		builder->links[builder->link_count++] =
			(Link){{from, next}, (float) (length / pieces), road};
		from = next;
	}
	pnn_poll();
}

static void
make_arcs(Builder *builder)
{
	PnnRoadGraph *graph = &builder->graph;

	/*
	 * This is a counting sort. The starts are stored one place too far until the arcs are placed.
	 */
	graph->first_arc = PNN_NEW_ZERO(uint32_t, (size_t) graph->node_count + 2);
	graph->arcs = PNN_NEW(PnnArc, 2 * builder->link_count);
	for (size_t i = 0; i < 2 * builder->link_count; i++)
		graph->first_arc[builder->links[i / 2].ends[i % 2] + 2]++;
	for (uint32_t node = 0; node < graph->node_count; node++)
		graph->first_arc[node + 2] += graph->first_arc[node + 1];
	for (size_t i = 0; i < 2 * builder->link_count; i++)
	{
		const Link *link = &builder->links[i / 2];
		size_t way = i % 2;
		double seconds = link->road->is_open[way] ? link->length / link->road->speed : INFINITY;

		graph->arcs[graph->first_arc[link->ends[way] + 1]++] =
			(PnnArc){link->ends[1 - way], link->length, (float) seconds};
		pnn_poll_every(i);
	}
}

PnnRoadGraph
pnn_road_graph(PnnSpace space, PnnRoad *roads, size_t count, double longest_arc)
{
	Builder builder = {.space = space, .longest_arc = longest_arc};

	PNN_RESERVE(builder.graph.coordinates, builder.node_capacity, 1);
	pnn_sort(roads, count, sizeof(PnnRoad), compare_roads);

	uint32_t *all_nodes = join_vertices(&builder, roads, count);
	const uint32_t *nodes = all_nodes;

	for (size_t r = 0; r < count; nodes += roads[r++].line.vertex_count)
	{
		const PnnShape *line = &roads[r].line;

		for (uint32_t part = 0, i = 0; part < line->part_count; i = line->part_end[part++])
			for (; i + 1 < line->part_end[part]; i++)
				if (nodes[i] != nodes[i + 1])
					add_stretch(&builder, &roads[r], nodes[i], nodes[i + 1]);
	}
	pnn_free(all_nodes);
	make_arcs(&builder);
	pnn_free(builder.links);
	return builder.graph;
}
