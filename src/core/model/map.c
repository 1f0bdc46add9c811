/* The stored form of a map, and what is worked out from it when it is opened. */
#include "core/model/map.h"

#include "core/base/capacity.h"
#include "core/base/layout.h"

#define TYPE_NAME "pnn_model"
#define LEAF_STREETS 4

/* Within this factor of 1, costs and times neither overflow nor vanish. */
#define WIDEST_FACTOR 1e30

static void
require(bool condition, const char *complaint)
{
	if (!condition)
		pnn_malformed(TYPE_NAME, complaint);
}

static void
lay_out(PnnLayout *layout, PnnMap *map)
{
	const PnnMapHeader *header = &map->header;

	map->header = *PNN_LAYOUT(layout, header, 1);

	uint64_t streets = header->street_count;

	PNN_LAYOUT(layout, map->first_vertex, streets + 1);
	PNN_LAYOUT(layout, map->tails, 2 * streets);
	PNN_LAYOUT(layout, map->given_paces, 2 * streets);
	PNN_LAYOUT(layout, map->costs, 2 * streets);
	PNN_LAYOUT(layout, map->coordinates, 2 * (uint64_t) header->vertex_count);
	PNN_LAYOUT(layout, map->times, 2 * (uint64_t) header->vertex_count);
	PNN_LAYOUT(layout, map->ring_end, header->ring_count);
	PNN_LAYOUT(layout, map->ring_coordinates, 2 * (uint64_t) header->ring_vertex_count);
}

void *
pnn_map_pack(const PnnMap *parts, size_t *size)
{
	PnnMap map = *parts;
	PnnLayout layout = {.mode = PNN_MEASURE, .type_name = TYPE_NAME};

	lay_out(&layout, &map);
	pnn_layout_allocate(&layout);
	lay_out(&layout, &map);
	*size = layout.size;
	return layout.bytes;
}

static PnnMap
view(PnnSpace space, const void *bytes, size_t size)
{
	PnnLayout layout = {PNN_OPEN, TYPE_NAME, (char *) bytes, size};
	PnnMap map = {.space = space};

	lay_out(&layout, &map);
	pnn_layout_finish(&layout);
	return map;
}

static PnnPoint
pair_at(const double *coordinates, size_t vertex)
{
	return (PnnPoint){{coordinates[2 * vertex], coordinates[2 * vertex + 1], 0}};
}

static bool
is_factor(double value)
{
	return value >= 1 / WIDEST_FACTOR && value <= WIDEST_FACTOR;
}

/* Checks that each line has at least two vertices, and that the lines use up all the vertices. */
static void
check_lines(PnnSpace space, const uint32_t *ends, uint32_t count, const double *coordinates,
			uint32_t vertex_count)
{
	uint64_t start = 0;

	for (uint32_t part = 0; part < count; start = ends[part++])
		require(ends[part] >= start + 2, "a line of its map is too short");
	require(start == vertex_count, "its map has vertices left over");
	for (uint32_t i = 0; i < vertex_count; pnn_poll_every(i++))
		require(pnn_coordinates_are_valid(space, pair_at(coordinates, i)),
				"its map has invalid coordinates");
}

void
pnn_map_validate(PnnSpace space, const void *bytes, size_t size)
{
	PnnMap map = view(space, bytes, size);
	const PnnMapHeader *header = &map.header;
	const PnnDriving *driving = &header->driving;
	size_t lanes = 2 * (size_t) header->street_count;

	require(header->unused == 0 && header->junction_count <= lanes && map.first_vertex[0] == 0,
			"its map is garbled");
	check_lines(space, map.first_vertex + 1, header->street_count, map.coordinates,
				header->vertex_count);
	check_lines(space, map.ring_end, header->ring_count, map.ring_coordinates,
				header->ring_vertex_count);
	for (size_t lane = 0; lane < lanes; lane++)
		require(map.tails[lane] < header->junction_count && is_factor(map.costs[lane]) &&
					(map.given_paces[lane] == 0 || is_factor(map.given_paces[lane])),
				"a street of its map is out of range");
	for (size_t i = 0; i < 2 * (size_t) header->vertex_count; i++)
		require(is_factor(map.times[i]), "a street of its map is out of range");
	require(lanes == 0 || (is_factor(driving->noise) && is_factor(driving->block) &&
						   is_factor(driving->turn_cost) && is_factor(driving->softness) &&
						   is_factor(driving->usual_cost) && is_factor(driving->timing) &&
						   is_factor(driving->quick_speed)),
			"its use of the roads is out of range");
	for (int i = 0; i < PNN_ROUTE_CATEGORIES; i++)
		require(driving->shares[i] >= 0 && driving->shares[i] <= 1, "a share is out of range");
}

static PnnLane
lane_from(const PnnMap *map, uint32_t vertex, uint32_t next, float length)
{
	PnnPoint way = pnn_add(map->points[next], -1, map->points[vertex]);

	way = pnn_scale(1 / fmax(pnn_length(way), 1 / WIDEST_FACTOR), way);
	return (PnnLane){length, {(float) way.v[0], (float) way.v[1], (float) way.v[2]}};
}

static PnnBox
open_street(PnnMap *map, size_t street)
{
	uint32_t first = map->first_vertex[street];
	uint32_t last = map->first_vertex[street + 1] - 1;
	PnnBox box = pnn_box_empty();
	double length = 0;

	for (uint32_t i = first; i <= last; pnn_poll_every(i++))
	{
		map->points[i] = pnn_point_at(map->space, pair_at(map->coordinates, i));
		length += i > first ? sqrt(pnn_squared_distance(map->points[i - 1], map->points[i])) : 0;
		map->along[i] = (float) length;

		PnnBox corner = pnn_box_of_point(map->points[i]);

		pnn_box_include(&box, &corner);
	}
	map->lanes[2 * street] = lane_from(map, first, first + 1, (float) length);
	map->lanes[2 * street + 1] = lane_from(map, last, last - 1, (float) length);
	for (size_t lane = 2 * street; lane / 2 == street; lane++)
		map->lanes[lane].is_open = map->given_paces[lane] > 0;
	return box;
}

/* Node n of the tree has the children 2n and 2n + 1, which take half of its streets each. */
static const PnnBox *
open_streets(PnnMap *map, size_t node, uint32_t first, uint32_t count)
{
	PnnBox *box = &map->boxes[node];

	*box = pnn_box_empty();
	if (count > LEAF_STREETS)
	{
		pnn_box_include(box, open_streets(map, 2 * node, first, count / 2));
		pnn_box_include(box, open_streets(map, 2 * node + 1, first + count / 2, count - count / 2));
		return box;
	}
	for (uint32_t street = first; street < first + count; street++)
	{
		PnnBox own = open_street(map, street);

		pnn_box_include(box, &own);
	}
	return box;
}

/* This is a counting sort. The starts are stored one place too far until the lanes are placed. */
static void
list_exits(PnnMap *map)
{
	uint32_t lanes = 2 * map->header.street_count;

	map->first_exit = PNN_NEW_ZERO(uint32_t, (size_t) map->header.junction_count + 2);
	map->exits = PNN_NEW(uint32_t, lanes);
	for (uint32_t lane = 0; lane < lanes; lane++)
		map->first_exit[map->tails[lane] + 2]++;
	for (uint32_t junction = 0; junction < map->header.junction_count; junction++)
		map->first_exit[junction + 2] += map->first_exit[junction + 1];
	for (uint32_t lane = 0; lane < lanes; lane++)
		map->exits[map->first_exit[map->tails[lane] + 1]++] = lane;
}

static PnnPrepared *
open_area(const PnnMap *map)
{
	PnnShape shape = {.kind = PNN_POLYGON,
					  .vertex_count = map->header.ring_vertex_count,
					  .vertices = PNN_NEW(PnnPoint, map->header.ring_vertex_count),
					  .part_count = map->header.ring_count,
					  .part_end = (uint32_t *) map->ring_end};

	for (uint32_t i = 0; i < shape.vertex_count; i++)
		shape.vertices[i] = pair_at(map->ring_coordinates, i);

	PnnPrepared *area = pnn_prepare(map->space, &shape);

	pnn_free(shape.vertices);
	return area;
}

PnnMap *
pnn_map_open(PnnSpace space, const void *bytes, size_t size)
{
	PnnMap map = view(space, bytes, size);
	size_t streets = map.header.street_count;

	map.area = map.header.ring_count > 0 ? open_area(&map) : NULL;
	map.points = PNN_NEW(PnnPoint, map.header.vertex_count);
	map.along = PNN_NEW(float, map.header.vertex_count);
	map.lanes = PNN_NEW(PnnLane, 2 * streets);
	map.boxes = PNN_NEW(PnnBox, 4 * (streets / LEAF_STREETS + 1));
	map.frontier = pnn_frontier_create(PNN_MIN(2 * streets, PNN_MOST_LANE_LABELS));
	open_streets(&map, 1, 0, map.header.street_count);
	list_exits(&map);
	return pnn_copy(&map, 1, sizeof(map));
}

void
pnn_map_close(PnnMap *map)
{
	if (map->area)
		pnn_prepared_free(map->area);
	pnn_frontier_free(map->frontier);
	pnn_free(map->points);
	pnn_free(map->along);
	pnn_free(map->lanes);
	pnn_free(map->boxes);
	pnn_free(map->first_exit);
	pnn_free(map->exits);
	pnn_free(map);
}

typedef struct Lookup
{
	const PnnMap *map;
	PnnPoint point;
	PnnBox box; /* the box of the point */
	double radius;
	int wanted;
	int count;
	PnnFoothold *found;
} Lookup;

static void
offer_street(Lookup *lookup, uint32_t street)
{
	const PnnMap *map = lookup->map;
	PnnFoothold best = {.distance = INFINITY};

	for (uint32_t i = map->first_vertex[street]; i + 1 < map->first_vertex[street + 1]; i++)
	{
		PnnPoint way = pnn_add(map->points[i + 1], -1, map->points[i]);
		PnnPoint off = pnn_add(lookup->point, -1, map->points[i]);
		double gone = pnn_dot(off, way);
		double share = gone <= 0 ? 0 : gone >= pnn_dot(way, way) ? 1 : gone / pnn_dot(way, way);
		double square = pnn_squared_distance(off, pnn_scale(share, way));

		if (square < best.distance)
			best =
				(PnnFoothold){street, i, pnn_add(map->points[i], share, way),
							  map->along[i] + share * (map->along[i + 1] - map->along[i]), square};
	}
	best.distance = sqrt(best.distance);
	if (!(best.distance < lookup->radius))
		return;

	int place = lookup->count < lookup->wanted ? lookup->count++ : lookup->count - 1;

	for (; place > 0 && lookup->found[place - 1].distance > best.distance; place--)
		lookup->found[place] = lookup->found[place - 1];
	lookup->found[place] = best;
	if (lookup->count == lookup->wanted)
		lookup->radius = lookup->found[lookup->count - 1].distance;
}

static void
look_up(Lookup *lookup, size_t node, uint32_t first, uint32_t count)
{
	if (pnn_box_min_distance(PNN_VOLUME, &lookup->box, &lookup->map->boxes[node]) > lookup->radius)
		return;
	if (count > LEAF_STREETS)
	{
		look_up(lookup, 2 * node, first, count / 2);
		look_up(lookup, 2 * node + 1, first + count / 2, count - count / 2);
		return;
	}
	for (uint32_t street = first; street < first + count; pnn_poll_every(street++))
		offer_street(lookup, street);
}

int
pnn_map_footholds(const PnnMap *map, PnnPoint point, double radius, int wanted, PnnFoothold *found)
{
	Lookup lookup = {map, point, pnn_box_of_point(point), radius, wanted, 0, found};

	look_up(&lookup, 1, 0, map->header.street_count);
	return lookup.count;
}
