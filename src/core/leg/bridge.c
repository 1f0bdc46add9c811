/* The shape and the paths of a leg under a derived model. */
#include "core/leg/bridge.h"

#include <string.h>

#include "core/base/kernels.h"
#include "core/leg/routes.h"

/*
 * A neighbouring leg's velocity is relevant for this many times its own duration. It says less
 * about a longer leg.
 */
#define NEIGHBOUR_SPAN 2.0

/*
 * A bridge's number of moves is a power of two. It aims at MOVES_PER_STEP for each step of the
 * routes, and at no fewer than LEAST_MOVES.
 */
#define LEAST_MOVES 4
#define MOVES_PER_STEP 2

/*
 * A random walk rarely ends within this share of its usual distance. An object that does so after a
 * silence has more likely been parked.
 */
#define PARKED_SHARE 0.15

/*
 * An object that turns back rarely ends within this share of the way that its speed would take it.
 * One that does so has more likely stopped, and then the leg next to it says nothing about its
 * movement.
 */
#define STOPPED_SHARE 0.05

/*
 * A leg's noise is at most this multiple of its turn term. Noise usually causes three times as much
 * turning as that requires, so an object that shows none has less noise than the fleet.
 */
#define MOST_NOISE_PER_TURN 0.2

/*
 * Noise next to the fixes may widen a corridor by at most this factor, because wide corridors
 * weaken pruning.
 */
#define MOST_FLARE 2.0

/* A leg below this share of the usual length has no dwell, because it is mostly noise. */
#define LEAST_DWELL_LENGTH 0.1

/* A path makes up for its dwell at up to this share of the usual speed, which has a margin. */
#define HASTE 0.5

/* No path dwells for more than this share of a leg's time, since that would widen the corridor. */
#define LONGEST_DWELL 0.8

/* A leg with dwells cannot share the standard paths, so each of its moves costs time and memory. */
#define MOST_DWELL_MOVES 8

typedef struct Neighbour
{
	PnnPoint turn; /* its velocity minus the leg's, times its relevant time */
	double length; /* the distance that it would go in that time */
	double relevance;
	double wander; /* the squared distance of a random walk of such legs, in this leg's time */
} Neighbour;

/* A bridge with a model's weights applied. */
typedef struct Shape
{
	const PnnModel *model;
	const PnnBridge *bridge;
	double report_trust;
	double noise;	  /* the least squared spread */
	double middle[2]; /* the squared spreads at the middle */
	int moves;		  /* used unless the leg has routes */
	PnnDwell dwell;
} Shape;

/* Returns 0 for no length, and rises towards 1 as a squared length passes `limit`. */
static double
moving_share(double square, double limit)
{
	return square > 0 ? square / (square + limit) : 0;
}

/*
 * Returns how much an object is under way, from 0 to 1, given the squared length of its nearby
 * legs.
 */
static double
activity_of(const PnnMovement *movement, double square)
{
	double length = pnn_standing_length(movement);

	return moving_share(square, length * length);
}

/* Returns 0 for a length that the model knows, and rises towards 1 for a far longer one. */
static double
novelty_of(const PnnMovement *movement, double length)
{
	double share = movement->known_length / fmax(length, movement->known_length);

	return 1 - share * share;
}

/*
 * Scales down a random walk's squared distance if the leg is so short that the object was probably
 * parked.
 */
static double
unless_parked(const PnnBridge *bridge, double wander)
{
	double share =
		moving_share(bridge->length * bridge->length, PARKED_SHARE * PARKED_SHARE * wander);

	return wander * share * share;
}

static Neighbour
neighbour(const PnnBridge *bridge, const PnnPosition *from, const PnnPosition *to)
{
	if (from == NULL || to == NULL)
		return (Neighbour){.length = bridge->length};

	double duration = (double) (bridge->ends[1].time - bridge->ends[0].time);
	double ratio = (double) (to->time - from->time) / duration;
	double relevance = fmin(1, NEIGHBOUR_SPAN * ratio * NEIGHBOUR_SPAN * ratio);
	PnnPoint way = pnn_scale(relevance / ratio, pnn_add(to->point, -1, from->point));
	PnnPoint own = pnn_add(bridge->ends[1].point, -1, bridge->ends[0].point);
	double wander = pnn_squared_distance(from->point, to->point) / ratio;

	/* At the neighbour's speed, the squared distance in this leg's time would be wander / ratio. */
	double moving = moving_share(bridge->length * bridge->length,
								 STOPPED_SHARE * STOPPED_SHARE * wander / ratio);

	/* The mean velocity of a far longer leg says little about its end. */
	double weight = moving * fmin(1, NEIGHBOUR_SPAN / ratio);

	return (Neighbour){pnn_scale(weight, pnn_add(way, -relevance, own)), moving * pnn_length(way),
					   relevance, wander};
}

/*
 * Adds the reported velocities. If a report lacks the speed or the course, that comes from the mean
 * of the two legs at its fix.
 */
static void
add_reports(PnnSpace space, const PnnReportModel *reports, const Neighbour sides[2],
			double activity, PnnBridge *bridge)
{
	double seconds = pnn_in_seconds(bridge->ends[1].time - bridge->ends[0].time);
	PnnPoint chord = pnn_add(bridge->ends[1].point, -1, bridge->ends[0].point);
	PnnPoint mismatch = {{0}};
	double *terms = bridge->terms;

	for (int end = 0; end < 2 && pnn_trusts_reports(reports); end++)
	{
		PnnPoint velocity = pnn_scale(1 / seconds, pnn_add(chord, 0.5, sides[end].turn));

		bridge->is_reported[end] = pnn_apply_report(space, reports, &bridge->ends[end], &velocity);
		if (!bridge->is_reported[end])
		{
			terms[PNN_UNREPORTED_TERM] += (terms[PNN_LENGTH_TERM] + terms[PNN_TURN_TERM]) / 2;
			continue;
		}

		PnnPoint turn = pnn_add(pnn_scale(seconds, velocity), -1, chord);

		for (int axis = 0; axis < 2; axis++)
			bridge->reported_turns[end][axis] = activity * pnn_dot(turn, bridge->axes[axis]);
		mismatch = pnn_add(mismatch, 1, turn);
	}
	terms[PNN_REPORT_TERM] = pnn_dot(mismatch, mismatch);
}

/* The object must stand during the neighbouring leg, and must not report a speed at the fix. */
static PnnDwell
dwell_of(const PnnMovement *movement, const PnnBridge *bridge, const Neighbour sides[2])
{
	double seconds = pnn_in_seconds(bridge->ends[1].time - bridge->ends[0].time);
	double reach = HASTE * movement->usual_speed * seconds;
	PnnDwell dwell = {0};

	if (bridge->length <= LEAST_DWELL_LENGTH * movement->usual_length || bridge->length >= reach)
		return dwell;
	dwell.longest = fmin(1 - bridge->length / reach, LONGEST_DWELL);
	for (int end = 0; end < 2; end++)
	{
		const PnnReported *reported = &bridge->ends[end].reported;
		double limit = PNN_STANDING_PACE * bridge->length;

		if (sides[end].length >= limit * sides[end].relevance ||
			(reported->has_speed && movement->reports.scale * reported->speed * seconds >= limit))
			continue;

		double way = sides[end].length / sides[end].relevance;

		dwell.paces[end] = way / bridge->length;
		dwell.shares[end] = sides[end].relevance * (1 - way * way / (limit * limit));
	}
	return dwell;
}

PnnBridge
pnn_bridge(PnnSpace space, const PnnMovement *movement, const PnnPosition *const around[4])
{
	PnnPoint chord = pnn_add(around[2]->point, -1, around[1]->point);
	PnnPoint middle = pnn_add(around[1]->point, 0.5, chord);
	PnnBridge bridge = {.ends = {*around[1], *around[2]},
						.length = pnn_length(chord),
						.bulge = pnn_add(pnn_to_ground(space, middle), -1, middle)};
	Neighbour sides[2] = {neighbour(&bridge, around[0], around[1]),
						  neighbour(&bridge, around[2], around[3])};
	double intervals =
		(double) (around[2]->time - around[1]->time) / (double) movement->usual_interval;
	double jitter = pnn_standing_length(movement) * fmin(1, intervals);
	double activity =
		activity_of(movement, bridge.length * bridge.length + sides[0].length * sides[0].length +
								  sides[1].length * sides[1].length);

	pnn_heading_axes(space, middle, chord, bridge.axes);
	for (int end = 0; end < 2; end++)
		for (int axis = 0; axis < 2; axis++)
			bridge.turns[end][axis] = activity * pnn_dot(sides[end].turn, bridge.axes[axis]);
	bridge.terms[PNN_LENGTH_TERM] = bridge.length * bridge.length;
	bridge.terms[PNN_TURN_TERM] =
		pnn_dot(sides[0].turn, sides[0].turn) + pnn_dot(sides[1].turn, sides[1].turn);
	bridge.terms[PNN_NEIGHBOUR_TERM] = sides[0].length * sides[1].length;
	bridge.terms[PNN_SWAY_TERM] = bridge.terms[PNN_TURN_TERM] * (1 - activity);
	bridge.terms[PNN_NOVELTY_TERM] = (bridge.terms[PNN_LENGTH_TERM] + bridge.terms[PNN_TURN_TERM]) *
									 novelty_of(movement, bridge.length);
	bridge.terms[PNN_JITTER_TERM] = jitter * jitter * activity;
	bridge.terms[PNN_ISOLATION_TERM] =
		bridge.terms[PNN_LENGTH_TERM] * (1 - (sides[0].relevance + sides[1].relevance) / 2);
	bridge.terms[PNN_DOUBT_TERM] = around[1]->deviation * around[2]->deviation * fmin(1, intervals);
	bridge.terms[PNN_WANDER_TERM] = unless_parked(&bridge, (sides[0].wander + sides[1].wander) / 2);
	bridge.terms[PNN_SILENCE_TERM] = unless_parked(
		&bridge, movement->usual_length * movement->usual_length * fmax(intervals - 1, 0));
	bridge.dwell = dwell_of(movement, &bridge, sides);
	add_reports(space, &movement->reports, sides, activity, &bridge);
	return bridge;
}

PnnPoint
pnn_bridge_line(const PnnBridge *bridge, double fraction)
{
	return pnn_add(pnn_blend(bridge->ends[0].point, bridge->ends[1].point, fraction),
				   4 * fraction * (1 - fraction), bridge->bulge);
}

static double
turn_at(const PnnBridge *bridge, double bend, double trust, int end, int axis)
{
	double turn = bend * bridge->turns[end][axis];

	return bridge->is_reported[end] ? turn + trust * (bridge->reported_turns[end][axis] - turn)
									: turn;
}

double
pnn_bridge_bend(const PnnBridge *bridge, double bend, double trust, int axis, double fraction)
{
	return fraction * (1 - fraction) *
		   ((1 - fraction) * turn_at(bridge, bend, trust, 0, axis) -
			fraction * turn_at(bridge, bend, trust, 1, axis));
}

double
pnn_bridge_profile(const PnnMovement *movement, double middle, double noise, double fraction)
{
	double brownian = 4 * fraction * (1 - fraction);
	double smoothness = pnn_smoothness(movement);

	return fmin(noise + (middle - noise) * brownian * (1 - smoothness + smoothness * brownian),
				MOST_FLARE * MOST_FLARE * middle * brownian);
}

/*
 * The number of moves does not depend on the model's step, so distances do not either. It is small
 * enough that no move has zero duration.
 */
static int
count_moves(const PnnMovement *movement, int64_t duration)
{
	int64_t moves = duration > 1 ? 2 : 1;

	while (moves < PNN_BRIDGE_MOVES && 4 * moves * moves <= duration &&
		   (moves < LEAST_MOVES || 2 * moves * movement->route_step <= MOVES_PER_STEP * duration))
		moves *= 2;
	return (int) moves;
}

/* Blends the model's numbers for the two durations on either side of the leg's. */
static Shape
shape_of(const PnnModel *model, const PnnBridge *bridge)
{
	const PnnMovement *movement = model->movement;
	const PnnLegModel *legs = movement->bridge.legs;
	int64_t duration = bridge->ends[1].time - bridge->ends[0].time;
	double intervals = (double) duration / (double) movement->usual_interval;
	Shape shape = {model, bridge, .moves = count_moves(movement, duration),
				   pnn_dwell_by_habit(bridge->dwell, movement->bridge.dwell)};

	if (pnn_dwells(&shape.dwell))
		shape.moves = PNN_MIN(shape.moves, MOST_DWELL_MOVES);
	for (; intervals > 2 && legs + 2 < movement->bridge.legs + PNN_LEG_DURATIONS; legs++)
		intervals /= 2;

	double share = fmin(fmax(intervals - 1, 0), 1);
	bool is_reported = bridge->is_reported[0] && bridge->is_reported[1];
	double turns =
		fmin(bridge->terms[PNN_TURN_TERM], is_reported ? bridge->terms[PNN_REPORT_TERM] : INFINITY);

	shape.noise =
		fmin(movement->bridge.noise * movement->bridge.noise, MOST_NOISE_PER_TURN * turns);
	shape.report_trust = ((1 - share) * legs[0].report_trust + share * legs[1].report_trust) /
						 fmax(intervals / 2, 1);
	for (int axis = 0; axis < 2; axis++)
		shape.middle[axis] =
			fmax((1 - share) * pnn_squared_spread(&legs[0].weights, axis, bridge->terms) +
					 share * pnn_squared_spread(&legs[1].weights, axis, bridge->terms),
				 shape.noise) +
			movement->least_spread * movement->least_spread;
	return shape;
}

static int64_t
time_at(const PnnBridge *bridge, double fraction)
{
	return bridge->ends[0].time +
		   (int64_t) (fraction * (double) (bridge->ends[1].time - bridge->ends[0].time));
}

static double
fraction_at(const PnnBridge *bridge, int64_t time)
{
	return pnn_fraction(time, bridge->ends[0].time, bridge->ends[1].time);
}

static int64_t
waypoint_time(const Shape *shape, int waypoint)
{
	return time_at(shape->bridge, pnn_bridge_moment(waypoint * PNN_BRIDGE_MOVES / shape->moves));
}

/* Returns the corridor that the leg would have without a top speed and on a plane. */
static double
free_corridor(const Shape *shape)
{
	const PnnMovement *movement = shape->model->movement;
	double widest = fmax(shape->middle[0], shape->middle[1]);
	double first = fraction_at(shape->bridge, waypoint_time(shape, 1));
	double turn = 0;

	for (int end = 0; end < 2; end++)
	{
		PnnPoint way = {{0}};

		for (int axis = 0; axis < 2; axis++)
			way.v[axis] =
				turn_at(shape->bridge, movement->bridge.bend, shape->report_trust, end, axis);
		turn = fmax(turn, pnn_length(way));
	}
	if (shape->moves > 1)
		widest = fmax(widest, pnn_bridge_profile(movement, widest, shape->noise, first) /
								  (4 * first * (1 - first)));
	return fmax(turn / 4 + pnn_largest_radius(&movement->bridge.quantiles) * sqrt(widest),
				pnn_dwell_corridor(&shape->dwell, shape->bridge->length));
}

/* Returns how far max_speed goes in the leg's time, or infinity if there is no max_speed. */
static double
longest_way(const Shape *shape)
{
	const PnnBridge *bridge = shape->bridge;
	double max_speed = shape->model->header.max_speed;
	double seconds = pnn_in_seconds(bridge->ends[1].time - bridge->ends[0].time);

	return max_speed > 0 ? fmax(max_speed * seconds, bridge->length) : INFINITY;
}

/* Under max_speed, a path stays inside the ellipse whose foci are the leg's ends. */
static double
flat_corridor(const Shape *shape)
{
	double way = longest_way(shape);
	double length = shape->bridge->length;

	return fmin(free_corridor(shape), sqrt(way * way - length * length) / 2);
}

double
pnn_bridge_corridor(const PnnModel *model, const PnnBridge *bridge)
{
	Shape shape = shape_of(model, bridge);

	return flat_corridor(&shape) + pnn_length(bridge->bulge);
}

/*
 * Scales the standard cloud of the nearest moment. Sets `bend` to its centre's offset from the
 * line.
 */
static PnnWaypoint
standard_waypoint(const Shape *shape, int64_t time, double bend[2])
{
	const PnnMovement *movement = shape->model->movement;
	const PnnBridge *bridge = shape->bridge;
	double fraction = fraction_at(bridge, time);
	PnnPoint centre = pnn_bridge_line(bridge, fraction);
	double spread[2];
	int moment = 1;

	while (moment < PNN_BRIDGE_MOVES - 1 &&
		   2 * fraction > pnn_bridge_moment(moment) + pnn_bridge_moment(moment + 1))
		moment++;
	for (int axis = 0; axis < 2; axis++)
	{
		bend[axis] =
			pnn_bridge_bend(bridge, movement->bridge.bend, shape->report_trust, axis, fraction);
		centre = pnn_add(centre, bend[axis], bridge->axes[axis]);
		spread[axis] =
			sqrt(pnn_bridge_profile(movement, shape->middle[axis], shape->noise, fraction));
	}
	return pnn_waypoint(time, centre, spread, &shape->model->standard_paths->bridge[moment - 1],
						pnn_key_of_length(bridge->length) >> 32);
}

/* Writes the standard paths' offsets from the line, skipping any that are on routes. */
static void
write_standard_rows(const Shape *shape, int64_t time, const bool *is_on_route, double *rows)
{
	double bend[2];
	PnnWaypoint waypoint = standard_waypoint(shape, time, bend);

	for (ptrdiff_t axis = 0; axis < 2; axis++, rows += PNN_PATHS)
		if (is_on_route == NULL)
			pnn_kernels->weighted_sum(&waypoint.rows[axis], &waypoint.spread[axis], 1, bend[axis],
									  rows);
		else
			for (int path = 0; path < PNN_PATHS; path++)
				if (!is_on_route[path])
					rows[path] = bend[axis] + waypoint.spread[axis] * waypoint.rows[axis][path];
}

/* Returns the share of `change` that can be added to `way` before its length exceeds the limit. */
static double
share_within(PnnPoint way, PnnPoint change, double limit)
{
	double square = pnn_dot(change, change);
	double product = pnn_dot(way, change);
	double room = fmax(limit * limit - pnn_dot(way, way), 0);

	return square + 2 * product <= room
			   ? 1
			   : (sqrt(product * product + square * room) - product) / square;
}

/*
 * Holds the paths to max_speed, both on the move to this waypoint and from there to the end. A path
 * that heads straight for the end always arrives in time, so each path is pulled towards that.
 */
static void
slow_down(const Shape *shape, double from, const double *before, double to, double *rows)
{
	double length = shape->bridge->length;
	double way = longest_way(shape);

	for (int x = 0, y = PNN_PATHS; x < PNN_PATHS; x++, y++)
	{
		PnnPoint start = {{from * length + before[x], before[y], 0}};
		PnnPoint rest = pnn_add((PnnPoint){{length, 0, 0}}, -1, start);
		PnnPoint move = pnn_scale((to - from) / (1 - from), rest);
		PnnPoint safe = pnn_add(start, 1, move);
		PnnPoint change = pnn_add((PnnPoint){{to * length + rows[x], rows[y], 0}}, -1, safe);
		double share = fmin(share_within(move, change, (to - from) * way),
							share_within(pnn_add(move, -1, rest), change, (1 - to) * way));

		rows[x] -= (1 - share) * change.v[0];
		rows[y] -= (1 - share) * change.v[1];
	}
}

/*
 * Sets the inner waypoints of a leg that cannot simply scale the standard paths. Their times must
 * be set already.
 */
static void
set_own_waypoints(const Shape *shape, const bool *is_on_route, PnnEnsemble *ensemble)
{
	const PnnBridge *bridge = shape->bridge;
	double corridor = flat_corridor(shape);
	double before[PNN_WAYPOINT_VALUES] = {0};

	for (int i = 1; i < ensemble->moves; i++)
		write_standard_rows(shape, ensemble->waypoints[i].time, is_on_route,
							ensemble->own_rows + (i - 1) * PNN_WAYPOINT_VALUES);
	if (pnn_dwells(&shape->dwell))
		pnn_add_dwells(&shape->dwell, bridge->length, ensemble);
	for (int i = 1; i < ensemble->moves; i++)
	{
		PnnWaypoint *waypoint = &ensemble->waypoints[i];
		double fraction = fraction_at(bridge, waypoint->time);
		double *rows = ensemble->own_rows + (i - 1) * PNN_WAYPOINT_VALUES;

		pnn_confine_rows(rows, corridor * pnn_corridor_profile(fraction));
		if (shape->model->header.max_speed > 0)
		{
			slow_down(shape, fraction_at(bridge, waypoint[-1].time), before, fraction, rows);
			memcpy(before, rows, sizeof(before));
		}
		*waypoint = pnn_waypoint_from_rows(waypoint->time, pnn_bridge_line(bridge, fraction),
										   bridge->axes, rows);
	}
}

/*
 * This is a safe test, because no move is briefer than the first, and none crosses more than the
 * corridor.
 */
static bool
may_be_too_fast(const Shape *shape)
{
	double first = fraction_at(shape->bridge, waypoint_time(shape, 1));

	return shape->model->header.max_speed > 0 &&
		   shape->bridge->length + 2 * free_corridor(shape) / first > longest_way(shape);
}

PnnLeg *
pnn_bridge_leg(const PnnModel *model, const PnnBridge *bridge)
{
	Shape shape = shape_of(model, bridge);
	const PnnPosition *ends = bridge->ends;
	bool is_on_route[PNN_PATHS] = {false};
	PnnEnsemble ensemble;

	for (int i = 0; i < 2; i++)
	{
		ensemble.ends[i] = ends[i];
		ensemble.axes[i] = bridge->axes[i];
	}

	/*
	 * Routes ignore reported velocities, so the more those are trusted, the fewer paths follow
	 * routes.
	 */
	double trust = shape.report_trust * (bridge->is_reported[0] + bridge->is_reported[1]) / 2 *
				   pnn_trusts_courses(&model->movement->reports);
	int route_paths = bridge->skips_routes
						  ? 0
						  : (int) ((double) model->movement->route_paths * (1 - trust * trust));

	ensemble.own_rows = pnn_draw_routes(model, ends, bridge->axes, flat_corridor(&shape),
										route_paths, &ensemble.moves, is_on_route);

	bool has_routes = ensemble.own_rows != NULL;

	if (!has_routes)
		ensemble.moves = shape.moves;
	ensemble.waypoints[0] = (PnnWaypoint){ends[0].time, ends[0].point};
	ensemble.waypoints[ensemble.moves] = (PnnWaypoint){ends[1].time, ends[1].point};
	for (int i = 1; i < ensemble.moves; i++)
		ensemble.waypoints[i].time =
			has_routes ? ends[0].time + (ends[1].time - ends[0].time) * i / ensemble.moves
					   : waypoint_time(&shape, i);
	if (!has_routes && (pnn_dwells(&shape.dwell) || may_be_too_fast(&shape)))
		ensemble.own_rows = PNN_NEW(double, (ensemble.moves - 1) * PNN_WAYPOINT_VALUES);
	if (ensemble.own_rows)
		set_own_waypoints(&shape, has_routes ? is_on_route : NULL, &ensemble);
	else
		for (int i = 1; i < ensemble.moves; i++)
			ensemble.waypoints[i] =
				standard_waypoint(&shape, ensemble.waypoints[i].time, (double[2]){0});
	return pnn_ensemble_leg(model, &ensemble);
}
