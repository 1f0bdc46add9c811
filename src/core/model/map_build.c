/* Makes a map: joins the arcs of a road graph into streets, and orders those by their places. */
#include "core/model/map.h"

#include <string.h>

#include "core/base/capacity.h"

/*
 * On the sphere, a straight segment longer than this many metres would run noticeably below the
 * ground.
 */
#define LONGEST_CHORD 2000

/* No road counts as more than this many times faster or slower than the usual one. */
#define WIDEST_PACE 100

#define NO_NODE UINT32_MAX

typedef struct Street
{
	uint32_t ends[2]; /* nodes of the graph */
	float paces[2];
	size_t first; /* an index into the builder's vertices */
	size_t count;
	double key;
} Street;

typedef struct Builder
{
	PnnSpace space;
	PnnRoadGraph graph;
	double usual_pace;
	double longest_segment;
	bool *is_used; /* per arc */
	Street *streets;
	size_t street_count, street_capacity;
	PnnPoint *vertices;
	size_t vertex_count, vertex_capacity;
} Builder;

static void
measure_arcs(Builder *builder)
{
	uint32_t count = builder->graph.first_arc[builder->graph.node_count];
	double length = 0;
	double seconds = 0;
	uint32_t open = 0;

	for (const PnnArc *arc = builder->graph.arcs; arc < builder->graph.arcs + count; arc++)
		if (isfinite(arc->seconds))
		{
			length += arc->length;
			seconds += arc->seconds;
			open++;
		}
	if (!(length > 0 && seconds > 0))
		pnn_fail(PNN_BAD_ARGUMENT, "Give lines with two or more different points.",
				 "roads have no length");
	builder->usual_pace = seconds / length;
	builder->longest_segment =
		fmin(length / open, builder->space == PNN_SPHERE ? LONGEST_CHORD : INFINITY);
}

/*
 * Returns the pace from one node to another, or 0 if the way is closed. Roads that join the same
 * two nodes count as one, which is open wherever any of them is.
 */
static float
pace_between(Builder *builder, uint32_t from, uint32_t to, bool uses)
{
	const PnnRoadGraph *graph = &builder->graph;
	double least = INFINITY;

	for (uint32_t i = graph->first_arc[from]; i < graph->first_arc[from + 1]; i++)
		if (graph->arcs[i].target == to)
		{
			const PnnArc *arc = &graph->arcs[i];
			double pace = arc->length > 0 ? arc->seconds / arc->length / builder->usual_pace : 1;

			if (isfinite(arc->seconds))
				least = fmin(least, fmin(fmax(pace, 1.0 / WIDEST_PACE), WIDEST_PACE));
			builder->is_used[i] |= uses;
		}

	/* The pace is rounded, so that equal speeds give equal paces. */
	return isfinite(least) ? (float) (round(least * WIDEST_PACE) / WIDEST_PACE) : 0;
}

/*
 * Returns the node to which a street continues after going from `from` to `node`, or NO_NODE at a
 * junction.
 */
static uint32_t
onward(Builder *builder, uint32_t from, uint32_t node)
{
	const PnnRoadGraph *graph = &builder->graph;
	uint32_t next = NO_NODE;

	for (uint32_t i = graph->first_arc[node]; i < graph->first_arc[node + 1]; i++)
		if (graph->arcs[i].target != from && graph->arcs[i].target != next)
		{
			if (next != NO_NODE)
				return NO_NODE;
			next = graph->arcs[i].target;
		}
	if (next == NO_NODE ||
		pace_between(builder, from, node, false) != pace_between(builder, node, next, false) ||
		pace_between(builder, node, from, false) != pace_between(builder, next, node, false))
		return NO_NODE;
	return next;
}

static void
add_vertex(Builder *builder, PnnPoint coordinates)
{
	if (builder->vertex_count >= PNN_MAX_MAP_VERTICES)
		pnn_fail(PNN_TOO_LARGE, "Give only the roads near the tracks.",
				 "roads have more than the limit of %d vertices", PNN_MAX_MAP_VERTICES);
	PNN_RESERVE(builder->vertices, builder->vertex_capacity, builder->vertex_count + 1);
	builder->vertices[builder->vertex_count++] = coordinates;
	pnn_poll_every(builder->vertex_count);
}

/* A long arc is cut into parts, so that a travel time can be learned for each. */
static void
add_arc(Builder *builder, uint32_t from, uint32_t to)
{
	PnnSpace space = builder->space;
	PnnPoint start = pnn_point_at(space, builder->graph.coordinates[from]);
	PnnPoint end = pnn_point_at(space, builder->graph.coordinates[to]);
	int parts = (int) fmin(round(pnn_distance(space, start, end) / builder->longest_segment),
						   PNN_MAX_MAP_VERTICES);

	for (int i = 1; i < parts; i++)
		add_vertex(builder, pnn_coordinates_of(
								space, pnn_interpolate(space, start, end, (double) i / parts)));
	add_vertex(builder, builder->graph.coordinates[to]);
}

static void
add_street(Builder *builder, uint32_t from, uint32_t to)
{
	Street street = {{from}, .first = builder->vertex_count};

	add_vertex(builder, builder->graph.coordinates[from]);
	while (to != NO_NODE)
	{
		uint32_t next = to == street.ends[0] ? NO_NODE : onward(builder, from, to);

		street.paces[0] = pace_between(builder, from, to, true);
		street.paces[1] = pace_between(builder, to, from, true);
		add_arc(builder, from, to);
		from = street.ends[1] = to;
		to = next;
	}
	street.count = builder->vertex_count - street.first;
	PNN_RESERVE(builder->streets, builder->street_capacity, builder->street_count + 1);
	builder->streets[builder->street_count++] = street;
}

/*
 * The first pass starts streets at junctions. The second takes the rings that meet no other road.
 */
static void
add_streets(Builder *builder)
{
	const PnnRoadGraph *graph = &builder->graph;

	builder->is_used = PNN_NEW_ZERO(bool, graph->first_arc[graph->node_count]);
	for (int takes_rings = 0; takes_rings < 2; takes_rings++)
		for (uint32_t node = 0; node < graph->node_count; pnn_poll_every(node++))
			for (uint32_t i = graph->first_arc[node]; i < graph->first_arc[node + 1]; i++)
				if (!builder->is_used[i] &&
					(takes_rings || onward(builder, graph->arcs[i].target, node) == NO_NODE))
					add_street(builder, node, graph->arcs[i].target);
}

static int
compare_streets(const void *a, const void *b)
{
	return PNN_ORDER(((const Street *) a)->key, ((const Street *) b)->key);
}

/* Puts the streets in the order of a k-d tree, so that each half of a range lies close together. */
static void
order_streets(const Builder *builder, Street *streets, size_t count, int axis)
{
	if (count < 2)
		return;
	for (size_t i = 0; i < count; i++)
		streets[i].key = builder->vertices[streets[i].first + streets[i].count / 2].v[axis];
	pnn_sort(streets, count, sizeof(Street), compare_streets);
	order_streets(builder, streets, count / 2, !axis);
	order_streets(builder, streets + count / 2, count - count / 2, !axis);
}

static void
write_pairs(double *pairs, const PnnPoint *vertices, size_t count)
{
	for (size_t i = 0; i < count; i++)
		memcpy(pairs + 2 * i, vertices[i].v, 2 * sizeof(double));
}

static void
write_streets(const Builder *builder, PnnMap *map)
{
	size_t lanes = 2 * builder->street_count;
	uint32_t *first_vertex = PNN_NEW_ZERO(uint32_t, builder->street_count + 1);
	/* Per node: its junction's number plus 1, or 0. */
	uint32_t *junctions = PNN_NEW_ZERO(uint32_t, builder->graph.node_count);
	uint32_t *tails = PNN_NEW(uint32_t, lanes);
	float *paces = PNN_NEW(float, lanes);
	double *coordinates = PNN_NEW(double, 2 * builder->vertex_count);
	float *ones = PNN_NEW(float, 2 * builder->vertex_count);

	for (size_t lane = 0; lane < lanes; lane++)
	{
		const Street *street = &builder->streets[lane / 2];
		uint32_t *junction = &junctions[street->ends[lane % 2]];

		*junction = *junction ? *junction : ++map->header.junction_count;
		tails[lane] = *junction - 1;
		paces[lane] = street->paces[lane % 2];
		first_vertex[lane / 2 + 1] = first_vertex[lane / 2] + street->count;
		write_pairs(coordinates + 2 * (size_t) first_vertex[lane / 2],
					builder->vertices + street->first, street->count);
	}
	for (size_t i = 0; i < 2 * builder->vertex_count; i++)
		ones[i] = 1;
	map->header.street_count = builder->street_count;
	map->header.vertex_count = builder->vertex_count;
	map->first_vertex = first_vertex;
	map->tails = tails;
	map->given_paces = paces;
	map->coordinates = coordinates;
	map->costs = map->times = ones;
}

PnnMap
pnn_map_build(PnnSpace space, PnnRoad *roads, size_t count, const PnnShape *area)
{
	Builder builder = {space};
	PnnMap map = {.space = space};

	if (count > 0)
	{
		builder.graph = pnn_road_graph(space, roads, count, INFINITY);
		measure_arcs(&builder);
		add_streets(&builder);
		order_streets(&builder, builder.streets, builder.street_count, 0);
	}
	write_streets(&builder, &map);
	if (area)
	{
		double *coordinates = PNN_NEW(double, 2 * (size_t) area->vertex_count);

		for (uint32_t i = 0; i < area->vertex_count; i++)
			pnn_check_coordinates(space, area->vertices[i], "the area");
		write_pairs(coordinates, area->vertices, area->vertex_count);
		map.header.ring_count = area->part_count;
		map.header.ring_vertex_count = area->vertex_count;
		map.ring_end = area->part_end;
		map.ring_coordinates = coordinates;
	}
	return map;
}
