/*
 * A shortest path bends only at *capes*, which are the vertices where the shore juts out, and
 * touches each without cutting into it. So one search from each end runs over the capes that can
 * see each other. Each cape at which the two searches' paths join tautly gives a detour.
 */
#include "core/leg/detours.h"

#include "core/base/frontier.h"

/* A detour is at most this many times as long as the shortest. */
#define MOST_EXCESS 1.3

/*
 * The search first allows this many times the straight distance, and doubles that until it
 * succeeds.
 */
#define FIRST_CHORDS 1.6

/* It gives up after looking at this many pairs of capes, which takes a few seconds. */
#define MOST_PAIRS 300000000

/* Consecutive capes along the shore are ruled out in groups of this many. */
#define GROUP_CAPES 64

/* A sine this small is only a rounding error. */
#define STRAIGHT 1e-10

#define NO_CAPE UINT32_MAX

/* The first two capes are the ends, which have no sides. */
typedef struct Cape
{
	PnnFlat vertex;
	PnnFlat sides[2];	 /* unit vectors along the shore, away from the vertex */
	PnnFlat point;		 /* a point just off the vertex, inside the area */
	double straight[2];	 /* the distance from each end */
	double lengths[2];	 /* of the shortest way from each end */
	uint32_t parents[2]; /* the cape before it on that way */
	double group_radius; /* for the first of a group: how far the others are */
} Cape;

typedef struct Survey
{
	const PnnShore *shore;
	double limit;
	int64_t pairs;
	Cape *capes;
	size_t count, capacity;
} Survey;

static void
add_cape(Survey *survey, const PnnFlat ends[2], Cape cape)
{
	for (int end = 0; end < 2; end++)
	{
		cape.straight[end] = pnn_flat_distance(ends[end], cape.point);
		cape.lengths[end] = INFINITY;
		cape.parents[end] = NO_CAPE;
	}
	if (survey->count >= 2 && cape.straight[0] + cape.straight[1] > survey->limit)
		return;
	PNN_RESERVE(survey->capes, survey->capacity, survey->count + 1);
	survey->capes[survey->count] = cape;

	Cape *first = &survey->capes[survey->count++ / GROUP_CAPES * GROUP_CAPES];

	first->group_radius = fmax(first->group_radius, pnn_flat_distance(first->vertex, cape.vertex));
}

/*
 * Returns the edge that ends where this one starts, or NULL if that is too far away. It is the
 * previous one in the list unless a ring starts here.
 */
static const PnnShoreEdge *
edge_before(const PnnShore *shore, size_t number)
{
	const PnnFlat *start = &shore->edges[number].from;

	for (size_t i = shore->count - 1; i < 2 * shore->count - 1; pnn_poll_every(i++))
	{
		const PnnShoreEdge *edge = &shore->edges[(number + i) % shore->count];

		if (edge->to.x == start->x && edge->to.y == start->y)
			return edge;
	}
	return NULL;
}

static void
find_capes(Survey *survey, const PnnFlat ends[2])
{
	const PnnShore *shore = survey->shore;

	survey->count = 0;
	for (int end = 0; end < 2; end++)
		add_cape(survey, ends, (Cape){ends[end], .point = ends[end]});
	for (size_t i = 0; i < shore->count; pnn_poll_every(i++))
	{
		const PnnShoreEdge *before = edge_before(shore, i);
		PnnFlat vertex = shore->edges[i].from;
		PnnFlat back = before ? pnn_flat_heading(vertex, before->from) : (PnnFlat){0};
		PnnFlat on = pnn_flat_heading(vertex, shore->edges[i].to);

		/* The two edges' left normals, added, point away from the land. */
		PnnFlat out = pnn_flat_heading((PnnFlat){on.y, -on.x}, (PnnFlat){back.y, -back.x});

		if (pnn_flat_cross(back, on) > STRAIGHT)
			add_cape(survey, ends,
					 (Cape){vertex, {back, on}, pnn_flat_add(vertex, shore->hair, out)});
	}
}

/* Returns whether a line in this direction can pass a cape with all of its land on one side. */
static inline bool
touches(const Cape *cape, PnnFlat way, double margin)
{
	double first = pnn_flat_cross(way, cape->sides[0]);
	double second = pnn_flat_cross(way, cape->sides[1]);

	return PNN_MIN(first, second) >= -margin || PNN_MAX(first, second) <= margin;
}

/*
 * Returns whether a path that comes to a cape and continues in this direction could be bending
 * round its land.
 */
static inline bool
is_taut(PnnFlat coming, PnnFlat inland, PnnFlat way, double margin)
{
	double side = pnn_flat_cross(coming, inland);

	return pnn_flat_cross(coming, way) * side >= -margin &&
		   pnn_flat_cross(way, inland) * side >= -margin;
}

static void
look_around(Survey *survey, int end, uint32_t number, PnnFrontier *frontier)
{
	const Cape *from = &survey->capes[number];
	PnnFlat coming = number > 1
						 ? pnn_flat_heading(survey->capes[from->parents[end]].vertex, from->vertex)
						 : (PnnFlat){0};
	PnnFlat inland = pnn_flat_heading(from->point, from->vertex);

	for (size_t i = 0; i < survey->count; i++, survey->pairs++)
	{
		Cape *to = &survey->capes[i];
		PnnFlat way = pnn_flat_way(from->vertex, to->vertex);
		double margin = STRAIGHT * (fabs(way.x) + fabs(way.y));

		if (i % GROUP_CAPES == 0 && !(is_taut(coming, inland, way, margin + to->group_radius) &&
									  touches(from, way, margin + to->group_radius)))
		{
			i += GROUP_CAPES - 1;
			continue;
		}
		if (!is_taut(coming, inland, way, margin) || !touches(from, way, margin) ||
			!touches(to, way, margin))
			continue;

		double length = from->lengths[end] + pnn_flat_distance(from->point, to->point);

		if (length < to->lengths[end] && length + to->straight[!end] <= survey->limit &&
			pnn_shore_is_clear(survey->shore, from->point, to->point))
		{
			to->lengths[end] = length;
			to->parents[end] = number;
			pnn_frontier_offer(frontier, (PnnReached){i, length + to->straight[!end]});
		}
	}
	pnn_poll();
}

/* This is A*, but it continues past the shortest path for as long as detours may turn up. */
static void
search_from(Survey *survey, int end)
{
	PnnFrontier *frontier = pnn_frontier_create(survey->count);
	PnnReached next = {end};

	survey->capes[end].lengths[end] = 0;
	do
		if (next.node == (uint32_t) !end)
			survey->limit = fmin(survey->limit, MOST_EXCESS * next.cost);
		else
			look_around(survey, end, next.node, frontier);
	while (survey->pairs < MOST_PAIRS && pnn_frontier_next(frontier, &next) &&
		   next.cost <= survey->limit);
	pnn_frontier_free(frontier);
}

/* Neighbouring capes often lie on the same detour, and then only the first of them reports it. */
static bool
gives_detour(const Survey *survey, uint32_t number)
{
	const Cape *cape = &survey->capes[number];

	if (!(cape->lengths[0] + cape->lengths[1] <= survey->limit) ||
		(cape->parents[0] > 0 && survey->capes[cape->parents[0]].parents[1] == number))
		return false;

	PnnFlat back = pnn_flat_heading(cape->point, survey->capes[cape->parents[0]].point);
	PnnFlat on = pnn_flat_heading(cape->point, survey->capes[cape->parents[1]].point);
	PnnFlat inland = pnn_flat_way(cape->point, cape->vertex);
	double turn = pnn_flat_cross(back, on);

	return turn * pnn_flat_cross(back, inland) > 0 && turn * pnn_flat_cross(inland, on) > 0;
}

static void
lay_detour(const Survey *survey, uint32_t via, PnnTrail *trail)
{
	uint32_t *before = PNN_NEW(uint32_t, survey->count);
	size_t count = 0;

	for (uint32_t cape = via; cape != NO_CAPE; cape = survey->capes[cape].parents[0])
		before[count++] = cape;
	while (count > 0)
		pnn_trail_add(trail, survey->capes[before[--count]].point);
	for (uint32_t cape = via; (cape = survey->capes[cape].parents[1]) != NO_CAPE;)
		pnn_trail_add(trail, survey->capes[cape].point);
	pnn_free(before);
}

static int
compare_detours(const void *a, const void *b)
{
	return PNN_ORDER(((const PnnReached *) a)->cost, ((const PnnReached *) b)->cost);
}

static int
lay_detours(const Survey *survey, PnnTrail *trails)
{
	PnnReached *vias = PNN_NEW(PnnReached, survey->count);
	size_t count = 0;

	for (uint32_t i = 2; i < survey->count; i++)
		if (gives_detour(survey, i))
			vias[count++] =
				(PnnReached){i, survey->capes[i].lengths[0] + survey->capes[i].lengths[1]};
	pnn_sort(vias, count, sizeof(PnnReached), compare_detours);

	/* If rounding has hidden every cape, the later end stands for the shortest path. */
	if (count == 0)
		vias[count++].node = 1;
	count = PNN_MIN(count, PNN_MOST_DETOURS);
	for (size_t i = 0; i < count; i++)
		lay_detour(survey, vias[i].node, &trails[i]);
	pnn_free(vias);
	return (int) count;
}

int
pnn_find_detours(PnnShore *shore, const PnnFlat ends[2], double longest, PnnTrail *trails)
{
	Survey survey = {shore};
	double limit = FIRST_CHORDS * fmax(pnn_flat_distance(ends[0], ends[1]), shore->hair);
	double aside = pnn_flat_distance(pnn_flat_blend(ends[0], ends[1], 0.5), (PnnFlat){0});
	double shortest;
	int count = 0;

	do
	{
		survey.limit = fmin(limit, longest);
		pnn_shore_gather(shore, aside + survey.limit / 2);
		find_capes(&survey, ends);
		search_from(&survey, 0);
		shortest = survey.capes[1].lengths[0];
		limit *= 2;
	} while (limit / 2 < fmin(longest, MOST_EXCESS * shortest) && survey.pairs < MOST_PAIRS);
	if (isfinite(shortest))
	{
		search_from(&survey, 1);
		count = lay_detours(&survey, trails);
	}
	pnn_free(survey.capes);
	return count;
}
