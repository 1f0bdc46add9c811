/*
 * A path that stays inside the area is left as it is. Any other starts afresh from
 * a way that is known to be clear: the straight line, or a detour. Its waypoints
 * are then moved out, one by one, towards where the path wanted to be, as far as
 * the moves before and after stay clear.
 */
#include "core/leg/area.h"

#include <string.h>

#include "core/leg/detours.h"
#include "core/model/map.h"

/*
 * A fix is only slightly outside the area if its distance to it is within this share of the leg's
 * length.
 */
#define OUTSIDE_SHARE 0.25

/*
 * Without a max_speed, a detour may be DETOUR_CHORDS times the straight distance, or need
 * DETOUR_HASTE times the usual speed.
 */
#define DETOUR_CHORDS 8
#define DETOUR_HASTE 2

/* A detour that is longer than the shortest by this share is less likely by a factor of e. */
#define EXCESS_PER_NAT 0.06

/* Paths spread around a detour by at least this share of how far it goes out of the way. */
#define DETOUR_SPREAD 0.2

/* A detour keeps this many spreads off a cape, or takes the middle of a narrower channel. */
#define BERTH 1.3

/* A waypoint that does not fit is tried again this many times, each time half as far out. */
#define HALVINGS 4

#define FEWEST_MOVES 16

/*
 * A forecast turns away from the shore in up to TURNS steps of 20 degrees. These are that angle's
 * cosine and sine.
 */
#define TURN_COSINE 0.9396926207859084
#define TURN_SINE 0.3420201433256687
#define TURNS 5

typedef struct Pilot
{
	PnnFlatPaths *paths;
	PnnShore shore;
	PnnFlat anchors[2]; /* the points of the area that are nearest to the fixes */
	double outside[2];	/* how far the fixes lie from those */
	double reach;		/* how far the paths get from the straight line */

	/* The remaining members are for detours. */
	PnnFlat means[PNN_MAX_WAYPOINTS];
	PnnFlat stretch; /* scales the paths' offsets from the means, along and across */
	double spread;	 /* across, at the middle */
} Pilot;

/*
 * Returns how near a path goes to a shore that is in its way. The values are spread evenly from 0
 * to 1.
 */
static double
boldness(int path)
{
	return ((path * 157 % PNN_PATHS) + 0.5) / PNN_PATHS;
}

/* Returns the target or, if the shore is in the way, a point short of the shore. */
static PnnFlat
towards(const Pilot *pilot, int path, PnnFlat from, PnnFlat target)
{
	double hit = pnn_shore_hit(&pilot->shore, from, target);

	return hit > 1 ? target : hit > 0 ? pnn_flat_blend(from, target, hit * boldness(path)) : from;
}

/*
 * Returns the target or, if the shore is in the way, a point on the water between the target and
 * its mirror image. A short way hugs the inside of each bend, so paths that only stopped at the
 * shore would crowd there and leave the rest of a channel empty.
 */
static PnnFlat
across_channel(const Pilot *pilot, int path, PnnFlat from, PnnFlat target)
{
	double ahead = pnn_shore_hit(&pilot->shore, from, target);

	if (ahead > 1)
		return target;

	double behind = fmin(pnn_shore_hit(&pilot->shore, from, pnn_flat_blend(from, target, -1)), 1);

	return pnn_flat_blend(from, target, boldness(path) * (ahead + behind) - behind);
}

static bool
is_leg(const PnnFlatPaths *paths)
{
	return paths->ends[0].time < paths->ends[1].time;
}

/*
 * Returns whether a fix that is this far outside the area counts as only slightly outside. For a
 * forecast, the result must not depend on how long it lasts.
 */
static bool
is_near(const Pilot *pilot, double outside, double chord)
{
	const PnnMovement *movement = pilot->paths->model->movement;
	double fast_leg = movement->usual_speed * pnn_in_seconds(movement->usual_interval);
	double quay = fmin(OUTSIDE_SHARE * fast_leg, movement->stay_radius);

	if (chord <= outside && outside <= quay)
		return true;
	return outside <= (is_leg(pilot->paths) ? fmax(OUTSIDE_SHARE * chord, pilot->reach)
											: PNN_ERROR_CORRIDOR * pilot->paths->ends[0].deviation);
}

/* Finds the anchors. Returns false if a fix lies far outside the area. */
static bool
find_anchors(Pilot *pilot)
{
	const PnnFlatPaths *paths = pilot->paths;
	double chord = pnn_flat_distance(paths->flat_ends[0], paths->flat_ends[1]);
	double depths[2];

	for (int i = 0; i <= paths->moves; i++)
		pilot->reach =
			fmax(pilot->reach, pnn_flat_reach(paths, i,
											  pnn_blend(paths->ends[0].point, paths->ends[1].point,
														paths->fractions[i]),
											  0));
	for (int end = 0; end < 2; end++)
		depths[end] = pnn_prepared_depth(paths->model->map->area, paths->ends[end].point);

	double farthest = fmax(-fmin(depths[0], depths[1]), 0);

	if (!is_near(pilot, farthest, chord))
		return false;
	pnn_shore_gather(&pilot->shore, 2 * (chord / 2 + pilot->reach + farthest));
	for (int end = 0; end < 2; end++)
	{
		pilot->anchors[end] =
			depths[end] > pnn_prepared_doubt(paths->model->space) + pilot->shore.hair
				? paths->flat_ends[end]
				: pnn_shore_nearest(&pilot->shore, paths->flat_ends[end]);
		pilot->outside[end] = -depths[end];
	}
	return chord / 2 + farthest < pilot->shore.radius;
}

/*
 * Returns a path's true position at a fix. It depends on the fix alone, so the two legs that meet
 * there agree.
 */
static PnnFlat
end_of(const Pilot *pilot, int path, int end, PnnFlat given)
{
	const PnnFlatPaths *paths = pilot->paths;
	PnnFlat anchor = pilot->anchors[end];

	if (paths->ends[end].deviation == 0)
		return anchor;
	return pnn_shore_is_clear(&pilot->shore, anchor, given)
			   ? given
			   : towards(pilot, path, anchor, pnn_flat_blend(anchor, given, -1));
}

/* An object that stands at a quay may be as far from its fix as the fix is from the water. */
static bool
is_at_quay(const Pilot *pilot, PnnFlat point)
{
	const PnnFlat *ends = pilot->paths->flat_ends;
	int end = pilot->outside[1] > pilot->outside[0];

	return pilot->paths->ends[end].deviation == 0 &&
		   pnn_flat_distance(ends[0], ends[1]) <= 2 * pilot->outside[end] &&
		   pnn_flat_distance(point, ends[end]) <= pilot->outside[end];
}

static bool
is_clear(const Pilot *pilot, const PnnFlat *path)
{
	for (int i = 0; i < pilot->paths->moves; i++)
		if (!pnn_shore_is_clear(&pilot->shore, path[i], path[i + 1]))
			return false;
	return true;
}

/* Moves the waypoints of a clear path towards their targets, as far as it stays clear. */
static void
move_out(const Pilot *pilot, int number, PnnFlat *path, const PnnFlat *targets)
{
	/* From the true position at a fix with an error, only the anchor is sure to be in sight. */
	for (int end = 0; end < 2 && pilot->paths->moves > 2; end++)
	{
		ptrdiff_t inward = end ? -1 : 1;
		PnnFlat *first = end ? path + pilot->paths->moves : path;

		if (!pnn_shore_is_clear(&pilot->shore, *first, first[inward]) &&
			pnn_shore_is_clear(&pilot->shore, pilot->anchors[end], first[2 * inward]))
			first[inward] = pilot->anchors[end];
	}
	for (int i = 1; i < pilot->paths->moves; i++)
	{
		PnnFlat point = across_channel(pilot, number, path[i], targets[i]);

		for (int tries = 0; tries <= HALVINGS; tries++, point = pnn_flat_blend(path[i], point, 0.5))
			if (pnn_flat_distance(path[i - 1], point) <= pnn_flat_longest_move(pilot->paths, i) &&
				pnn_flat_distance(point, path[i + 1]) <=
					pnn_flat_longest_move(pilot->paths, i + 1) &&
				pnn_shore_is_clear(&pilot->shore, path[i - 1], point) &&
				pnn_shore_is_clear(&pilot->shore, point, path[i + 1]))
			{
				path[i] = point;
				break;
			}
	}
}

/*
 * Steers a path that leaves the area although the straight line is clear. Its mirror image is just
 * as likely, so that is tried first.
 */
static void
keep_to_line(const Pilot *pilot, int number, PnnFlat *path)
{
	const PnnFlatPaths *paths = pilot->paths;
	PnnFlat targets[PNN_MAX_WAYPOINTS];

	memcpy(targets, path, (paths->moves + 1) * sizeof(PnnFlat));
	for (int i = 1; i < paths->moves; i++)
		path[i].y = 2 * pnn_flat_line(paths, i).y - path[i].y;
	if (is_clear(pilot, path))
		return;
	for (int i = 1; i < paths->moves; i++)
		path[i] = pnn_flat_blend(pilot->anchors[0], pilot->anchors[1],
								 pnn_flat_foot(pilot->anchors[0], pilot->anchors[1], targets[i]));
	move_out(pilot, number, path, targets);
}

static void
take_detour(const Pilot *pilot, const PnnTrail *trail, int number, PnnFlat *path)
{
	const PnnFlatPaths *paths = pilot->paths;
	double gone[PNN_MAX_WAYPOINTS];
	double aside[PNN_MAX_WAYPOINTS];
	PnnFlat targets[PNN_MAX_WAYPOINTS];

	for (int i = 1; i < paths->moves; i++)
	{
		gone[i] = paths->fractions[i] * pnn_trail_length(trail) +
				  pilot->stretch.x * (path[i].x - pilot->means[i].x);
		aside[i] = pilot->stretch.y * (path[i].y - pilot->means[i].y);
	}
	pnn_trail_follow(trail, paths, gone, path);
	for (int i = 1; i < paths->moves; i++)
	{
		PnnFlat heading = pnn_flat_heading(path[i - 1], path[i + 1]);

		targets[i] = pnn_flat_add(path[i], aside[i], (PnnFlat){-heading.y, heading.x});
	}
	move_out(pilot, number, path, targets);
}

/*
 * Widens the spread for a detour, because the longer the way round is, the less the fixes say about
 * where it runs.
 */
static void
measure_spread(Pilot *pilot, double shortest)
{
	const PnnFlatPaths *paths = pilot->paths;
	double chord = pnn_flat_distance(pilot->anchors[0], pilot->anchors[1]);
	double least = DETOUR_SPREAD * sqrt(fmax(shortest * shortest - chord * chord, 0)) / 2;
	PnnFlat spread = {paths->model->movement->least_spread, paths->model->movement->least_spread};

	for (int i = 0; i <= paths->moves; i++)
	{
		const double *x = pnn_flat_row(paths, i, 0);
		const double *y = pnn_flat_row(paths, i, 1);
		PnnFlat mean = {0};

		for (int path = 0; path < PNN_PATHS; path++)
			mean = pnn_flat_add(mean, 1.0 / PNN_PATHS, (PnnFlat){x[path], y[path]});
		for (int path = 0; path < PNN_PATHS && i == paths->moves / 2; path++)
			spread = pnn_flat_add(spread, 1.0 / PNN_PATHS,
								  (PnnFlat){fabs(x[path] - mean.x), fabs(y[path] - mean.y)});
		pilot->means[i] = mean;
	}
	pilot->stretch = (PnnFlat){fmax(least / spread.x, 1), fmax(least / spread.y, 1)};
	pilot->spread = pilot->stretch.y * spread.y;
}

/* Moves a taut trail's vertices off the capes, and finds its corners. */
static void
give_berth(const Pilot *pilot, PnnTrail *trail)
{
	PnnTrail taut = *trail;
	double length = pnn_trail_length(&taut);
	double berth = fmin(BERTH * pilot->spread, (pilot->paths->longest_way - length) / 8);

	*trail = (PnnTrail){0};
	for (const PnnTrailVertex *cape = taut.vertices; cape < taut.vertices + taut.count; cape++)
	{
		PnnFlat point = cape->point;

		if (cape > taut.vertices && cape + 1 < taut.vertices + taut.count)
		{
			PnnFlat out = pnn_flat_heading(pnn_flat_heading(point, cape[1].point),
										   pnn_flat_heading(cape[-1].point, point));
			double push = berth * pnn_corridor_profile(cape->along / length);

			push *=
				fmin(pnn_shore_hit(&pilot->shore, point, pnn_flat_add(point, 2 * push, out)), 1);
			for (int tries = 0; tries <= 2 * HALVINGS; tries++)
			{
				PnnFlat pushed = pnn_flat_add(cape->point, ldexp(push, -tries), out);

				if (pnn_shore_is_clear(&pilot->shore, trail->vertices[trail->count - 1].point,
									   pushed) &&
					pnn_shore_is_clear(&pilot->shore, pushed, cape[1].point))
				{
					point = pushed;
					break;
				}
			}
		}
		pnn_trail_add(trail, point);
		pnn_poll();
	}
	pnn_free(taut.vertices);
	pnn_trail_find_corners(trail, berth / 2, &pilot->shore);
	if (trail->corner_count < PNN_MAX_WAYPOINTS)
		pnn_trail_straighten(trail);
}

/* A detour is likelier if it is short, and if the paths lean to its side already. */
static double
weight_of(const Pilot *pilot, const PnnTrail *trail, double shortest)
{
	const PnnTrailVertex *middle = trail->vertices + 1;
	double length = pnn_trail_length(trail);

	while (middle->along < length / 2)
		middle++;

	PnnFlat point =
		pnn_flat_blend(middle[-1].point, middle->point,
					   (length / 2 - middle[-1].along) / (middle->along - middle[-1].along));
	double off = (point.y - pilot->means[pilot->paths->moves / 2].y) / pilot->spread;

	return pnn_decay((length / shortest - 1) / EXCESS_PER_NAT) / (1 + off * off);
}

/* Gives each path one of the trails. Returns false if there is none that a path can follow. */
static bool
plan_detours(Pilot *pilot, const PnnLeg *leg, PnnTrail *trails, const PnnTrail **chosen)
{
	PnnFlatPaths *paths = pilot->paths;
	double seconds = pnn_in_seconds(paths->ends[1].time - paths->ends[0].time);
	double longest = fmax(DETOUR_CHORDS * pnn_flat_distance(pilot->anchors[0], pilot->anchors[1]),
						  DETOUR_HASTE * paths->model->movement->usual_speed * seconds);
	int count =
		pnn_find_detours(&pilot->shore, pilot->anchors, fmin(longest, paths->longest_way), trails);

	if (count == 0)
		return false;

	double shortest = pnn_trail_length(&trails[0]);
	double weights[PNN_MOST_DETOURS] = {0};
	double total = 0;
	int moves = FEWEST_MOVES;

	pnn_flat_paths_read(paths, leg, moves);
	measure_spread(pilot, shortest);
	pnn_shore_gather(&pilot->shore, shortest + pilot->reach);
	for (int i = 0; i < count; i++)
	{
		weights[i] = weight_of(pilot, &trails[i], shortest);
		give_berth(pilot, &trails[i]);
		while (moves < 2 * trails[i].corner_count && 2 * moves < PNN_MAX_WAYPOINTS)
			moves *= 2;
	}
	if (moves > FEWEST_MOVES)
	{
		pnn_flat_paths_read(paths, leg, moves);
		measure_spread(pilot, shortest);
	}
	for (int i = 0; i < count; i++)
		weights[i] = total += trails[i].corner_count < paths->moves ? weights[i] : 0;

	uint64_t random = ~paths->key;
	int32_t numbers[PNN_PATHS];

	pnn_shuffled(numbers, PNN_PATHS, &random);
	for (int path = 0, i = 0; path < PNN_PATHS; path++)
	{
		while (weights[i] < total * ((path + 0.5) / PNN_PATHS))
			i++;
		chosen[numbers[path]] = &trails[i];
	}
	return total > 0;
}

static bool
steer_leg(Pilot *pilot, const PnnLeg *leg)
{
	const PnnFlatPaths *paths = pilot->paths;
	PnnTrail trails[PNN_MOST_DETOURS] = {{0}};
	const PnnTrail *chosen[PNN_PATHS] = {NULL};
	bool has_way = pnn_shore_is_clear(&pilot->shore, pilot->anchors[0], pilot->anchors[1]) ||
				   plan_detours(pilot, leg, trails, chosen);

	for (int number = 0; number < PNN_PATHS && has_way; number++, pnn_poll())
	{
		PnnFlat given[PNN_MAX_WAYPOINTS];
		PnnFlat path[PNN_MAX_WAYPOINTS];

		pnn_flat_get(paths, number, given);
		pnn_flat_get(paths, number, path);
		path[0] = end_of(pilot, number, 0, path[0]);
		path[paths->moves] = end_of(pilot, number, 1, path[paths->moves]);
		if (!is_clear(pilot, path))
		{
			if (chosen[number])
				take_detour(pilot, chosen[number], number, path);
			else
				keep_to_line(pilot, number, path);
		}
		for (int i = 1; i < paths->moves; i++)
			path[i] = is_at_quay(pilot, given[i]) ? given[i] : path[i];
		pnn_flat_set(paths, number, path);
	}
	for (int i = 0; i < PNN_MOST_DETOURS; i++)
		pnn_free(trails[i].vertices);
	return has_way;
}

/*
 * A forecast that meets the shore turns aside, and loses speed as it does. It gets
 * no farther from its fix than it would have, so its stored bound still holds.
 */
static PnnFlat
turn_aside(const Pilot *pilot, int path, PnnFlat from, PnnFlat target)
{
	double bound = fmax(pnn_flat_dot(from, from), pnn_flat_dot(target, target));
	PnnFlat ways[2] = {pnn_flat_way(from, target), pnn_flat_way(from, target)};

	if (pnn_shore_is_clear(&pilot->shore, from, target))
		return target;
	for (int turn = 0; turn < 2 * TURNS; turn++)
	{
		PnnFlat *way = &ways[(turn + path) % 2];
		double sine = (turn + path) % 2 ? TURN_SINE : -TURN_SINE;

		*way = pnn_flat_add(
			(PnnFlat){0}, TURN_COSINE,
			(PnnFlat){TURN_COSINE * way->x - sine * way->y, TURN_COSINE * way->y + sine * way->x});

		PnnFlat point = pnn_flat_add(from, 1, *way);

		if (pnn_flat_dot(point, point) <= bound && pnn_shore_is_clear(&pilot->shore, from, point))
			return point;
	}
	return towards(pilot, path, from, target);
}

static void
steer_forecast(const Pilot *pilot)
{
	for (int number = 0; number < PNN_PATHS; number++, pnn_poll())
	{
		PnnFlat path[PNN_MAX_WAYPOINTS];

		pnn_flat_get(pilot->paths, number, path);

		bool has_left = false;
		PnnFlat last = path[0] = end_of(pilot, number, 0, path[0]);

		for (int i = 1; i <= pilot->paths->moves; i++)
		{
			has_left |= !is_at_quay(pilot, path[i]);
			if (has_left)
				last = path[i] = turn_aside(pilot, number, last, path[i]);
		}
		pnn_flat_set(pilot->paths, number, path);
	}
}

PnnMapFit
pnn_keep_to_area(PnnFlatPaths *paths, const PnnLeg *leg)
{
	Pilot pilot = {paths, {paths}};

	pnn_flat_paths_read(paths, leg, 0);

	bool fits = find_anchors(&pilot);

	if (fits && !is_leg(paths))
		steer_forecast(&pilot);
	else if (fits)
		fits = steer_leg(&pilot, leg);
	pnn_shore_free(&pilot.shore);
	return fits ? PNN_MAP_USED : PNN_MAP_UNFIT;
}
