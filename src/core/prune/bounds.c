/* Ever sharper bounds on one object's distance at one tick. */
#include "core/prune/bounds.h"

#include <string.h>

#define QUANTILE_BINS 64

/* Beyond this many pairs of states, two uncertain objects are bounded by balls. */
#define MOST_PAIRS 4096

PnnBounds
pnn_bounds_from_box(const PnnCandidates *candidates, PnnPiece *piece, int tick)
{
	const PnnTrajectory *trajectory = &piece->trajectory;
	int fix = pnn_trajectory_fix_before(trajectory, candidates->ticks[tick]);
	PnnBox box =
		pnn_trajectory_box(trajectory, PNN_MIN(fix, pnn_trajectory_box_count(trajectory) - 1));
	const PnnBox *place = &candidates->stretches[tick]->box;

	return (PnnBounds){
		.piece = piece,
		.fix = fix,
		.presence = {.object = piece->object,
					 .tick = tick,
					 .offset =
						 (int) (candidates->ticks[tick] - pnn_trajectory_tick(trajectory, fix)),
					 .nearest = pnn_box_min_distance(trajectory->space, &box, place),
					 .farthest = pnn_box_max_distance(trajectory->space, &box, place)}};
}

static const PnnModel *
model_of(const PnnCandidates *candidates, PnnPiece *piece)
{
	if (piece->model == NULL)
	{
		piece->model = candidates->find_model(&piece->trajectory);
		piece->adapted = PNN_NEW_ZERO(PnnAdapted, 2 * (size_t) piece->trajectory.fix_count);
	}
	return piece->model;
}

static PnnAdapted *
slot_of(const PnnBounds *bounds)
{
	return &bounds->piece->adapted[2 * bounds->fix + (bounds->presence.offset > 0)];
}

static PnnPoint *
adapt(PnnCandidates *candidates, PnnBounds *bounds)
{
	const PnnModel *model = model_of(candidates, bounds->piece);
	PnnAdapted *slot = slot_of(bounds);

	if (slot->leg == NULL)
	{
		slot->leg = pnn_trajectory_leg(&bounds->piece->trajectory, model, bounds->fix,
									   bounds->fix + (bounds->presence.offset > 0));
		pnn_leg_cache(slot->leg, &candidates->cache);
		candidates->legs_adapted += bounds->presence.offset > 0;
	}
	bounds->presence.leg = slot->leg;
	return pnn_layer_points(slot->leg, bounds->presence.offset);
}

static PnnRange
measure_spread(PnnSpace space, const PnnPlace *place, const PnnPoint *points, int count,
			   double *spread)
{
	PnnRange range = {INFINITY, 0};

	for (int i = 0; i < count; i++)
	{
		spread[i] = place->polygon ? pnn_polygon_distance(place->polygon, points[i])
								   : pnn_distance(space, points[i], place->centre);
		range.low = PNN_MIN(range.low, spread[i]);
		range.high = PNN_MAX(range.high, spread[i]);
	}
	return range;
}

/* A value that is exceeded with a probability of at most `risk`. */
static double
upper_quantile(const PnnLayer *layer, const double *values, PnnRange range, double risk)
{
	double mass[QUANTILE_BINS + 1] = {0};
	double width = (range.high - range.low) / QUANTILE_BINS;
	double bins_per_unit = 1 / width;
	int bin = QUANTILE_BINS;

	if (risk == 0 || width < 1e-300)
		return range.high;
	for (int i = 0; i < layer->count; i++)
		mass[(int) ((values[i] - range.low) * bins_per_unit)] += layer->probability[i];
	for (double tail = mass[bin]; bin > 0 && tail <= risk;)
		tail += mass[--bin];
	return fmin(range.high, pnn_at_most(PNN_PLANE, range.low + (bin + 1) * width));
}

PnnPlace
pnn_place_at(PnnCandidates *candidates, int tick, double risk)
{
	const PnnStretch *stretch = candidates->stretches[tick];
	PnnSpace space = (PnnSpace) candidates->window->frame.space;
	PnnPlace place = {.polygon = candidates->window->polygon};

	if (candidates->place_pieces == NULL)
	{
		memcpy(place.centre.v, stretch->box.low, sizeof(place.centre.v));
		return place;
	}

	PnnBounds own =
		pnn_bounds_from_box(candidates, &candidates->place_pieces[stretch->piece], tick);
	const PnnPoint *points = adapt(candidates, &own);
	const PnnLayer *layer = pnn_presence_layer(&own.presence);
	double *spread = PNN_NEW(double, layer->count);

	for (int i = 0; i < layer->count; i++)
		for (int axis = 0; axis < 3; axis++)
			place.centre.v[axis] += layer->probability[i] * points[i].v[axis];
	place.radius = upper_quantile(
		layer, spread, measure_spread(space, &place, points, layer->count, spread), risk);
	pnn_free(spread);
	own.presence.object = -1;
	own.presence.points = points;
	own.presence.nearest = own.presence.farthest = 0;
	place.presence = pnn_copy(&own.presence, 1, sizeof(PnnPresence));
	return place;
}

/* What is left of a lower bound after going `detour` toward the place. */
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

/* To the place or its centre; negative inside a polygon. */
static double
signed_distance(PnnSpace space, const PnnPlace *place, PnnPoint point)
{
	return place->polygon ? -pnn_polygon_depth(place->polygon, point)
						  : pnn_distance(space, point, place->centre);
}

/* On the sphere, a polygon's inside and the arcs that measure it disagree by less than a metre. */
static double
edge_doubt(const PnnCandidates *candidates)
{
	return candidates->window->polygon && candidates->window->frame.space == PNN_SPHERE ? 1 : 0;
}

/* Whether every path of a leg stays within the distance asked about, given its ends' distances. */
static bool
stays_within(const PnnCandidates *candidates, double from, double to, double reach)
{
	PnnSpace space = (PnnSpace) candidates->window->frame.space;
	int place = candidates->window->query.header.place;

	return candidates->k == 0 && !candidates->will_be_ranked &&
		   (place == PNN_FIXED_PLACE || place == PNN_AREA_PLACE) &&
		   from + to + pnn_at_most(space, reach + fabs(from) * 1e-9) + edge_doubt(candidates) <
			   2 * candidates->within;
}

void
pnn_bounds_from_speed(const PnnCandidates *candidates, PnnBounds *bounds, const PnnPlace *place)
{
	const PnnModel *model = model_of(candidates, bounds->piece);
	const PnnTrajectory *trajectory = &bounds->piece->trajectory;
	PnnPresence *presence = &bounds->presence;
	int next = bounds->fix + (presence->offset > 0);
	int64_t ticks_left = pnn_trajectory_tick(trajectory, next) - candidates->ticks[presence->tick];
	Anchor first = anchor_at(bounds->piece, bounds->fix);
	Anchor last = anchor_at(bounds->piece, next);
	double drift = sqrt(pnn_squared_distance(first.residual, last.residual));
	double doubt = place->radius + edge_doubt(candidates) + drift;
	double from = signed_distance(model->space, place, first.point);
	double to = signed_distance(model->space, place, last.point);

	presence->nearest =
		fmax(presence->nearest,
			 fmax(shortened(model->space, from, pnn_model_reach(model, presence->offset) + doubt),
				  shortened(model->space, to, pnn_model_reach(model, ticks_left) + doubt)));
	/* Such an object wins wherever it is, so it may as well wait at its fix, unadapted. */
	if (stays_within(candidates, from, to,
					 pnn_model_reach(model, presence->offset + ticks_left) + drift))
		presence->offset = 0;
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

void
pnn_bounds_measure(PnnCandidates *candidates, PnnBounds *bounds, const PnnPlace *place, double risk)
{
	PnnSpace space = bounds->piece->trajectory.space;
	PnnPresence *presence = &bounds->presence;
	const PnnPoint *points = adapt(candidates, bounds);
	const PnnLayer *layer = pnn_presence_layer(presence);

	bounds->spread = PNN_NEW(double, layer->count);

	PnnRange range = measure_spread(space, place, points, layer->count, bounds->spread);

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
	 * At a fix the pairs are always measured. Which leg's box bounded it before
	 * depends on how the track was cut, and must leave no trace.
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
pnn_bounds_keep(PnnBounds *bounds)
{
	slot_of(bounds)->is_kept = true;
	pnn_free(bounds->by_place);
	if (bounds->spread != bounds->presence.distance)
		pnn_free(bounds->spread);
}

void
pnn_bounds_discard(PnnBounds *bounds)
{
	pnn_free(bounds->spread);
	pnn_free(bounds->by_place);
	pnn_free(bounds->presence.points);
	if (bounds->piece->adapted == NULL)
		return;

	PnnAdapted *slot = slot_of(bounds);

	if (slot->leg && !slot->is_kept && bounds->presence.offset >= slot->leg->ends.ticks - 1)
	{
		pnn_leg_free(slot->leg);
		slot->leg = NULL;
	}
}
