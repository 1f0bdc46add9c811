/*
 * A path on the streets takes a route, and follows it at the pace that the map has learned. It is
 * as far ahead or behind as the bridge path that it replaces, so its timing benefits from all that
 * bridges know. The other paths stay as they would be without a map, and stand for the ways that
 * the map lacks.
 */
#include "core/leg/streets.h"

#include <string.h>

#include "core/leg/street_search.h"
#include "core/leg/trail.h"

/* The paths of a leg share at most this many routes. */
#define MOST_ROUTES 32

/* A leg has one move for each corner of a typical route, and this many more to show its timing. */
#define SPARE_MOVES 6
#define MOST_MOVES 32

/* A path may cut a corner by this many standard deviations of a fix. */
#define CORNER_DEVIATIONS 2

/*
 * A timetable has ENTRIES_PER_MOVE entries for each move. Times in it are counted in ENTRY_TICKS
 * units per entry.
 */
#define ENTRIES_PER_MOVE 4
#define MOST_ENTRIES (ENTRIES_PER_MOVE * MOST_MOVES)
#define ENTRY_TICKS 64

#define NO_CORNER UINT8_MAX

_Static_assert(MOST_MOVES < PNN_MAX_WAYPOINTS, "an ensemble must hold a path on the streets");
_Static_assert(2 * MOST_ENTRIES * ENTRY_TICKS <= INT16_MAX, "the sum of two times must fit");

/*
 * The positions on a route at equal steps of its time. Each corner replaces the entry that is
 * nearest to it.
 */
typedef struct Timetable
{
	PnnFlat points[MOST_ENTRIES + 2];
	uint8_t next_corner[MOST_ENTRIES + 1]; /* after each entry */
	double length;
} Timetable;

/* A path that takes the roads. */
typedef struct Vehicle
{
	int number;
	const Timetable *timetable;
	PnnFlat offset; /* from the middle of the road, as large as a fix's noise */
} Vehicle;

typedef struct Driver
{
	PnnFlatPaths *paths;
	const PnnMap *map;
	PnnRoute route;
	PnnTrail trail;
	Timetable timetables[MOST_ROUTES];
	int count;
	Vehicle vehicles[PNN_PATHS];
	int16_t times[MOST_MOVES + 1][PNN_PATHS]; /* per waypoint and path: where in its timetable */
} Driver;

void
pnn_read_bridge(PnnFlatPaths *paths, PnnBridge bridge, int moves, bool skips_routes)
{
	bridge.skips_routes = skips_routes;

	PnnLeg *leg = pnn_bridge_leg(paths->model, &bridge);

	pnn_flat_paths_read(paths, leg, moves);
	pnn_leg_free(leg);
}

static void
lay_trail(Driver *driver, int most_corners)
{
	const PnnRoute *route = &driver->route;
	PnnTrail *trail = &driver->trail;
	double tolerance = CORNER_DEVIATIONS * driver->map->header.driving.noise;

	trail->count = 0;
	pnn_trail_add(trail, pnn_flatten(driver->paths, *route->start));
	for (size_t i = 0; i < route->count; i++)
		pnn_trail_add(trail, pnn_flatten(driver->paths, *route->strides[i].end));
	do
	{
		pnn_trail_find_corners(trail, tolerance, NULL);
		tolerance *= 2;
	} while (trail->corner_count > most_corners);
}

static void
write_timetable(const Driver *driver, Timetable *timetable)
{
	const PnnRoute *route = &driver->route;
	const PnnTrail *trail = &driver->trail;
	int entries = ENTRIES_PER_MOVE * driver->paths->moves;
	double total = pnn_route_time(driver->map, route);
	double time = 0;
	int entry = 0;
	int corner_entries[MOST_MOVES];
	int corner = 0;

	for (int i = 0; i + 1 < trail->count; i++)
	{
		double span =
			total > 0 ? pnn_stride_time(driver->map, &route->strides[i]) * (entries / total) : 0;

		for (; entry < time + span && entry < entries; entry++)
			timetable->points[entry] = pnn_flat_blend(
				trail->vertices[i].point, trail->vertices[i + 1].point, (entry - time) / span);
		time += span;
		if (corner < trail->corner_count && trail->corners[corner] == i + 1)
			corner_entries[corner++] = (int) fmin(fmax(time + 0.5, 1), entries - 1);
	}
	for (; entry <= entries + 1; entry++)
		timetable->points[entry] = trail->vertices[trail->count - 1].point;
	memset(timetable->next_corner, NO_CORNER, sizeof(timetable->next_corner));
	while (corner-- > 0)
	{
		timetable->points[corner_entries[corner]] = trail->vertices[trail->corners[corner]].point;
		memset(timetable->next_corner, corner_entries[corner], corner_entries[corner]);
	}
	timetable->length = pnn_trail_length(trail);
}

/*
 * Chooses routes by systematic sampling. The lots are evenly spaced, and each gets the same number
 * of paths.
 */
static void
choose_routes(Driver *driver, const PnnStreetSearch *search, int count)
{
	const PnnCloud *errors = &driver->paths->model->standard_paths->error;
	double noise = driver->map->header.driving.noise;
	uint64_t random = driver->paths->key;
	double phase = (double) (pnn_next_bits(&random) >> 11) * 0x1p-53;
	double drawn_until = -1;
	Timetable *timetable = NULL;
	int32_t numbers[PNN_PATHS];

	pnn_shuffled(numbers, PNN_PATHS, &random);
	for (int stratum = 0, i = 0; stratum < MOST_ROUTES; stratum++)
	{
		double lot = (stratum + phase) / MOST_ROUTES;

		if (timetable == NULL || lot >= drawn_until)
		{
			timetable = &driver->timetables[stratum];
			drawn_until = pnn_draw_route(search, lot, &driver->route);
			lay_trail(driver, PNN_MAX(driver->paths->moves - SPARE_MOVES / 2, 0));
			write_timetable(driver, timetable);
			pnn_poll();
		}
		for (; i < count * (stratum + 1) / MOST_ROUTES; i++)
			driver->vehicles[i] = (Vehicle){
				numbers[i],
				timetable,
				{noise * errors->rows[0][numbers[i]], noise * errors->rows[1][numbers[i]]}};
	}
	driver->count = count;
}

/*
 * Sets each path's times so that it never goes back. It takes the mean of the running maximum from
 * the start and the running minimum from the end, which always ascends.
 */
static void
set_times(Driver *driver, double length)
{
	const PnnFlatPaths *paths = driver->paths;
	const PnnDriving *driving = &driver->map->header.driving;
	int whole = ENTRY_TICKS * ENTRIES_PER_MOVE * paths->moves;
	double scale = whole * driving->timing / fmax(length, driving->noise);
	int16_t most[MOST_MOVES + 1][PNN_PATHS];
	int16_t least[PNN_PATHS];

	for (int path = 0; path < PNN_PATHS; path++)
	{
		most[0][path] = driver->times[0][path] = 0;
		least[path] = driver->times[paths->moves][path] = (int16_t) whole;
	}
	for (int i = 1; i < paths->moves; i++)
	{
		const double *x = pnn_flat_row(paths, i, 0);
		double base = whole * paths->fractions[i] - scale * pnn_flat_line(paths, i).x;

		for (int path = 0; path < PNN_PATHS; path++)
		{
			double time = PNN_MAX(base + scale * x[path], 0);

			driver->times[i][path] = (int16_t) PNN_MIN(time, whole);
		}
		for (int path = 0; path < PNN_PATHS; path++)
			most[i][path] = PNN_MAX(most[i - 1][path], driver->times[i][path]);
	}
	for (int i = paths->moves - 1; i > 0; i--)
		for (int path = 0; path < PNN_PATHS; path++)
		{
			least[path] = PNN_MIN(least[path], driver->times[i][path]);
			driver->times[i][path] = (int16_t) ((most[i][path] + least[path]) / 2);
		}
}

/* A waypoint moves to a corner if no other waypoint is nearer to it. */
static inline PnnFlat
place(const Driver *driver, const Vehicle *vehicle, int waypoint)
{
	unsigned before = driver->times[waypoint - 1][vehicle->number];
	unsigned time = driver->times[waypoint][vehicle->number];
	unsigned after = driver->times[waypoint + 1][vehicle->number];
	unsigned corner =
		vehicle->timetable->next_corner[(before + time) / (2 * ENTRY_TICKS)] * ENTRY_TICKS;

	time = 2 * corner <= time + after ? corner : time;

	const PnnFlat *entry = &vehicle->timetable->points[time / ENTRY_TICKS];

	return pnn_flat_add(
		pnn_flat_blend(entry[0], entry[1], (time % ENTRY_TICKS) * (1.0 / ENTRY_TICKS)), 1,
		vehicle->offset);
}

static void
drive(const Driver *driver)
{
	for (int i = 1; i < driver->paths->moves; i++)
	{
		double *x = pnn_flat_row(driver->paths, i, 0);
		double *y = pnn_flat_row(driver->paths, i, 1);

		for (const Vehicle *vehicle = driver->vehicles; vehicle < driver->vehicles + driver->count;
			 vehicle++)
		{
			PnnFlat point = place(driver, vehicle, i);

			x[vehicle->number] = point.x;
			y[vehicle->number] = point.y;
		}
	}
}

/* Returns the point, or goes only `longest` towards it if it is farther. */
static PnnFlat
within(PnnFlat from, PnnFlat point, double longest)
{
	double distance = pnn_flat_distance(from, point);

	return distance > longest ? pnn_flat_blend(from, point, longest / distance) : point;
}

/*
 * Holds a path to max_speed. A path that is too fast falls behind, and one that would then be late
 * sets off earlier. If even that does not help, the path does not take the roads.
 */
static void
drive_in_time(const Driver *driver, const Vehicle *vehicle)
{
	const PnnFlatPaths *paths = driver->paths;
	PnnFlat path[PNN_MAX_WAYPOINTS];

	pnn_flat_get(paths, vehicle->number, path);
	for (int i = 1; i < paths->moves; i++)
		path[i] = within(path[i - 1], place(driver, vehicle, i), pnn_flat_longest_move(paths, i));
	for (int i = paths->moves - 1; i > 0; i--)
		path[i] = within(path[i + 1], path[i], pnn_flat_longest_move(paths, i + 1));
	if (vehicle->timetable->length <= paths->longest_way &&
		pnn_flat_distance(path[0], path[1]) <= pnn_flat_longest_move(paths, 1) * (1 + 1e-9))
		pnn_flat_set(paths, vehicle->number, path);
}

static void
draw(PnnFlatPaths *paths, const PnnBridge *bridge, const PnnStreetSearch *search, int count)
{
	Driver *driver = PNN_NEW(Driver, 1);

	driver->paths = paths;
	driver->map = paths->model->map;
	driver->route = (PnnRoute){0};
	driver->trail = (PnnTrail){0};
	pnn_draw_route(search, 0.5, &driver->route);
	lay_trail(driver, MOST_MOVES - SPARE_MOVES);
	pnn_read_bridge(paths, *bridge, driver->trail.corner_count + SPARE_MOVES, true);
	choose_routes(driver, search, count);
	set_times(driver, pnn_best_route(search).length);
	if (paths->model->movement->route_paths > 0)
		pnn_read_bridge(paths, *bridge, paths->moves, false);
	if (isinf(paths->longest_way))
		drive(driver);
	else
		for (int i = 0; i < count; i++)
			drive_in_time(driver, &driver->vehicles[i]);
	pnn_free(driver->route.strides);
	pnn_free(driver->trail.vertices);
	pnn_free(driver);
}

PnnMapFit
pnn_follow_streets(PnnFlatPaths *paths, const PnnBridge *bridge)
{
	const PnnMap *map = paths->model->map;

	if (map->header.street_count == 0 || pnn_is_within_noise(map, paths->ends))
		return PNN_MAP_NEEDLESS;

	PnnStreetSearch *search = pnn_search_streets(map, paths->ends);

	if (search == NULL)
		return PNN_MAP_UNFIT;

	PnnBestRoute best = pnn_best_route(search);
	int count = (int) (PNN_PATHS * map->header.driving.shares[best.category] * best.plausibility);
	bool fits = count > 0 && best.length <= paths->longest_way;

	if (fits)
		draw(paths, bridge, search, count);
	pnn_street_search_free(search);
	return fits ? PNN_MAP_USED : PNN_MAP_UNFIT;
}
