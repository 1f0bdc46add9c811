/*
 * Routes are drawn for the legs of a sample. A lane that many of them take gets cheaper, and a
 * segment that has many fixes for its traffic gets slower.
 *
 * A third of the sample is held back at first, and each of its fixes is predicted from its two
 * neighbours. That decides how much turns and habits count, how far routes and their timing spread,
 * and how many paths should take the roads at all.
 */
#include "core/learn/fit_streets.h"

#include "core/learn/fit_movement.h"
#include "core/learn/parameters.h"
#include "core/learn/tuning.h"
#include "core/leg/street_search.h"
#include "core/leg/streets.h"

/* These are the values without any data. */
#define PRIOR_TURN 0.7
#define PRIOR_SOFTNESS 0.3
#define PRIOR_HABIT 0.25
#define PRIOR_SHARE 0.95

/* Whatever the fixes say, some paths allow for a way that the map lacks. */
#define MOST_SHARE 0.98

/* The noise is at least this share of a usual leg, since every road has some width. */
#define LEAST_NOISE 0.002
#define MEDIAN_DEVIATIONS 0.6745

/*
 * A route seldom costs less than this many times its straight distance on a usual road. The search
 * uses that as its heuristic.
 */
#define WINDING 1.3

/* These bound the time that learning takes. */
#define MOST_EARLY_LEGS 5000
#define MOST_LEGS 30000
#define MOST_CASES 1000
#define ROUTES_PER_LEG 4
#define ROUTES_PER_CASE 16

#define HELD_BACK_RUNS 3 /* one run in this many is held back */

/* A route or a path has passed a fix if it came within this many standard deviations of it. */
#define PASSING_DEVIATIONS 4

/* This is the chance that a fix lies where no path passes, whatever the parameters. */
#define SURPRISE 0.02

/* A parameter is tuned in steps of this factor. */
#define STEP_FACTOR 1.6

/* This share of the direct legs are no faster than the quick speed. */
#define QUICK_SHARE 0.95

/*
 * The timing is scaled so that the TIMED_SHARE quantile of the fixes' leads on a route matches the
 * BRIDGE_SHARE quantile of a bridge's.
 */
#define TIMED_SHARE 0.9
#define BRIDGE_SHARE 0.9

/* A fix that is predicted from the two next to it. */
typedef struct Case
{
	PnnPosition ends[2];
	PnnPosition fix;
	double bridge_chance; /* the chance that a path without the map passes it */
	double bridge_lead;	  /* how far ahead or behind bridges typically are then */

	/* The remaining members hold the latest result on the roads. */
	double road_chance;
	double lead;  /* how far off a passing route's timing was, in bridge leads */
	int category; /* the route's category; -1 without a route */
} Case;

typedef struct Learner
{
	PnnModel model;
	PnnMap *map;
	const PnnFixSample *sample;
	double habit; /* the exponent by which use makes a lane cheaper */
	float *costs;
	float *times;
	double *passes;			/* per lane */
	double *segment_passes; /* per segment, as are the next two */
	double *seconds;		/* the time that the passes took at their legs' speeds */
	double *seen;			/* the time that the fixes on it stand for */
	double *speeds;			/* of the direct legs */
	size_t speed_count;
	Case *cases;
	size_t case_count;
	PnnRoute route;
} Learner;

/* The sample holds estimates, and what remains of their errors is part of the noise. */
static PnnPosition
position_of(const PnnMeasurement *fix)
{
	return (PnnPosition){fix->time, fix->point};
}

static bool
is_leg(const Learner *learner, const PnnMeasurement *from)
{
	return from[1].time - from->time <= learner->model.movement->usual_gap &&
		   !pnn_is_teleport(learner->model.space, learner->model.movement, from);
}

static PnnStreetSearch *
search(const Learner *learner, const PnnPosition ends[2])
{
	pnn_poll();
	return pnn_is_within_noise(learner->map, ends) ? NULL : pnn_search_streets(learner->map, ends);
}

/*
 * Measures the block length and the noise. Only moving objects count for the noise, since a depot
 * may lie off the roads.
 */
static void
measure_roads(const Learner *learner, PnnDriving *driving)
{
	const PnnFixSample *sample = learner->sample;
	const PnnMovement *movement = learner->model.movement;
	size_t streets = learner->map->header.street_count;
	double *values = PNN_NEW(double, PNN_MAX(streets, sample->fix_count));
	size_t count = 0;
	PnnFoothold nearest;

	for (size_t street = 0; street < streets; street++)
		values[street] = learner->map->lanes[2 * street].length;
	driving->block = fmax(pnn_quantile(values, streets, 0.5), movement->least_spread);
	for (size_t r = 0; r < sample->run_count && count < MOST_LEGS; r++, pnn_poll())
		for (const PnnMeasurement *fix = sample->runs[r]->fixes + 1;
			 fix < sample->runs[r]->fixes + sample->runs[r]->count; fix++)
			if (pnn_distance(sample->space, fix[-1].point, fix->point) >
					pnn_standing_length(movement) &&
				pnn_map_footholds(learner->map, fix->point,
								  fmin(driving->block, movement->stay_radius), 1, &nearest))
				values[count++] = nearest.distance;
	driving->noise = fmax(pnn_quantile(values, count, 0.5) / MEDIAN_DEVIATIONS,
						  LEAST_NOISE * movement->usual_length);
	pnn_free(values);
}

static void
count_route(Learner *learner, double seconds)
{
	const PnnRoute *route = &learner->route;
	double total = pnn_route_time(learner->map, route);

	for (size_t i = 0; i < route->count && total > 0; i++)
	{
		const PnnStride *stride = &route->strides[i];
		double lane_length = learner->map->lanes[stride->lane].length;

		learner->passes[stride->lane] +=
			lane_length > 0 ? stride->length / lane_length / ROUTES_PER_LEG : 0;
		learner->segment_passes[stride->segment] += stride->share / ROUTES_PER_LEG;
		learner->seconds[stride->segment] +=
			seconds * pnn_stride_time(learner->map, stride) / total / ROUTES_PER_LEG;
		learner->seen[stride->segment] +=
			seconds * ((i == 0) + (i + 1 == route->count)) / (2 * ROUTES_PER_LEG);
	}
}

static void
count_leg(Learner *learner, const PnnMeasurement *from)
{
	PnnPosition ends[2] = {position_of(from), position_of(from + 1)};
	PnnStreetSearch *found = search(learner, ends);
	double seconds = pnn_in_seconds(ends[1].time - ends[0].time);
	double phase =
		(double) (pnn_key_of_length(sqrt(pnn_squared_distance(from->point, from[1].point))) >> 11) *
		0x1p-53;

	if (found == NULL)
		return;
	if (pnn_best_route(found).category == 0)
		learner->speeds[learner->speed_count++] = pnn_best_route(found).length / seconds;
	for (int i = 0; i < ROUTES_PER_LEG; i++)
	{
		pnn_draw_route(found, (i + phase) / ROUTES_PER_LEG, &learner->route);
		count_route(learner, seconds);
	}
	pnn_street_search_free(found);
}

static double
given_pace(const Learner *learner, size_t lane)
{
	return learner->map->given_paces[lane] > 0 ? learner->map->given_paces[lane] : 1;
}

/* Drivers mind both length and time, so the cost uses the square root of a road's given pace. */
static void
set_costs(Learner *learner)
{
	double cost = 0;
	double length = 0;

	for (size_t lane = 0; lane < 2 * (size_t) learner->map->header.street_count; lane++)
	{
		double passes = learner->passes[lane];

		learner->costs[lane] = (float) (sqrt(given_pace(learner, lane)) *
										(passes > 0 ? pow(1 + passes, -learner->habit) : 1));
		cost += passes * learner->map->lanes[lane].length * learner->costs[lane];
		length += passes * learner->map->lanes[lane].length;
		pnn_poll_every(lane);
	}
	learner->map->header.driving.usual_cost = WINDING * (length > 0 ? cost / length : 1);
}

/*
 * Sets each segment's time from the pace of its legs and its share of the fixes. Both are shrunk
 * towards the usual values.
 */
static void
set_times(Learner *learner)
{
	const PnnMap *map = learner->map;
	double speed =
		learner->speed_count ? pnn_quantile(learner->speeds, learner->speed_count, 0.5) : 1;
	double interval = pnn_in_seconds(learner->model.movement->usual_interval);

	for (size_t lane = 0; lane < 2 * (size_t) map->header.street_count; pnn_poll_every(lane++))
		for (size_t i = map->first_vertex[lane / 2]; i + 1 < map->first_vertex[lane / 2 + 1]; i++)
		{
			size_t segment = 2 * i + lane % 2;
			double passes = learner->segment_passes[segment];
			double usual = given_pace(learner, lane) * (map->along[i + 1] - map->along[i]) / speed;
			double pass =
				(learner->seconds[segment] + PNN_PRIOR_COUNT * usual) / (passes + PNN_PRIOR_COUNT);
			double lingering = (learner->seen[segment] + interval) / (passes * pass + interval);
			double factor = usual > 0 ? pass / usual * lingering : 1;

			learner->times[segment] =
				(float) (given_pace(learner, lane) * fmin(fmax(factor, 1e-3), 1e3));
		}
}

static void
learn_traffic(Learner *learner, bool holds_back, size_t most_legs)
{
	const PnnFixSample *sample = learner->sample;
	size_t segments = 2 * (size_t) learner->map->header.vertex_count;
	size_t legs = 0;

	pnn_free(learner->passes);
	learner->passes = PNN_NEW_ZERO(double, 2 * (size_t) learner->map->header.street_count);
	learner->segment_passes = PNN_NEW_ZERO(double, 3 * segments);
	learner->seconds = learner->segment_passes + segments;
	learner->seen = learner->seconds + segments;
	learner->speed_count = 0;
	for (size_t r = 0; r < sample->run_count; r++)
		for (int i = 0; i + 1 < sample->runs[r]->count && legs < most_legs; i++)
			if (!(holds_back && r % HELD_BACK_RUNS == 1) &&
				is_leg(learner, &sample->runs[r]->fixes[i]))
			{
				count_leg(learner, &sample->runs[r]->fixes[i]);
				legs++;
			}
	set_costs(learner);
	set_times(learner);
	pnn_free(learner->segment_passes);
}

/*
 * Returns the distance from a point to a move, and sets `foot` to the fraction of the move that is
 * nearest.
 */
static double
miss(PnnFlat from, PnnFlat to, PnnFlat point, double *foot)
{
	*foot = pnn_flat_foot(from, to, point);
	return pnn_flat_distance(pnn_flat_blend(from, to, *foot), point);
}

static void
try_bridge(const Learner *learner, Case *one)
{
	PnnBridge bridge =
		pnn_bridge(learner->model.space, learner->model.movement,
				   (const PnnPosition *[]){NULL, &one->ends[0], &one->ends[1], NULL});
	PnnFlatPaths paths = pnn_flat_paths(&learner->model, one->ends);
	PnnFlat fix = pnn_flatten(&paths, one->fix.point);
	double radius = PASSING_DEVIATIONS * learner->map->header.driving.noise;
	double leads[PNN_PATHS];
	double foot;

	pnn_read_bridge(&paths, bridge, PNN_BRIDGE_MOVES, true);

	int now = (int) lround(paths.moves *
						   pnn_fraction(one->fix.time, one->ends[0].time, one->ends[1].time));

	now = PNN_MIN(PNN_MAX(now, 1), paths.moves - 1);
	for (int number = 0; number < PNN_PATHS; number++)
		leads[number] = fabs(pnn_flat_row(&paths, now, 0)[number] - pnn_flat_line(&paths, now).x);
	pnn_read_bridge(&paths, bridge, PNN_BRIDGE_MOVES, false);
	for (int number = 0; number < PNN_PATHS; number++)
	{
		PnnFlat path[PNN_MAX_WAYPOINTS];
		int i = 0;

		pnn_flat_get(&paths, number, path);
		while (i < paths.moves && miss(path[i], path[i + 1], fix, &foot) > radius)
			i++;
		one->bridge_chance += (double) (i < paths.moves) / PNN_PATHS;
	}
	one->bridge_lead = fmax(pnn_quantile(leads, PNN_PATHS, BRIDGE_SHARE), radius);
	pnn_free(paths.rows);
}

static void
find_cases(Learner *learner)
{
	const PnnFixSample *sample = learner->sample;

	for (size_t r = 1; r < sample->run_count; r += HELD_BACK_RUNS)
		for (int i = 0; i + 2 < sample->runs[r]->count && learner->case_count < MOST_CASES; i++)
		{
			const PnnMeasurement *from = &sample->runs[r]->fixes[i];
			PnnPosition fixes[3] = {position_of(from), position_of(from + 1),
									position_of(from + 2)};
			Case *one = &learner->cases[learner->case_count];

			/* Skip a fix that lies at an end of the case, because every route passes it. */
			if (!is_leg(learner, from) || !is_leg(learner, from + 1) ||
				pnn_is_within_noise(learner->map, fixes) ||
				pnn_is_within_noise(learner->map, fixes + 1))
				continue;
			*one = (Case){{fixes[0], fixes[2]}, fixes[1]};

			PnnStreetSearch *found = search(learner, one->ends);

			if (found == NULL)
				continue;
			pnn_street_search_free(found);
			try_bridge(learner, one);
			learner->case_count++;
		}
}

/*
 * Returns whether the route passes the fix. If so, it records how far the fix was off the route's
 * timing.
 */
static bool
passes_fix(const Learner *learner, const PnnFlatPaths *paths, Case *one)
{
	const PnnRoute *route = &learner->route;
	PnnFlat fix = pnn_flatten(paths, one->fix.point);
	PnnFlat from = pnn_flatten(paths, *route->start);
	double least = PASSING_DEVIATIONS * learner->map->header.driving.noise;
	double time = 0;
	double passed = -1;

	for (const PnnStride *stride = route->strides; stride < route->strides + route->count; stride++)
	{
		PnnFlat to = pnn_flatten(paths, *stride->end);
		double foot;
		double distance = miss(from, to, fix, &foot);

		if (distance < least)
		{
			least = distance;
			passed = time + foot * pnn_stride_time(learner->map, stride);
		}
		time += pnn_stride_time(learner->map, stride);
		from = to;
	}
	if (passed >= 0 && time > 0)
		one->lead = fabs(passed / time -
						 pnn_fraction(one->fix.time, one->ends[0].time, one->ends[1].time)) *
					route->length / one->bridge_lead;
	return passed >= 0;
}

/* Returns the log-likelihood of the held-back fixes. */
static double
try_roads(Learner *learner)
{
	double likelihood = 0;

	set_costs(learner);
	for (Case *one = learner->cases; one < learner->cases + learner->case_count; one++)
	{
		PnnStreetSearch *found = search(learner, one->ends);
		PnnFlatPaths paths = pnn_flat_paths(&learner->model, one->ends);
		double drawn_until = -1;
		bool has_passed = false;

		one->road_chance = one->lead = 0;
		one->category = found ? pnn_best_route(found).category : -1;
		for (int i = 0; i < ROUTES_PER_CASE && found; i++)
		{
			if ((i + 0.5) / ROUTES_PER_CASE >= drawn_until)
			{
				drawn_until = pnn_draw_route(found, (i + 0.5) / ROUTES_PER_CASE, &learner->route);
				has_passed = passes_fix(learner, &paths, one);
			}
			one->road_chance += (double) has_passed / ROUTES_PER_CASE;
		}
		if (found)
			pnn_street_search_free(found);
		likelihood += log(SURPRISE + one->road_chance);
	}
	return likelihood;
}

/*
 * Moves a parameter up or down for as long as that gains enough likelihood. Returns the final
 * likelihood.
 */
static double
tune(Learner *learner, double *number, double likelihood)
{
	double start = *number;

	for (int down = 0; down < 2 && *number == start; down++)
		for (int step = 0; step < PNN_SEARCH_STEPS; step++)
		{
			double kept = *number;

			*number = down ? kept / STEP_FACTOR : kept * STEP_FACTOR;

			double trial = try_roads(learner);

			if (trial < likelihood + PNN_PRIOR_COUNT * PNN_LEAST_GAIN)
			{
				*number = kept;
				break;
			}
			likelihood = trial;
		}
	return likelihood;
}

/* Fits the weight of the roads in a mixture with the other paths, by expectation maximisation. */
static double
share_of_roads(const Learner *learner, int category)
{
	double share = 0.5;

	for (int round = 0; round < PNN_EM_ROUNDS; round++)
	{
		double sum = PNN_PRIOR_COUNT * PRIOR_SHARE * PRIOR_SHARE;
		double count = PNN_PRIOR_COUNT;

		for (const Case *one = learner->cases; one < learner->cases + learner->case_count; one++)
			if (one->category == category && one->road_chance + one->bridge_chance > 0)
			{
				sum += share * one->road_chance /
					   (share * one->road_chance + (1 - share) * one->bridge_chance);
				count++;
			}
		share = sum / count;
	}

	/* A case spans two legs, so its odds of leaving the roads are twice those of one leg. */
	return fmin(2 * share / (1 + share), MOST_SHARE);
}

static double
timing_of(const Learner *learner)
{
	double *leads = PNN_NEW(double, learner->case_count);
	size_t count = 0;

	for (const Case *one = learner->cases; one < learner->cases + learner->case_count; one++)
		if (one->road_chance > 0)
			leads[count++] = one->lead;

	/* A quantile this high needs ten times as many cases as a mean does. */
	double trust = (double) count / ((double) count + PNN_PRIOR_COUNT / (1 - TIMED_SHARE));
	double timing = trust * pnn_quantile(leads, count, TIMED_SHARE) + (1 - trust);

	pnn_free(leads);
	return timing;
}

static void
learn(Learner *learner)
{
	PnnDriving *driving = &learner->map->header.driving;
	const PnnMovement *movement = learner->model.movement;

	*driving = (PnnDriving){.turn_cost = PRIOR_TURN,
							.softness = PRIOR_SOFTNESS,
							.quick_speed = fmax(movement->usual_speed, PNN_LEAST_SPREAD)};
	measure_roads(learner, driving);
	learn_traffic(learner, false, 0);
	for (int round = 1; round < PNN_TURNS; round++)
		learn_traffic(learner, true, MOST_EARLY_LEGS);
	if (learner->speed_count * (1 - QUICK_SHARE) > 1)
		driving->quick_speed = fmax(
			pnn_quantile(learner->speeds, learner->speed_count, QUICK_SHARE), PNN_LEAST_SPREAD);
	find_cases(learner);

	double likelihood = try_roads(learner);

	likelihood = tune(learner, &learner->habit, likelihood);
	likelihood = tune(learner, &driving->turn_cost, likelihood);
	tune(learner, &driving->softness, likelihood);
	try_roads(learner);
	for (int category = 0; category < PNN_ROUTE_CATEGORIES; category++)
		driving->shares[category] = share_of_roads(learner, category);
	driving->timing = timing_of(learner);
	learn_traffic(learner, false, MOST_LEGS);
}

void *
pnn_fit_streets(const PnnModel *model, const PnnMap *given, const PnnFixSample *sample,
				size_t *size)
{
	void *bytes = pnn_map_pack(given, size);

	if (given->header.street_count == 0)
		return bytes;

	PnnMap *map = pnn_map_open(model->space, bytes, *size);

	/* The bytes are a copy, so the parameters can be changed in place. */
	Learner learner = {*model,
					   map,
					   sample,
					   PRIOR_HABIT,
					   (float *) map->costs,
					   (float *) map->times,
					   .speeds = PNN_NEW(double, MOST_LEGS),
					   .cases = PNN_NEW(Case, MOST_CASES)};

	learn(&learner);
	*(PnnMapHeader *) bytes = map->header;
	pnn_map_close(map);
	return bytes;
}
