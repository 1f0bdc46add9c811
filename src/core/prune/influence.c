/*
 * Builds an influence set tick by tick, adapting legs nearest first until the rest are
 * beyond the cutoff.
 *
 * Which rows the scan happened to read, and in what order legs were adapted,
 * only changes how early something is ruled out. What stays is decided by
 * measured distances alone, and so is the same for every plan.
 */
#include "core/prune/influence.h"

#include <string.h>

#include "core/prune/bounds.h"
#include "core/prune/outsiders.h"
#include "core/trajectory/pieces.h"

typedef struct Builder
{
	PnnCandidates *candidates;
	PnnInfluenceSet *influence;
	double risk;		 /* the tolerance's share for each of three bets per tick */
	PnnPiece **arrivals; /* by first tick */
	size_t arrived;
	PnnPiece **present;
	size_t present_count;
	PnnBounds *all_bounds;
	PnnTopK top_k;
	PnnPresence *kept; /* by tick, then by object */
	size_t kept_capacity;
} Builder;

static int
compare_by_id(const void *a, const void *b)
{
	const PnnPiece *left = *(PnnPiece *const *) a;
	const PnnPiece *right = *(PnnPiece *const *) b;
	int order = strcmp(left->id, right->id);

	return order != 0 ? order : pnn_compare_pieces(&left->trajectory, &right->trajectory);
}

static int
compare_by_arrival(const void *a, const void *b)
{
	return PNN_ORDER((*(PnnPiece *const *) a)->trajectory.times[0],
					 (*(PnnPiece *const *) b)->trajectory.times[0]);
}

static int
compare_by_nearest(const void *a, const void *b)
{
	return PNN_ORDER(((const PnnBounds *) a)->presence.nearest,
					 ((const PnnBounds *) b)->presence.nearest);
}

static int
compare_by_object(const void *a, const void *b)
{
	return PNN_ORDER(((const PnnBounds *) a)->presence.object,
					 ((const PnnBounds *) b)->presence.object);
}

/* Numbers the objects by id, checks their pieces and queues them by first tick. */
static void
line_up(Builder *builder)
{
	PnnCandidates *candidates = builder->candidates;
	PnnInfluenceSet *influence = builder->influence;
	PnnPiece **pieces = builder->arrivals;

	for (size_t i = 0; i < candidates->piece_count; i++)
		pieces[i] = &candidates->pieces[i];
	pnn_sort(pieces, candidates->piece_count, sizeof(PnnPiece *), compare_by_id);
	for (size_t i = 0; i < candidates->piece_count; i++)
	{
		if (i > 0 && strcmp(pieces[i - 1]->id, pieces[i]->id) == 0)
			pnn_check_sequence(pieces[i]->id, &pieces[i - 1]->trajectory, &pieces[i]->trajectory);
		else
			influence->objects[influence->object_count++] = (PnnObject){.id = pieces[i]->id};
		pieces[i]->object = influence->object_count - 1;
	}
	pnn_sort(pieces, candidates->piece_count, sizeof(PnnPiece *), compare_by_arrival);
}

/* The bounds at a tick whose boxes are within the cutoff. Returns how many. */
static int
look_around(Builder *builder, int tick)
{
	const PnnCandidates *candidates = builder->candidates;
	int64_t now = candidates->ticks[tick];
	size_t still_present = 0;
	int count = 0;

	while (builder->arrived < candidates->piece_count &&
		   pnn_first_tick(&builder->arrivals[builder->arrived]->trajectory) <= now)
		builder->present[builder->present_count++] = builder->arrivals[builder->arrived++];
	for (size_t i = 0; i < builder->present_count; i++)
	{
		PnnPiece *piece = builder->present[i];

		if (pnn_last_tick(&piece->trajectory) < now)
			continue;
		builder->present[still_present++] = piece;
		builder->all_bounds[count] = pnn_bounds_from_box(candidates, piece, tick);
		count += builder->all_bounds[count].presence.nearest <= candidates->cutoff[tick];
		pnn_poll_every(i);
	}
	builder->present_count = still_present;
	return count;
}

/* Whether a nearer row is of the same object, as at an end fix that two pieces share. */
static bool
is_repeat(const PnnBounds *all_bounds, int index)
{
	const PnnBounds *bounds = &all_bounds[index];

	if (bounds->presence.offset > 0 ||
		(bounds->fix > 0 && bounds->fix < bounds->piece->trajectory.fix_count - 1))
		return false;
	for (int i = 0; i < index; i++)
		if (all_bounds[i].presence.object == bounds->presence.object && all_bounds[i].spread)
			return true;
	return false;
}

/* Measures bounds, nearest first, while they are within the cutoff. Returns the final cutoff. */
static double
measure_nearest(Builder *builder, int count, const PnnPlace *place, double cutoff)
{
	PnnCandidates *candidates = builder->candidates;
	PnnBounds *all_bounds = builder->all_bounds;

	for (int i = 0; i < count; i++)
		pnn_bounds_from_speed(candidates, &all_bounds[i], place);
	pnn_sort(all_bounds, count, sizeof(PnnBounds), compare_by_nearest);
	builder->top_k.count = 0;
	for (int i = 0; i < count && all_bounds[i].presence.nearest <= cutoff; i++)
	{
		if (is_repeat(all_bounds, i))
			continue;
		pnn_bounds_measure(candidates, &all_bounds[i], place,
						   builder->risk / PNN_MAX(candidates->k, 1));
		if (candidates->k > 0)
			cutoff = fmin(cutoff, pnn_top_k_offer(&builder->top_k, candidates->k,
												  all_bounds[i].likely_farthest, NULL));
		pnn_poll();
	}
	return cutoff;
}

static PnnRange
range_from(const PnnBounds *bounds, int place_state)
{
	return bounds->by_place ? bounds->by_place[place_state]
							: (PnnRange){bounds->presence.nearest, bounds->presence.farthest};
}

/* Prunes from each state of an uncertain place on its own. Returns how many bounds are left. */
static int
drop_outranked(Builder *builder, int count, const PnnPresence *place)
{
	PnnBounds *all_bounds = builder->all_bounds;
	bool *can_win = PNN_NEW_ZERO(bool, count);
	int kept = 0;

	for (int at = 0; at < pnn_presence_layer(place)->count && kept < count; at++)
	{
		double cutoff = INFINITY;

		builder->top_k.count = 0;
		for (int i = 0; i < count; i++)
			cutoff = pnn_top_k_offer(&builder->top_k, builder->candidates->k,
									 range_from(&all_bounds[i], at).high, NULL);
		for (int i = 0; i < count; i++)
			if (!can_win[i] && range_from(&all_bounds[i], at).low <= cutoff)
				kept += can_win[i] = true;
		pnn_poll();
	}
	kept = 0;
	for (int i = 0; i < count; i++)
		if (can_win[i])
			all_bounds[kept++] = all_bounds[i];
		else
			pnn_bounds_discard(&all_bounds[i]);
	pnn_free(can_win);
	return kept;
}

static void
build_tick(Builder *builder, int tick)
{
	PnnCandidates *candidates = builder->candidates;
	PnnInfluenceSet *influence = builder->influence;
	PnnBounds *all_bounds = builder->all_bounds;
	int seen = look_around(builder, tick);
	int count = 0;

	if (seen == 0)
		return;

	PnnPlace place = pnn_place_at(candidates, tick, builder->risk);
	double cutoff = measure_nearest(builder, seen, &place, candidates->cutoff[tick]);

	for (int i = 0; i < seen; i++)
		if (all_bounds[i].spread && all_bounds[i].presence.nearest <= cutoff)
			all_bounds[count++] = all_bounds[i];
		else
			pnn_bounds_discard(&all_bounds[i]);
	if (place.presence && candidates->k > 0)
		count = drop_outranked(builder, count, place.presence);
	pnn_sort(all_bounds, count, sizeof(PnnBounds), compare_by_object);

	int kept = builder->risk > 0 ? pnn_set_aside_outsiders(all_bounds, count, candidates->k, cutoff,
														   place.radius, builder->risk)
								 : count;

	for (int i = kept; i < count; i++)
		pnn_bounds_discard(&all_bounds[i]);
	PNN_RESERVE(builder->kept, builder->kept_capacity, (size_t) influence->presence_count + kept);
	for (int i = 0; i < kept; i++)
	{
		pnn_bounds_keep(&all_bounds[i]);
		builder->kept[influence->presence_count++] = all_bounds[i].presence;
		influence->objects[all_bounds[i].presence.object].presence_count++;
	}
	if (influence->place && kept > 0)
		influence->place[tick] = place.presence;
}

/* Leaves out the objects without a presence, and files the presences by object. */
static void
file_presences(const Builder *builder)
{
	PnnInfluenceSet *influence = builder->influence;
	int *new_number = PNN_NEW(int, influence->object_count);
	PnnPresence *next = influence->presences = PNN_NEW(PnnPresence, influence->presence_count);
	int count = 0;

	for (int i = 0; i < influence->object_count; i++)
	{
		PnnObject object = influence->objects[i];

		new_number[i] = count;
		if (object.presence_count > 0)
			influence->objects[count++] = (PnnObject){object.id, 0, next};
		next += object.presence_count;
	}
	influence->object_count = count;
	influence->by_tick = PNN_NEW(const PnnPresence *, influence->presence_count);
	for (int i = 0; i < influence->presence_count; i++)
	{
		PnnObject *object = &influence->objects[new_number[builder->kept[i].object]];
		PnnPresence *presence = &object->presences[object->presence_count++];

		*presence = builder->kept[i];
		presence->object = (int) (object - influence->objects);
		influence->by_tick[i] = presence;
	}
	pnn_free(new_number);
}

PnnInfluenceSet *
pnn_influence_set(PnnCandidates *candidates, double tolerance)
{
	double started = pnn_seconds();
	PnnInfluenceSet *influence = PNN_NEW(PnnInfluenceSet, 1);

	*influence = (PnnInfluenceSet){
		.space = (PnnSpace) candidates->window->frame.space,
		.clock = candidates->window->frame.clock,
		.k = candidates->k,
		.within = candidates->within,
		.tick_count = candidates->tick_count,
		.ticks = candidates->ticks,
		.objects = PNN_NEW(PnnObject, candidates->piece_count),
		.tick_start = PNN_NEW_ZERO(int, candidates->tick_count + 1),
		.place = candidates->place_pieces
					 ? PNN_NEW_ZERO(const PnnPresence *, candidates->tick_count)
					 : NULL,
		.neglected = candidates->k > 0 ? tolerance : 0,
	};

	/* The bets: on where the place is, on how far the k nearest are, against the outsiders. */
	Builder builder = {.candidates = candidates,
					   .influence = influence,
					   .risk = influence->neglected / candidates->tick_count / 3,
					   .arrivals = PNN_NEW(PnnPiece *, candidates->piece_count),
					   .present = PNN_NEW(PnnPiece *, candidates->piece_count),
					   .all_bounds = PNN_NEW(PnnBounds, candidates->piece_count)};

	line_up(&builder);
	for (int tick = 0; tick < candidates->tick_count; tick++)
	{
		build_tick(&builder, tick);
		influence->tick_start[tick + 1] = influence->presence_count;
		pnn_poll();
	}
	file_presences(&builder);
	pnn_free(builder.arrivals);
	pnn_free(builder.present);
	pnn_free(builder.all_bounds);
	pnn_free(builder.kept);
	candidates->adapting_seconds += pnn_seconds() - started;
	return influence;
}
