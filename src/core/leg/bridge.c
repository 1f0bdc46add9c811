/* The shape and the paths of a leg under a derived model. */
#include "core/leg/bridge.h"

#include "core/leg/routes.h"

/* A neighbour's velocity tells about this many times its own duration, and less of a longer leg. */
#define NEIGHBOUR_SPAN 2.0

/* A bridge has a power of two of moves: two per step at most, but always a middle. */
#define MOVES_PER_STEP 2

/* Rounds of bisection that pull a path within max_speed. */
#define PULLING_ROUNDS 8

#define WAYPOINT_VALUES ((ptrdiff_t) 2 * PNN_PATHS)

typedef struct Neighbour
{
	PnnPoint turn; /* its velocity less the leg's, times the time that it tells about */
	double length; /* the way that it would go in that time */
	double relevance;
} Neighbour;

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

	/* The mean velocity of a far longer leg says little about its end. */
	return (Neighbour){pnn_scale(fmin(1, NEIGHBOUR_SPAN / ratio), pnn_add(way, -relevance, own)),
					   pnn_length(way), relevance};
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
	double jitter =
		pnn_standing_length(movement) *
		fmin(1, (double) (around[2]->time - around[1]->time) / (double) movement->usual_interval);
	double activity =
		pnn_activity(movement, bridge.length * bridge.length + sides[0].length * sides[0].length +
								   sides[1].length * sides[1].length);

	pnn_heading_axes(space, middle, chord, bridge.axes);
	for (int end = 0; end < 2; end++)
		for (int axis = 0; axis < 2; axis++)
			bridge.turns[end][axis] = pnn_dot(sides[end].turn, bridge.axes[axis]);
	bridge.terms[PNN_LENGTH_TERM] = bridge.length * bridge.length;
	bridge.terms[PNN_TURN_TERM] =
		pnn_dot(sides[0].turn, sides[0].turn) + pnn_dot(sides[1].turn, sides[1].turn);
	bridge.terms[PNN_NEIGHBOUR_TERM] = sides[0].length * sides[1].length;
	bridge.terms[PNN_SWAY_TERM] = bridge.terms[PNN_TURN_TERM] * (1 - activity);
	bridge.terms[PNN_NOVELTY_TERM] = (bridge.terms[PNN_LENGTH_TERM] + bridge.terms[PNN_TURN_TERM]) *
									 pnn_novelty(movement, bridge.length);
	bridge.terms[PNN_JITTER_TERM] = jitter * jitter * activity;
	bridge.terms[PNN_ISOLATION_TERM] =
		bridge.terms[PNN_LENGTH_TERM] * (1 - (sides[0].relevance + sides[1].relevance) / 2);
	return bridge;
}

PnnPoint
pnn_bridge_line(const PnnBridge *bridge, double fraction)
{
	return pnn_add(pnn_blend(bridge->ends[0].point, bridge->ends[1].point, fraction),
				   4 * fraction * (1 - fraction), bridge->bulge);
}

static void
find_spread(const PnnMovement *movement, const PnnBridge *bridge, double spread[2])
{
	for (int axis = 0; axis < 2; axis++)
		spread[axis] = pnn_spread(&movement->bridge, axis, bridge->terms, movement->least_spread);
}

/* The corridor if there were no top speed, and no sphere. */
static double
free_corridor(const PnnMovement *movement, const PnnBridge *bridge)
{
	double spread[2];
	double turn = 0;

	find_spread(movement, bridge, spread);
	for (int end = 0; end < 2; end++)
		turn =
			fmax(turn, pnn_length((PnnPoint){{bridge->turns[end][0], bridge->turns[end][1], 0}}));
	return movement->bend * turn / 4 + PNN_BRIDGE_CORRIDOR * fmax(spread[0], spread[1]);
}

/* How far max_speed goes in the leg's time; infinite if there is none. */
static double
longest_way(const PnnModel *model, const PnnBridge *bridge)
{
	double seconds = pnn_in_seconds(bridge->ends[1].time - bridge->ends[0].time);

	return model->header.max_speed > 0 ? fmax(model->header.max_speed * seconds, bridge->length)
									   : INFINITY;
}

/* What max_speed allows lies in the ellipse whose foci are the ends. */
static double
flat_corridor(const PnnModel *model, const PnnBridge *bridge)
{
	double way = longest_way(model, bridge);

	return fmin(free_corridor(model->movement, bridge),
				sqrt(way * way - bridge->length * bridge->length) / 2);
}

double
pnn_bridge_corridor(const PnnModel *model, const PnnBridge *bridge)
{
	return flat_corridor(model, bridge) + pnn_length(bridge->bulge);
}

static int64_t
waypoint_time(const PnnBridge *bridge, int waypoint, int moves)
{
	return bridge->ends[0].time + (bridge->ends[1].time - bridge->ends[0].time) * waypoint / moves;
}

/*
 * As a share of the leg's time; rounding to microseconds can move a waypoint of a
 * very short leg.
 */
static double
waypoint_fraction(const PnnBridge *bridge, int waypoint, int moves)
{
	return pnn_fraction(waypoint_time(bridge, waypoint, moves), bridge->ends[0].time,
						bridge->ends[1].time);
}

static int
count_moves(const PnnModel *model, const PnnBridge *bridge)
{
	int64_t duration = bridge->ends[1].time - bridge->ends[0].time;
	int moves = duration > 1 ? 2 : 1;

	while (moves < PNN_BRIDGE_MOVES && 2 * moves * model->clock.step <= MOVES_PER_STEP * duration &&
		   2 * moves <= duration)
		moves *= 2;
	return moves;
}

static PnnWaypoint
standard_waypoint(const PnnModel *model, const PnnBridge *bridge, const double spread[2],
				  int waypoint, int moves)
{
	double fraction = waypoint_fraction(bridge, waypoint, moves);
	PnnPoint centre = pnn_bridge_line(bridge, fraction);

	for (int axis = 0; axis < 2; axis++)
		centre = pnn_add(centre, model->movement->bend * pnn_bridge_bend(bridge, axis, fraction),
						 bridge->axes[axis]);
	return pnn_waypoint(waypoint_time(bridge, waypoint, moves), centre, spread,
						&model->standard_paths->bridge[waypoint * PNN_BRIDGE_MOVES / moves],
						bridge->ends[0].time);
}

/* How far the standard paths lie from the line at any fraction. Leaves alone those on routes. */
static void
write_standard_rows(const PnnModel *model, const PnnBridge *bridge, const double spread[2],
					double fraction, const bool *is_on_route, double *rows)
{
	int before = (int) (fraction * PNN_BRIDGE_MOVES);
	double rest = fraction * PNN_BRIDGE_MOVES - before;
	PnnWaypoint from = standard_waypoint(model, bridge, spread, before, PNN_BRIDGE_MOVES);
	PnnWaypoint to = standard_waypoint(model, bridge, spread, before + 1, PNN_BRIDGE_MOVES);

	for (int axis = 0; axis < 2; axis++)
	{
		double bend = model->movement->bend * pnn_bridge_bend(bridge, axis, fraction);

		for (int path = 0; path < PNN_PATHS; path++)
			if (!is_on_route[path])
				rows[axis * PNN_PATHS + path] =
					bend + spread[axis] *
							   ((1 - rest) * from.rows[axis][path] + rest * to.rows[axis][path]);
	}
}

/* Whether a point that lies (x, y) from the line can be reached from both ends in time. */
static bool
is_in_time(double length, double way, double fraction, double x, double y)
{
	double gone = fraction * length + x;
	double left = (1 - fraction) * length - x;

	return gone * gone + y * y <= fraction * way * fraction * way &&
		   left * left + y * y <= (1 - fraction) * way * (1 - fraction) * way;
}

/* The share of (x, y) that is in time, or a little less. */
static double
timely_share(double length, double way, double fraction, double x, double y)
{
	double share = 0;
	double change = 1;

	if (is_in_time(length, way, fraction, x, y))
		return 1;
	for (int round = 0; round < PULLING_ROUNDS; round++)
	{
		change /= 2;
		share += is_in_time(length, way, fraction, (share + change) * x, (share + change) * y)
					 ? change
					 : 0;
	}
	return share;
}

/* Pulls paths towards the line until the corridor and max_speed allow them. */
static void
confine(const PnnModel *model, const PnnBridge *bridge, double fraction, double *rows)
{
	double radius = flat_corridor(model, bridge) * pnn_corridor_profile(fraction);
	double way = longest_way(model, bridge);

	for (double *x = rows, *y = rows + PNN_PATHS; x < rows + PNN_PATHS; x++, y++)
	{
		double square = *x * *x + *y * *y;
		double share = square > radius * radius ? radius / sqrt(square) : 1;

		if (isfinite(way))
			share *= timely_share(bridge->length, way, fraction, share * *x, share * *y);
		*x *= share;
		*y *= share;
	}
}

/* The inner waypoints of a leg that cannot just scale the standard paths. */
static void
set_own_waypoints(const PnnModel *model, const PnnBridge *bridge, const double spread[2],
				  const bool *is_on_route, PnnEnsemble *ensemble)
{
	for (int i = 1; i < ensemble->moves; i++)
	{
		double fraction = waypoint_fraction(bridge, i, ensemble->moves);
		double *rows = ensemble->own_rows + (i - 1) * WAYPOINT_VALUES;

		write_standard_rows(model, bridge, spread, fraction, is_on_route, rows);
		confine(model, bridge, fraction, rows);
		ensemble->waypoints[i] =
			pnn_waypoint_from_rows(waypoint_time(bridge, i, ensemble->moves),
								   pnn_bridge_line(bridge, fraction), bridge->axes, rows);
	}
}

/* Near an end, a path within the corridor can be this much faster than the line. */
static bool
may_be_too_fast(const PnnModel *model, const PnnBridge *bridge, int moves)
{
	return bridge->length + 2 * sqrt(moves) * free_corridor(model->movement, bridge) >
		   longest_way(model, bridge);
}

PnnLeg *
pnn_bridge_leg(const PnnModel *model, const PnnBridge *bridge)
{
	bool is_on_route[PNN_PATHS] = {false};
	double spread[2];
	PnnEnsemble ensemble;

	find_spread(model->movement, bridge, spread);
	for (int i = 0; i < 2; i++)
	{
		ensemble.ends[i] = bridge->ends[i];
		ensemble.axes[i] = bridge->axes[i];
	}
	ensemble.own_rows = pnn_draw_routes(model, bridge->ends, bridge->axes,
										flat_corridor(model, bridge), &ensemble.moves, is_on_route);
	if (ensemble.own_rows == NULL)
	{
		ensemble.moves = count_moves(model, bridge);
		if (may_be_too_fast(model, bridge, ensemble.moves))
			ensemble.own_rows = PNN_NEW(double, ensemble.moves *WAYPOINT_VALUES);
	}
	if (ensemble.own_rows)
		set_own_waypoints(model, bridge, spread, is_on_route, &ensemble);
	else
		for (int i = 1; i < ensemble.moves; i++)
			ensemble.waypoints[i] = standard_waypoint(model, bridge, spread, i, ensemble.moves);
	ensemble.waypoints[0] = (PnnWaypoint){bridge->ends[0].time, bridge->ends[0].point};
	ensemble.waypoints[ensemble.moves] = (PnnWaypoint){bridge->ends[1].time, bridge->ends[1].point};
	return pnn_ensemble_leg(model, &ensemble);
}
