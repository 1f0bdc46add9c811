/* Computes ever sharper bounds on one object's distance at one tick. */
#include "core/prune/bounds.h"

#include "core/base/kernels.h"
#include "core/leg/certain.h"

#include <string.h>

#define QUANTILE_BINS 64

/* Beyond this many pairs of states, two uncertain objects are bounded by balls. */
#define MOST_PAIRS 4096

PnnBounds
pnn_bounds_from_box(const PnnCandidates *candidates, PnnPiece *piece, PnnLocation location,
					int tick)
{
	PnnRange range = pnn_distance_range(candidates, piece, location, tick);

	return (PnnBounds){
		piece,
		location,
		{.object = piece->object, .tick = tick, .nearest = range.low, .farthest = range.high}};
}

/* Gives the presence its leg, or a stand-in, and returns the real one. */
static const PnnLeg *
adapt(PnnCandidates *candidates, PnnBounds *bounds)
{
	PnnPresence *presence = &bounds->presence;

	bounds->slot = pnn_piece_leg(bounds->piece, bounds->location, &candidates->legs);

	const PnnLeg *leg = presence->leg = bounds->slot->leg;

	presence->strand = leg->strand;
	if (bounds->piece->trajectory.timed)
		presence->leg = pnn_leg_is_ensemble(leg) ? &pnn_any_ensemble : &pnn_any_certain_leg;
	else
		presence->offset = pnn_layer_before(leg, bounds->location.time);
	return leg;
}

static PnnPoint *
find_points(const PnnLeg *leg, const PnnBounds *bounds)
{
	PnnPoint *points = PNN_NEW(PnnPoint, pnn_presence_layer(&bounds->presence)->count);

	pnn_points_at(leg, bounds->location.time, points);
	return points;
}

/* Keeping four ranges at a time hides the latency of the comparisons. */
static PnnRange
range_of(const double *values, int count)
{
	double lows[4] = {INFINITY, INFINITY, INFINITY, INFINITY};
	double highs[4] = {0};

	for (int i = 0; i < count; i += 4)
#pragma GCC unroll 4
		for (int j = 0; j < 4; j++)
		{
			double value = values[PNN_MIN(i + j, count - 1)];

			lows[j] = PNN_MIN(lows[j], value);
			highs[j] = PNN_MAX(highs[j], value);
		}
	return (PnnRange){fmin(fmin(lows[0], lows[1]), fmin(lows[2], lows[3])),
					  fmax(fmax(highs[0], highs[1]), fmax(highs[2], highs[3]))};
}

static PnnRange
measure_spread(PnnSpace space, const PnnPlace *place, const PnnPoint *points, int count,
			   double *spread)
{
	for (int i = 0; i < count; i++)
		spread[i] = place->shape ? pnn_prepared_distance(place->shape, points[i])
								 : pnn_distance(space, points[i], place->centre);
	return range_of(spread, count);
}

/*
 * A state beyond the cutoff neither wins nor keeps another from winning, so a lower bound is enough
 * for it.
 */
static PnnRange
measure_near_shape(PnnSpace space, const PnnPrepared *shape, double cutoff, const PnnPoint *points,
				   int count, double *spread)
{
	PnnBox box = pnn_prepared_box(shape);

	for (int i = 0; i < count; i++)
	{
		PnnBox ground = pnn_box_of_point(pnn_to_ground(space, points[i]));

		spread[i] = pnn_box_min_distance(space, &ground, &box);
		if (spread[i] <= cutoff)
			spread[i] = pnn_prepared_distance(shape, points[i]);
	}
	return range_of(spread, count);
}

/* Measures the distances in the usual case, which is an ensemble and a certain point. */
static PnnRange
measure_paths(const PnnLeg *leg, int64_t time, PnnPoint point, double *spread)
{
	double rows[3 * PNN_PATHS];

	pnn_paths_at(leg, time, rows);
	pnn_kernels->distance_to(rows, point.v, pnn_axis_count(leg->space), leg->space == PNN_SPHERE,
							 PNN_PATHS, spread);
	return range_of(spread, PNN_PATHS);
}

/* Returns a value that is exceeded with a probability of at most `risk`. */
static double
upper_quantile(const PnnLayer *layer, const double *values, PnnRange range, double risk)
{
	double mass[QUANTILE_BINS + 1] = {0};
	double width = (range.high - range.low) / QUANTILE_BINS;
	double bins_per_unit = 1 / width;
	int bin = QUANTILE_BINS;

	if (risk == 0 || width < 1e-300 || (layer->states == NULL && risk < layer->probability[0]))
		return range.high;
	for (int i = 0; i < layer->count; i++)
		mass[(int) ((values[i] - range.low) * bins_per_unit)] += layer->probability[i];
	for (double tail = mass[bin]; bin > 0 && tail <= risk;)
		tail += mass[--bin];
	return fmin(range.high, pnn_at_most(PNN_PLANE, range.low + (bin + 1) * width));
}

/* At a fix, this uses the leg that starts there or, if there is none, the one that ends there. */
static PnnTraveller
traveller_at(PnnCandidates *candidates, PnnPiece *piece, PnnLocation location)
{
	const PnnTrajectory *trajectory = &piece->trajectory;

	if (!trajectory->timed || location.phase == PNN_IN_FORECAST || trajectory->fix_count == 1)
		return (PnnTraveller){0};
	location.phase = PNN_ON_LEG;
	location.fix = PNN_MIN(location.fix, trajectory->fix_count - 2);
	return (PnnTraveller){trajectory, location,
						  pnn_piece_leg(piece, location, &candidates->legs)->leg};
}

/* If two pieces share an end fix, the later one is used, as it is for the rows. */
static PnnTraveller
place_as_traveller(PnnCandidates *candidates, const PnnBounds *place)
{
	const PnnWindow *window = candidates->window;
	PnnPiece *next = place->piece + 1;

	if (next < window->pieces + window->query.header.part_count &&
		pnn_first_time(&next->trajectory) == place->location.time)
		return traveller_at(candidates, next, (PnnLocation){PNN_AT_FIX, 0, place->location.time});
	return traveller_at(candidates, place->piece, place->location);
}

PnnPlace
pnn_place_at(PnnCandidates *candidates, int tick, double risk)
{
	const PnnWindow *window = candidates->window;
	PnnSpace space = (PnnSpace) window->frame.space;
	PnnPlace place = {.shape = window->shape};
	PnnBounds own = {.presence.tick = tick};

	if (window->pieces == NULL)
	{
		memcpy(place.centre.v, candidates->place_boxes[tick].low, sizeof(place.centre.v));
		return place;
	}
	own.piece = pnn_locate_place(window, candidates->times[tick], &own.location);

	const PnnPoint *points = find_points(adapt(candidates, &own), &own);
	const PnnLayer *layer = pnn_presence_layer(&own.presence);
	double *spread = PNN_NEW(double, layer->count);

	for (int i = 0; i < layer->count; i++)
		for (int axis = 0; axis < 3; axis++)
			place.centre.v[axis] += layer->probability[i] * points[i].v[axis];
	place.radius = upper_quantile(
		layer, spread, measure_spread(space, &place, points, layer->count, spread), risk);
	pnn_free(spread);
	place.traveller = place_as_traveller(candidates, &own);
	own.presence.object = -1;
	own.presence.points = points;

	place.presence = pnn_copy(&own.presence, 1, sizeof(PnnPresence));
	return place;
}

/* Returns what is left of a lower bound after moving `detour` towards the place. */
static double
shortened(PnnSpace space, double distance, double detour)
{
	return pnn_at_least(space, distance) - pnn_at_most(space, detour);
}

typedef struct Anchor
{
	PnnPoint point;
	PnnPoint residual;
} Anchor;

static Anchor
anchor_at(const PnnPiece *piece, int fix)
{
	PnnState state = pnn_trajectory_state(&piece->trajectory, piece->model, fix);
	PnnPoint residual = pnn_model_residual(piece->model, state,
										   pnn_trajectory_coordinates(&piece->trajectory, fix));

	return (Anchor){pnn_add(pnn_model_point(piece->model, state), 1, residual), residual};
}

/* Returns the distance to the place or its centre, which is negative inside a polygon. */
static double
signed_distance(PnnSpace space, const PnnPlace *place, PnnPoint point)
{
	return place->shape ? -pnn_prepared_depth(place->shape, point)
						: pnn_distance(space, point, place->centre);
}

static double
edge_doubt(const PnnCandidates *candidates)
{
	return candidates->window->shape
			   ? pnn_prepared_doubt((PnnSpace) candidates->window->frame.space)
			   : 0;
}

static void
sharpen_by_speed(const PnnCandidates *candidates, PnnBounds *bounds, const PnnPlace *place)
{
	const PnnModel *model = pnn_piece_model(bounds->piece, &candidates->legs);
	const PnnTrajectory *trajectory = &bounds->piece->trajectory;
	const PnnLocation *location = &bounds->location;
	int next = location->fix + (location->phase == PNN_ON_LEG);
	int64_t gone = (location->time - pnn_fix_time(trajectory, location->fix)) / model->clock.step;
	int64_t left = location->phase == PNN_ON_LEG
					   ? (pnn_fix_time(trajectory, next) - location->time) / model->clock.step
					   : gone;
	Anchor first = anchor_at(bounds->piece, location->fix);
	Anchor last = anchor_at(bounds->piece, next);
	double drift = sqrt(pnn_squared_distance(first.residual, last.residual));
	double doubt = place->radius + edge_doubt(candidates) + drift;
	double from = signed_distance(model->space, place, first.point);
	double to = signed_distance(model->space, place, last.point);

	bounds->presence.nearest =
		fmax(bounds->presence.nearest,
			 fmax(shortened(model->space, from, pnn_model_reach(model, gone) + doubt),
				  shortened(model->space, to, pnn_model_reach(model, left) + doubt)));
}

void
pnn_bounds_sharpen(const PnnCandidates *candidates, PnnBounds *bounds, const PnnPlace *place)
{
	PnnSpace space = bounds->piece->trajectory.space;

	if (!bounds->piece->trajectory.timed)
		sharpen_by_speed(candidates, bounds, place);
	else if (place->shape || place->presence)
	{
		PnnLayerBall ball = pnn_piece_corridor(bounds->piece, bounds->location);

		bounds->presence.nearest = fmax(
			bounds->presence.nearest,
			shortened(space, signed_distance(space, place, pnn_to_ground(space, ball.centre)),
					  ball.radius +
						  pnn_length(pnn_add(pnn_to_ground(space, ball.centre), -1, ball.centre)) +
						  place->radius + edge_doubt(candidates)));
	}
}

static PnnRange
measure_pairs(PnnSpace space, PnnBounds *bounds, const PnnPresence *place)
{
	const PnnPresence *own = &bounds->presence;
	int count = pnn_presence_layer(own)->count;
	PnnRange all = {INFINITY, 0};

	bounds->by_place = PNN_NEW(PnnRange, pnn_presence_layer(place)->count);
	for (int at = 0; at < pnn_presence_layer(place)->count; at++)
	{
		PnnRange squared = {INFINITY, 0};

		for (int i = 0; i < count; i++)
		{
			double value = pnn_squared_distance(own->points[i], place->points[at]);

			squared.low = PNN_MIN(squared.low, value);
			squared.high = PNN_MAX(squared.high, value);
		}
		bounds->by_place[at] = (PnnRange){pnn_distance_of_square(space, squared.low),
										  pnn_distance_of_square(space, squared.high)};
		all.low = PNN_MIN(all.low, bounds->by_place[at].low);
		all.high = PNN_MAX(all.high, bounds->by_place[at].high);
	}
	return all;
}

static void
narrow(PnnPresence *presence, PnnRange range)
{
	presence->nearest = fmax(presence->nearest, range.low);
	presence->farthest = fmin(presence->farthest, range.high);
}

/*
 * If the row travels with the place, measures its distances from their separation. Otherwise
 * returns false.
 */
static bool
measure_in_convoy(PnnCandidates *candidates, PnnBounds *bounds, const PnnPlace *place)
{
	PnnPresence *presence = &bounds->presence;
	int64_t time = bounds->location.time;
	PnnTraveller pair[2] = {place->traveller,
							traveller_at(candidates, bounds->piece, bounds->location)};
	PnnLeg *legs[2];

	if (pair[1].piece == NULL || !pnn_convoy_legs(pair, legs))
		return false;

	PnnPoint lead = pnn_blend(legs[0]->balls[0].centre, legs[0]->balls[1].centre,
							  pnn_fraction(time, legs[0]->times[0], legs[0]->times[1]));

	presence->leg = &pnn_any_ensemble;
	presence->strand = legs[1]->strand;
	presence->distance = bounds->spread = PNN_NEW(double, PNN_PATHS);
	measure_paths(legs[1], time, lead, bounds->spread);

	/* The rows were pruned by their own bounds, so those must hold for the separation too. */
	for (int path = 0; path < PNN_PATHS; path++)
		bounds->spread[path] =
			PNN_MIN(PNN_MAX(bounds->spread[path], presence->nearest), presence->farthest);
	narrow(presence, range_of(bounds->spread, PNN_PATHS));
	bounds->likely_farthest = presence->farthest;
	pnn_leg_free(legs[0]);
	pnn_leg_free(legs[1]);
	return true;
}

void
pnn_bounds_measure(PnnCandidates *candidates, PnnBounds *bounds, const PnnPlace *place, double risk)
{
	PnnSpace space = bounds->piece->trajectory.space;
	PnnPresence *presence = &bounds->presence;
	const PnnLeg *leg = adapt(candidates, bounds);

	if (place->traveller.piece && measure_in_convoy(candidates, bounds, place))
		return;

	const PnnLayer *layer = pnn_presence_layer(presence);
	bool needs_points = place->presence || place->shape || !pnn_leg_is_ensemble(leg);
	const PnnPoint *points = needs_points ? find_points(leg, bounds) : NULL;

	bounds->spread = PNN_NEW(double, layer->count);

	PnnRange range;

	if (!needs_points)
		range = measure_paths(leg, bounds->location.time, place->centre, bounds->spread);
	else if (place->shape && risk > 0)
		range = measure_near_shape(space, place->shape, candidates->cutoff[presence->tick], points,
								   layer->count, bounds->spread);
	else
		range = measure_spread(space, place, points, layer->count, bounds->spread);
	bounds->likely_farthest = upper_quantile(layer, bounds->spread, range, risk);
	if (place->presence == NULL)
	{
		presence->distance = bounds->spread;
		presence->nearest = range.low;
		presence->farthest = range.high;
		pnn_free(points);
		return;
	}

	/*
	 * At a fix the pairs are always measured. Which leg's box bounded it before depends on how the
	 * track was cut, and that must not affect the result.
	 */
	int place_count = pnn_presence_layer(place->presence)->count;

	presence->points = points;
	narrow(presence, (PnnRange){shortened(space, range.low, place->radius),
								pnn_at_most(space, range.high + place->radius)});
	if (layer->count == 1 || place_count == 1 || (double) layer->count * place_count <= MOST_PAIRS)
		narrow(presence, measure_pairs(space, bounds, place->presence));
	bounds->likely_farthest =
		fmax(presence->nearest,
			 fmin(presence->farthest, pnn_at_most(space, bounds->likely_farthest + place->radius)));
}

void
pnn_bounds_enclose(PnnCandidates *candidates, PnnBounds *bounds, const PnnPlace *place)
{
	PnnSpace space = bounds->piece->trajectory.space;
	int64_t time = bounds->location.time;
	const PnnLeg *leg = adapt(candidates, bounds);

	if (place->traveller.piece && measure_in_convoy(candidates, bounds, place))
		return;

	PnnLayerBall ball = pnn_ball_at(leg, pnn_layer_before(leg, time), time);
	double distance = pnn_distance(space, ball.centre, place->centre);
	double radius = ball.radius + place->radius;

	bounds->presence.paths = leg;
	narrow(&bounds->presence,
		   (PnnRange){shortened(space, distance, radius), pnn_at_most(space, distance + radius)});
	bounds->likely_farthest = bounds->presence.farthest;
}

size_t
pnn_bounds_keep(PnnBounds *bounds)
{
	bounds->slot->is_kept = true;
	pnn_free(bounds->by_place);
	if (bounds->spread != bounds->presence.distance)
		pnn_free(bounds->spread);
	if (bounds->presence.paths)
		return sizeof(PnnPresence);
	return pnn_presence_layer(&bounds->presence)->count *
		   (bounds->presence.points ? sizeof(PnnPoint) : sizeof(double));
}

void
pnn_bounds_discard(PnnBounds *bounds)
{
	pnn_free(bounds->spread);
	pnn_free(bounds->by_place);
	pnn_free(bounds->presence.points);

	/* The legs of timed rows are small, and a second influence set may want them. */
	if (!bounds->piece->trajectory.timed && bounds->location.phase != PNN_IN_FORECAST &&
		(bounds->location.phase == PNN_AT_FIX ||
		 bounds->location.time + bounds->piece->trajectory.header->clock.step >=
			 pnn_fix_time(&bounds->piece->trajectory, bounds->location.fix + 1)))
		pnn_piece_drop_leg(bounds->piece, bounds->location);
}
