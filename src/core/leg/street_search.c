/*
 * One A* search runs backwards from the later fix, and finds the cost of getting there from the end
 * of each lane nearby. A route may then take any turn that lowers the remaining cost. Summing the
 * weights of all such routes gives a Markov chain over the lanes, as in Dial's method of traffic
 * assignment.
 */
#include "core/leg/street_search.h"

#include "core/base/weight_map.h"

/* A route or a foothold is left out if its log-likelihood is this far below the best. */
#define SLACK 3.0

/*
 * A fix is on a road if it lies within this many standard deviations of it, plus this share of the
 * leg.
 */
#define FOOTHOLD_DEVIATIONS 6
#define FOOTHOLD_SHARE 0.05
#define MOST_FOOTHOLDS 16

/*
 * Fixes that are less than this many standard deviations apart may come from an object that stands
 * still.
 */
#define STANDING_DEVIATIONS 4

/*
 * These limit the length of a direct route and of a detour, as multiples of the straight distance
 * plus a number of blocks.
 */
#define DIRECT_CHORDS 1.5
#define DIRECT_BLOCKS 2
#define DETOUR_CHORDS 5
#define DETOUR_BLOCKS 10

/* A detour is ruled out if it needs this many times the fleet's quick speed. */
#define MOST_HASTE 1.5

/* Where junctions are far apart, costs are computed as if a leg had this many blocks. */
#define FEWEST_BLOCKS 6

/* Turning back costs as much as this many right angles. */
#define U_TURN_COST 6

/* This bounds the depth of the recursion. */
#define MOST_LANES 2000

#define NO_LANE UINT32_MAX
#define NOT_WEIGHED (-1)
#define NOT_SETTLED (-2)

/* A lane by which a route may start or end. */
typedef struct Access
{
	uint32_t lane;
	const PnnFoothold *foothold;
	double along; /* from the start of the lane */
	double penalty;
} Access;

/* What is known about the rest of a route from the end of a lane. */
typedef struct Label
{
	uint32_t lane;
	int first_choice;
	double left; /* the least remaining cost */
	double length;
	double weight; /* of all routes from here, relative to the cheapest */
} Label;

/*
 * One way to continue, either along a whole lane that has a label or along the route's last lane.
 */
typedef struct Choice
{
	double weight;
	const Label *label;
	const Access *start; /* only in the first choice of a route */
	const Access *end;
	bool is_last; /* it is the last choice of its label */
} Choice;

struct PnnStreetSearch
{
	const PnnMap *map;
	PnnPosition ends[2];
	double chord;
	double softness;	/* the cost that makes a route e times less likely */
	double right_angle; /* the cost of a right-angle turn */
	PnnFoothold footholds[2][MOST_FOOTHOLDS];
	Access accesses[2][2 * MOST_FOOTHOLDS];
	int access_count[2];
	uint64_t end_lanes; /* a bit for each end lane, by its number modulo 64 */
	PnnBestRoute best;
	Label *labels;
	size_t label_count, label_capacity;
	Choice *choices;
	size_t choice_count, choice_capacity;
	Label root;
};

bool
pnn_is_within_noise(const PnnMap *map, const PnnPosition ends[2])
{
	return sqrt(pnn_squared_distance(ends[0].point, ends[1].point)) <
		   STANDING_DEVIATIONS *
			   fmax(pnn_road_deviation(map, &ends[0]), pnn_road_deviation(map, &ends[1]));
}

/*
 * Approximates the negative log-density of Student's t with four degrees of freedom, without
 * calling log().
 */
static double
nats_of_miss(double deviations)
{
	double square = deviations * deviations / 4;

	return 3 * square / sqrt(1 + square);
}

static bool
find_accesses(PnnStreetSearch *search, int end)
{
	const PnnMap *map = search->map;
	PnnFoothold *footholds = search->footholds[end];
	double deviation = pnn_road_deviation(map, &search->ends[end]);
	int count = pnn_map_footholds(map, search->ends[end].point,
								  FOOTHOLD_DEVIATIONS * deviation + FOOTHOLD_SHARE * search->chord,
								  MOST_FOOTHOLDS, footholds);

	for (const PnnFoothold *foothold = footholds; foothold < footholds + count; foothold++)
	{
		/* A fix that is far from every road has shown that its error is large. */
		double scale = fmax(deviation, footholds->distance);
		double nats =
			nats_of_miss(foothold->distance / scale) - nats_of_miss(footholds->distance / scale);

		for (uint32_t lane = 2 * foothold->street; lane / 2 == foothold->street; lane++)
			if (map->lanes[lane].is_open && nats < 3 * SLACK)
			{
				search->accesses[end][search->access_count[end]++] =
					(Access){lane, foothold,
							 lane % 2 ? map->lanes[lane].length - foothold->along : foothold->along,
							 nats * search->softness};
				search->end_lanes |= (uint64_t) end << (lane % 64);
			}
	}
	return search->access_count[end] > 0;
}

static const Access *
access_by(const PnnStreetSearch *search, int end, uint32_t lane)
{
	for (int i = 0; i < search->access_count[end]; i++)
		if (search->accesses[end][i].lane == lane)
			return &search->accesses[end][i];
	return NULL;
}

static inline double
turn_cost(const PnnStreetSearch *search, uint32_t from, uint32_t to)
{
	const PnnMap *map = search->map;
	const float *back = map->lanes[from ^ 1].heading;
	const float *on = map->lanes[to].heading;
	double turn = 1 + (back[0] * on[0] + back[1] * on[1] + back[2] * on[2]);

	return search->right_angle * (to == (from ^ 1) ? U_TURN_COST : PNN_MAX(turn, 0));
}

static inline Label *
open_label_of(const PnnStreetSearch *search, uint32_t lane)
{
	uint32_t slot = search->map->lanes[lane].slot;

	return slot < search->label_count && search->labels[slot].lane == lane ? &search->labels[slot]
																		   : NULL;
}

/* Returns a lane's label if its remaining cost is final, and otherwise NULL. */
static inline Label *
label_of(const PnnStreetSearch *search, uint32_t lane)
{
	Label *label = open_label_of(search, lane);

	return label && label->first_choice != NOT_SETTLED ? label : NULL;
}

/* Returns the straight distance from the earlier fix to the start of a lane. */
static inline double
distance_to(const PnnStreetSearch *search, uint32_t lane)
{
	const PnnMap *map = search->map;
	uint32_t vertex = map->first_vertex[(lane + 1) / 2] - lane % 2;

	return sqrt(pnn_squared_distance(search->ends[0].point, map->points[vertex]));
}

/*
 * Offers the lanes that lead into `lane`. `left` and `length` are the cost and the length that
 * remain from its start.
 */
static void
offer_entries(PnnStreetSearch *search, uint32_t lane, double left, double length, double longest)
{
	const PnnMap *map = search->map;
	const uint32_t *first = &map->first_exit[map->tails[lane]];
	double distance = distance_to(search, lane);

	for (uint32_t i = first[0]; i < first[1] && length + distance <= longest; i++)
	{
		uint32_t entry = map->exits[i] ^ 1;
		Label *label = open_label_of(search, entry);
		Label offered = {entry, NOT_SETTLED, left + turn_cost(search, entry, lane), length};

		if (label ? label->first_choice != NOT_SETTLED || label->left <= offered.left
				  : !map->lanes[entry].is_open || search->label_count == PNN_MOST_LANE_LABELS)
			continue;
		if (label == NULL)
		{
			if (search->label_count == search->label_capacity)
				PNN_RESERVE(search->labels, search->label_capacity, 2 * search->label_count + 512);
			map->lanes[entry].slot = search->label_count;
			label = &search->labels[search->label_count++];
		}
		*label = offered;
		pnn_frontier_offer(map->frontier,
						   (PnnReached){label - search->labels,
										offered.left + map->header.driving.usual_cost * distance});
	}
}

/*
 * Returns the cost of a route from a start. It continues by `label` after its first lane, or ends
 * on that lane at `end`.
 */
static double
cost_from(const PnnStreetSearch *search, const Access *start, const Label *label, const Access *end,
		  double *length)
{
	double first = (end ? end->along : search->map->lanes[start->lane].length) - start->along;

	*length = first + (end ? 0 : label->length);
	return first < 0 && end ? INFINITY
							: start->penalty + first * search->map->costs[start->lane] +
								  (end ? end->penalty : label->left);
}

static void
note_route(PnnStreetSearch *search, const Access *start, const Label *label, const Access *end)
{
	double length = 0;
	double cost = start ? cost_from(search, start, label, end, &length) : INFINITY;

	if (cost < search->best.cost)
	{
		search->best.cost = cost;
		search->best.length = length;
	}
}

static void
label_lanes(PnnStreetSearch *search, double longest)
{
	const PnnMap *map = search->map;
	uint64_t start_lanes = 0;
	PnnReached next;

	pnn_frontier_clear(map->frontier);
	for (int i = 0; i < search->access_count[0]; i++)
		start_lanes |= UINT64_C(1) << (search->accesses[0][i].lane % 64);
	for (const Access *end = search->accesses[1];
		 end < search->accesses[1] + search->access_count[1]; end++)
	{
		note_route(search, access_by(search, 0, end->lane), NULL, end);
		offer_entries(search, end->lane, end->penalty + end->along * map->costs[end->lane],
					  end->along, longest);
	}
	while (pnn_frontier_next(map->frontier, &next) &&
		   next.cost <= search->best.cost + SLACK * search->softness)
	{
		Label *label = &search->labels[next.node];
		uint32_t lane = label->lane;
		double length = map->lanes[lane].length;

		label->first_choice = NOT_WEIGHED;
		if (start_lanes >> (lane % 64) & 1)
			note_route(search, access_by(search, 0, lane), label, NULL);
		offer_entries(search, lane, label->left + length * map->costs[lane], label->length + length,
					  longest);
	}
}

static void
add_choice(PnnStreetSearch *search, Label *from, double cost, Choice choice)
{
	double nats = (cost - from->left) / search->softness;

	choice.weight = pnn_decay(PNN_MAX(nats, -SLACK)) * (choice.end ? 1 : choice.label->weight);
	if (!(nats < SLACK && choice.weight > 0))
		return;
	if (search->choice_count == search->choice_capacity)
		PNN_RESERVE(search->choices, search->choice_capacity, 2 * search->choice_count + 256);
	if (from->weight > 0)
		search->choices[search->choice_count - 1].is_last = false;
	from->weight += choice.weight;
	choice.is_last = true;
	search->choices[search->choice_count++] = choice;
}

/*
 * Returns the label of a lane if it is worth taking after `from`, and sets the remaining cost by
 * way of it. Otherwise returns NULL.
 */
static Label *
next_label(const PnnStreetSearch *search, const Label *from, uint32_t lane, double *cost)
{
	const PnnMap *map = search->map;
	Label *next = label_of(search, lane);

	if (next == NULL || next->left > from->left || (next->left == from->left && next >= from))
		return NULL;
	*cost = turn_cost(search, from->lane, lane) + map->lanes[lane].length * map->costs[lane] +
			next->left;
	return *cost - from->left < SLACK * search->softness ? next : NULL;
}

/* Lists the choices after a lane, after first doing so for each lane that they lead to. */
static void
weigh(PnnStreetSearch *search, Label *label, int depth)
{
	const PnnMap *map = search->map;
	const uint32_t *first = &map->first_exit[map->tails[label->lane ^ 1]];
	Label *next;
	double cost;

	for (uint32_t i = first[0]; i < first[1] && depth < MOST_LANES; i++)
		if ((next = next_label(search, label, map->exits[i], &cost)) &&
			next->first_choice == NOT_WEIGHED)
			weigh(search, next, depth + 1);
	label->first_choice = (int) search->choice_count;
	for (uint32_t i = first[0]; i < first[1]; i++)
	{
		uint32_t lane = map->exits[i];
		const Access *end =
			search->end_lanes >> (lane % 64) & 1 ? access_by(search, 1, lane) : NULL;

		if (end)
			add_choice(search, label,
					   turn_cost(search, label->lane, lane) + end->along * map->costs[lane] +
						   end->penalty,
					   (Choice){.end = end});
		if ((next = next_label(search, label, lane, &cost)))
			add_choice(search, label, cost, (Choice){.label = next});
	}
}

static void
weigh_starts(PnnStreetSearch *search)
{
	const Access *first = search->accesses[0];
	const Access *last = first + search->access_count[0];
	double length;

	for (const Access *start = first; start < last; start++)
	{
		Label *label = label_of(search, start->lane);

		if (label && label->first_choice == NOT_WEIGHED &&
			cost_from(search, start, label, NULL, &length) <
				search->best.cost + SLACK * search->softness)
			weigh(search, label, 0);
	}
	search->root = (Label){NO_LANE, (int) search->choice_count, search->best.cost};
	for (const Access *start = first; start < last; start++)
	{
		const Label *label = label_of(search, start->lane);
		const Access *end = access_by(search, 1, start->lane);

		if (label)
			add_choice(search, &search->root, cost_from(search, start, label, NULL, &length),
					   (Choice){.label = label, .start = start});
		if (end)
			add_choice(search, &search->root, cost_from(search, start, NULL, end, &length),
					   (Choice){.start = start, .end = end});
	}
}

PnnStreetSearch *
pnn_search_streets(const PnnMap *map, const PnnPosition ends[2])
{
	const PnnDriving *driving = &map->header.driving;
	PnnStreetSearch *search = PNN_NEW_ZERO(PnnStreetSearch, 1);
	double chord = sqrt(pnn_squared_distance(ends[0].point, ends[1].point));
	double direct = DIRECT_CHORDS * chord + DIRECT_BLOCKS * driving->block;
	double quick = driving->quick_speed * pnn_in_seconds(ends[1].time - ends[0].time);
	double detour =
		fmin(DETOUR_CHORDS * chord + DETOUR_BLOCKS * driving->block, MOST_HASTE * quick);

	search->map = map;
	search->ends[0] = ends[0];
	search->ends[1] = ends[1];
	search->chord = chord;
	search->best.cost = INFINITY;

	/* The differences between routes add up block by block, as the steps of a random walk do. */
	double block = fmin(driving->block, chord / FEWEST_BLOCKS);

	search->softness = driving->softness * sqrt(block * chord);
	search->right_angle = driving->turn_cost * block;
	if (find_accesses(search, 0) && find_accesses(search, 1))
		label_lanes(search, fmax(direct, detour));
	if (isfinite(search->best.cost))
		weigh_starts(search);
	search->best.category = search->best.length > direct;
	search->best.plausibility =
		search->best.category
			? fmin((MOST_HASTE - search->best.length / quick) / (MOST_HASTE - 1), 1)
			: 1;
	if (search->root.weight > 0 && isfinite(search->root.weight) && search->best.plausibility > 0)
		return search;
	pnn_street_search_free(search);
	return NULL;
}

void
pnn_street_search_free(PnnStreetSearch *search)
{
	pnn_free(search->labels);
	pnn_free(search->choices);
	pnn_free(search);
}

PnnBestRoute
pnn_best_route(const PnnStreetSearch *search)
{
	return search->best;
}

/* Adds a lane to a route, or only a part of it if the route starts or ends there. */
static void
add_lane(const PnnMap *map, uint32_t lane, const Access *start, const Access *end, PnnRoute *route)
{
	uint32_t back = lane % 2;
	uint32_t outermost[2] = {map->first_vertex[lane / 2], map->first_vertex[lane / 2 + 1] - 2};
	uint32_t vertex = start ? start->foothold->vertex : outermost[back];
	uint32_t last = end ? end->foothold->vertex : outermost[!back];
	double along = start ? start->foothold->along : map->along[vertex + back];

	for (bool is_last = false; !is_last; vertex += back ? -1 : 1)
	{
		is_last = back ? vertex <= last : vertex >= last;

		double whole = map->along[vertex + 1] - map->along[vertex];
		double next = is_last && end ? end->foothold->along : map->along[vertex + !back];
		double length = fabs(next - along);

		if (route->count == route->capacity)
			PNN_RESERVE(route->strides, route->capacity, 2 * route->count + 64);
		route->strides[route->count++] =
			(PnnStride){lane, 2 * vertex + back, length < whole ? length / whole : 1, length,
						is_last && end ? &end->foothold->point : &map->points[vertex + !back]};
		route->length += length;
		along = next;
	}
}

/* Each choice narrows the interval that holds the lot, as in arithmetic coding. */
double
pnn_draw_route(const PnnStreetSearch *search, double lot, PnnRoute *route)
{
	const Label *label = &search->root;
	double rest = lot;
	double width = 1;

	route->count = 0;
	route->length = 0;
	for (;;)
	{
		const Choice *choice = &search->choices[label->first_choice];

		for (rest *= label->weight; rest >= choice->weight && !choice->is_last; choice++)
			rest -= choice->weight;
		rest = PNN_MIN(rest / choice->weight, 1);
		width *= choice->weight / label->weight;
		if (choice->start)
			route->start = &choice->start->foothold->point;
		add_lane(search->map, choice->end ? choice->end->lane : choice->label->lane, choice->start,
				 choice->end, route);
		if (choice->end)
			return lot + (1 - rest) * width;
		label = choice->label;
	}
}
