/*
 * Keeps the least distance of each case (see tracer.h) while the legs stay the same, and then
 * passes it on to the worlds.
 */
#include "core/within/closest.h"

#include "core/base/quantile.h"
#include "core/exact/cost.h"

/* This share of the worlds lies beyond either end of the stated range. */
#define TAIL 0.05

/*
 * The least squared distances and their times, in microseconds from the start of the pair's first
 * stretch.
 */
typedef struct Least
{
	double *squares;
	double *times;
} Least;

typedef struct Search
{
	PnnPair pair; /* its distance shrinks as the worlds come nearer */
	PnnTracers *tracers;
	int64_t origin;
	int count;
	Least worlds;
	Least paths;			   /* for one stretch, if its cases are paths */
	const PnnStretch *stretch; /* that stretch, or NULL */
	const uint32_t *path_of;
} Search;

static PnnWalk
whole_walk(const PnnPair *pair)
{
	PnnWalk walk =
		pnn_pair_walk(pair, pnn_window_first(pair->window), pnn_window_last(pair->window));

	walk.needs_legs = true;
	return walk;
}

/* The greatest possible distance at any one moment bounds the least distance in every world. */
static void
shrink_by_bounds(PnnPair *pair)
{
	PnnWalk walk = whole_walk(pair);
	const PnnIntervals *intervals = &walk.intervals;

	while (pnn_walk_on(&walk))
		if (walk.proximity != PNN_NEVER_WITHIN)
		{
			const PnnLayerBall *own = &intervals->balls[0][1];
			double farthest = own->radius + intervals->balls[1][1].radius;

			if (pnn_pair_shape(pair))
				farthest += pnn_prepared_distance(pair->window->shape, own->centre) +
							pnn_prepared_doubt(pair->space);
			else
				farthest += pnn_length(pnn_interval_gap(intervals, 1));
			pair->distance =
				fmin(pair->distance,
					 pnn_contact_distance(PNN_PLANE, pnn_at_most(pair->space, farthest)));
		}
	pnn_walk_end(&walk);
}

static void
shrink_by_worlds(Search *search)
{
	double greatest = 0;

	for (int i = 0; i < search->count; i++)
		greatest = PNN_MAX(greatest, search->worlds.squares[i]);
	search->pair.distance = fmin(search->pair.distance, sqrt(greatest));
}

static void
hand_to_worlds(Search *search)
{
	Least worlds = search->worlds;

	if (search->stretch == NULL)
		return;
	for (int i = 0; i < search->count; i++)
	{
		uint32_t path = search->path_of[i];
		double times[2] = {worlds.times[i], search->paths.times[path]};

		worlds.times[i] = times[search->paths.squares[path] < worlds.squares[i]];
		worlds.squares[i] = PNN_MIN(worlds.squares[i], search->paths.squares[path]);
	}
	search->stretch = NULL;
	shrink_by_worlds(search);
}

/* Finds each case's least squared distance, and the fraction of the move at which it occurs. */
static void
measure_cases(const Search *search, const PnnWalk *walk, const double *squares, int count)
{
	PnnTracers *tracers = search->tracers;
	PnnSpace space = search->pair.space;

	pnn_trace(tracers, walk);
	pnn_kernels->approach(&tracers->moves, tracers->enter, tracers->leave);
	if (pnn_pair_shape(&search->pair) == NULL)
		return;

	PnnSurroundings around = pnn_walk_surroundings(walk, pnn_contact_distance(space, 0));
	double radius = tracers->shape_ball.radius;

	for (int i = 0; i < count; i++)
	{
		/*
		 * The ball around the shape gives a bound on the distance, which is good enough unless the
		 * ball is near.
		 */
		double distance = sqrt(tracers->enter[i]) + radius;
		double limit = sqrt(squares[i]);

		if (isinf(radius) || distance - 2 * radius <= PNN_MIN(limit, search->pair.distance))
			distance = pnn_least_shape_distance(&around, pnn_traced_point(tracers, space, 0, 0, i),
												pnn_traced_point(tracers, space, 0, 1, i), limit,
												&tracers->leave[i], &tracers->parts);
		tracers->enter[i] = distance < limit ? distance * distance : INFINITY;
	}
}

static void
measure_interval(Search *search, const PnnWalk *walk)
{
	const PnnTracers *tracers = search->tracers;
	const int64_t *times = walk->intervals.times;
	bool is_by_path = pnn_cases_are_paths(walk);
	Least least = is_by_path ? search->paths : search->worlds;
	int count = is_by_path ? PNN_PATHS : search->count;

	if (is_by_path && search->stretch == NULL)
	{
		search->stretch = walk->stretches[0];
		search->path_of = pnn_trace_paths(search->tracers, walk, 0);
		for (int path = 0; path < PNN_PATHS; path++)
			least.squares[path] = INFINITY;
	}
	measure_cases(search, walk, least.squares, count);
	for (int i = 0; i < count; i++)
		if (tracers->enter[i] < least.squares[i])
		{
			least.squares[i] = tracers->enter[i];
			least.times[i] = (double) (times[0] - search->origin) +
							 tracers->leave[i] * (double) (times[1] - times[0]);
		}
	if (!is_by_path)
		shrink_by_worlds(search);
}

static void
search_block(Search search, int first_world)
{
	PnnWalk walk = whole_walk(&search.pair);

	for (int i = 0; i < search.count; i++)
	{
		search.worlds.squares[i] = INFINITY;
		search.worlds.times[i] = 0;
	}
	pnn_tracers_start(search.tracers, &search.pair, first_world, search.count);
	while (search.pair.distance > 0 && pnn_walk_on(&walk))
	{
		if (search.stretch != walk.stretches[0])
			hand_to_worlds(&search);
		if (walk.proximity != PNN_NEVER_WITHIN)
			measure_interval(&search, &walk);
	}
	hand_to_worlds(&search);
	pnn_walk_end(&walk);
}

static double
distance_at(PnnSpace space, double *squares, int count, double share)
{
	return pnn_distance_for_user(
		space, pnn_distance_of_square(space, pnn_select_quantile(squares, count, share)));
}

PnnClosest
pnn_sample_closest(PnnPair pair, PnnMeetingRules *rules)
{
	int samples = rules->question->samples;
	int64_t origin = pair.sides[0].stretches.items[0].first;
	double *squares = PNN_NEW(double, samples);
	double *times = PNN_NEW(double, samples);
	double by_path[2][PNN_PATHS] = {0};

	shrink_by_bounds(&pair);
	for (int first = 0; first < samples; first += PNN_BLOCK_WORLDS)
		search_block((Search){pair,
							  &rules->tracers,
							  origin,
							  PNN_MIN(PNN_BLOCK_WORLDS, samples - first),
							  {squares + first, times + first},
							  {by_path[0], by_path[1]}},
					 first);

	PnnClosest closest = {distance_at(pair.space, squares, samples, 0.5),
						  distance_at(pair.space, squares, samples, TAIL),
						  distance_at(pair.space, squares, samples, 1 - TAIL),
						  origin + (int64_t) rint(pnn_select_quantile(times, samples, 0.5))};

	pnn_free(squares);
	pnn_free(times);
	return closest;
}
