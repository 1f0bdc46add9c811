/*
 * Builds an influence set tick by tick, adapting legs nearest first until the rest are
 * beyond the cutoff.
 *
 * Which rows the scan happened to read, and in what order legs were adapted,
 * only changes how early something is ruled out. What stays is decided by
 * measured distances alone, and so is the same for every plan.
 */
#include "core/prune/refine.h"

#include <string.h>

#include "core/leg/certain.h"
#include "core/prune/bounds.h"
#include "core/prune/circle.h"
#include "core/prune/outsiders.h"

/* One chunk of a long window may hold this many bytes of distances and legs. */
#define CHUNK_BYTES ((size_t) 24 << 20)

/* Each chunk adapts its first legs anew, so it may always hold this many times what they take. */
#define CHUNK_GROWTH 3

/* With this many rows near an uncertain place, searching its vicinity beats measuring them all. */
#define CROWD 64

typedef struct Builder
{
	PnnCandidates *candidates;
	PnnInfluenceSet *influence;
	double risk;		 /* the share of the tolerance for each of three risks per tick */
	PnnCircles *circles; /* NULL unless some tick may be crowded */
	PnnPiece **arrivals; /* by first tick, once that is needed */
	size_t arrived;
	PnnPiece **present;
	size_t present_count;
	PnnBounds *all_bounds;
	PnnTopK top_k;
	PnnPresence *kept; /* by tick, then by object */
	size_t kept_capacity;
	size_t bytes;
	size_t most_bytes; /* for a chunk */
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

/* Numbers the objects by id, checks their pieces, and sorts the pieces in the same order. */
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
		{
			pnn_join_pieces(pieces[i - 1], &pieces[i]->trajectory);

			/* An end fix that two pieces share counts for the later one. */
			pieces[i - 1]->until =
				PNN_MIN(pieces[i - 1]->until, pnn_first_time(&pieces[i]->trajectory) - 1);
		}
		else
			influence->objects[influence->object_count++] = (PnnObject){.id = pieces[i]->id};
		pieces[i]->object = influence->object_count - 1;
	}
}

/* Collects the rows whose boxes are within the cutoff at a tick, and returns their number. */
static int
look_around(Builder *builder, int tick)
{
	const PnnCandidates *candidates = builder->candidates;
	int64_t now = candidates->times[tick];
	int64_t soon = now + builder->influence->clock.step;
	size_t still_present = 0;
	int count = 0;

	if (builder->arrived == 0)
		pnn_sort(builder->arrivals, candidates->piece_count, sizeof(PnnPiece *),
				 compare_by_arrival);
	while (builder->arrived < candidates->piece_count &&
		   builder->arrivals[builder->arrived]->trajectory.times[0] <= soon)
		builder->present[builder->present_count++] = builder->arrivals[builder->arrived++];
	for (size_t i = 0; i < builder->present_count; i++)
	{
		PnnPiece *piece = builder->present[i];
		PnnLocation location = pnn_piece_locate(piece, piece->until, now);

		if (location.time <= piece->until)
			builder->present[still_present++] = piece;
		if (location.phase == PNN_ABSENT)
			continue;
		builder->all_bounds[count] = pnn_bounds_from_box(candidates, piece, location, tick);
		count += builder->all_bounds[count].presence.nearest <= candidates->cutoff[tick];
		pnn_poll_every(i);
	}
	builder->present_count = still_present;
	return count;
}

/* Measures bounds, nearest first, while they are within the cutoff. Returns the final cutoff. */
static double
measure_nearest(Builder *builder, int count, const PnnPlace *place, double cutoff, bool is_crowd)
{
	PnnCandidates *candidates = builder->candidates;
	PnnBounds *all_bounds = builder->all_bounds;

	for (int i = 0; i < count; i++)
		pnn_bounds_sharpen(candidates, &all_bounds[i], place);
	pnn_sort(all_bounds, count, sizeof(PnnBounds), compare_by_nearest);
	builder->top_k.count = 0;
	for (int i = 0; i < count && all_bounds[i].presence.nearest <= cutoff; i++)
	{
		if (is_crowd)
			pnn_bounds_enclose(candidates, &all_bounds[i], place);
		else
			pnn_bounds_measure(candidates, &all_bounds[i], place,
							   builder->risk / PNN_MAX(candidates->criterion.k, 1));
		if (pnn_has_rivals(candidates->criterion))
			cutoff = fmin(cutoff, pnn_top_k_offer(&builder->top_k, candidates->criterion.k,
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

/* Prunes separately for each state of an uncertain place. Returns how many bounds are left. */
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
			cutoff = pnn_top_k_offer(&builder->top_k, builder->candidates->criterion.k,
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

/*
 * Measures the rows, and moves those that can matter to the front, ordered by object. Returns their
 * number.
 */
static int
measure_tick(Builder *builder, int seen, const PnnPlace *place, double cutoff)
{
	PnnCriterion criterion = builder->candidates->criterion;
	PnnBounds *all_bounds = builder->all_bounds;
	int count = 0;

	cutoff = measure_nearest(builder, seen, place, cutoff, false);
	for (int i = 0; i < seen; i++)
	{
		if (all_bounds[i].spread && all_bounds[i].likely_farthest < all_bounds[i].presence.farthest)
			builder->influence->is_complete = false;
		if (all_bounds[i].spread && all_bounds[i].presence.nearest <= cutoff)
			all_bounds[count++] = all_bounds[i];
		else
			pnn_bounds_discard(&all_bounds[i]);
	}
	if (place->presence && pnn_has_rivals(criterion))
		count = drop_outranked(builder, count, place->presence);
	pnn_sort(all_bounds, count, sizeof(PnnBounds), compare_by_object);

	int kept = builder->risk > 0 ? pnn_set_aside_outsiders(all_bounds, count, criterion.k, cutoff,
														   place->radius, builder->risk)
								 : count;

	builder->influence->is_complete &= kept == count;
	for (int i = kept; i < count; i++)
		pnn_bounds_discard(&all_bounds[i]);
	for (int i = 0; i < kept; i++)
		builder->bytes += pnn_bounds_keep(&all_bounds[i]);
	return kept;
}

static PnnNearPaths *
near_paths_at(PnnInfluenceSet *influence, int tick)
{
	if (influence->near == NULL)
		influence->near = PNN_NEW_ZERO(PnnNearPaths, influence->tick_count);
	return &influence->near[tick];
}

static bool
are_timed(const Builder *builder, int count)
{
	for (int i = 0; i < count; i++)
		if (builder->all_bounds[i].piece->trajectory.timed == NULL)
			return false;
	return true;
}

/* A window of one tick is left to the exact engines, as it is for a certain place. */
static bool
is_crowd_near_object(const Builder *builder, int count, const PnnPlace *place)
{
	return place->presence && builder->risk > 0 && builder->candidates->window_ticks > 1 &&
		   count - builder->candidates->criterion.k >= CROWD && are_timed(builder, count);
}

/* Does what measure_tick does, but leaves the distances to the sampler. */
static int
enclose_tick(Builder *builder, int seen, const PnnPlace *place, int tick)
{
	PnnBounds *all_bounds = builder->all_bounds;
	double cutoff = measure_nearest(builder, seen, place, builder->candidates->cutoff[tick], true);
	int count = 0;

	for (int i = 0; i < seen; i++)
		if (all_bounds[i].slot && all_bounds[i].presence.nearest <= cutoff)
		{
			builder->bytes += pnn_bounds_keep(&all_bounds[i]);
			all_bounds[count++] = all_bounds[i];
		}
		else
			pnn_bounds_discard(&all_bounds[i]);
	pnn_sort(all_bounds, count, sizeof(PnnBounds), compare_by_object);
	*near_paths_at(builder->influence, tick) =
		(PnnNearPaths){.centre = place->centre, fmax(cutoff, PNN_LEAST_SPREAD)};
	return count;
}

/*
 * Objects that win a tick wherever they are need not be measured. A row on ticks is measured
 * anyway, because its leg may link this tick to others.
 */
static bool
can_skip_measuring(const Builder *builder, int count)
{
	PnnCriterion criterion = builder->candidates->criterion;

	return pnn_has_rivals(criterion) && count <= criterion.k && are_timed(builder, count);
}

static void
skip_measuring(Builder *builder, int count)
{
	pnn_sort(builder->all_bounds, count, sizeof(PnnBounds), compare_by_object);
	for (int i = 0; i < count; i++)
		builder->all_bounds[i].presence.leg = &pnn_any_certain_leg;
}

static void
build_tick(Builder *builder, int tick)
{
	static const PnnPresence any_place = {.object = -1, .leg = &pnn_any_certain_leg};
	PnnCandidates *candidates = builder->candidates;
	PnnInfluenceSet *influence = builder->influence;
	PnnPlace place = {.presence = &any_place};
	int count = look_around(builder, tick);

	if (count == 0)
		return;
	if (can_skip_measuring(builder, count))
		skip_measuring(builder, count);
	else
	{
		place = pnn_place_at(candidates, tick, builder->risk);
		count = is_crowd_near_object(builder, count, &place)
					? enclose_tick(builder, count, &place, tick)
					: measure_tick(builder, count, &place, candidates->cutoff[tick]);
	}
	PNN_RESERVE(builder->kept, builder->kept_capacity, (size_t) influence->presence_count + count);
	for (int i = 0; i < count; i++)
	{
		builder->kept[influence->presence_count++] = builder->all_bounds[i].presence;
		influence->objects[builder->all_bounds[i].presence.object].presence_count++;
	}
	if (influence->place && count > 0)
		influence->place[tick] = place.presence;
}

static void
build_crowded_tick(Builder *builder, int tick)
{
	PnnInfluenceSet *influence = builder->influence;

	PNN_RESERVE(builder->kept, builder->kept_capacity,
				influence->presence_count + builder->candidates->piece_count);

	int count = pnn_take_circle(builder->circles, tick, builder->kept + influence->presence_count,
								near_paths_at(influence, tick), &influence->is_complete);

	while (count-- > 0)
		influence->objects[builder->kept[influence->presence_count++].object].presence_count++;
}

typedef enum Sharing
{
	NOT_YET_SHARED,
	SHARED,
	NO_LONGER_SHARED
} Sharing;

static void
follow_strand(PnnInfluenceSet *influence, Sharing *sharing, const PnnPresence *presence)
{
	if (presence->strand == PNN_SHARED_STRAND)
	{
		influence->is_tangled |= *sharing == NO_LONGER_SHARED;
		*sharing = SHARED;
	}
	else if (*sharing == SHARED && pnn_tick_is_in_doubt(influence, presence->tick))
		*sharing = NO_LONGER_SHARED;
}

static void
find_tangles(PnnInfluenceSet *influence)
{
	Sharing sharing = NOT_YET_SHARED;

	for (int tick = 0; tick < influence->tick_count && influence->place; tick++)
		if (influence->place[tick])
			follow_strand(influence, &sharing, influence->place[tick]);
	for (int i = 0; i < influence->presence_count; i++)
	{
		if (i == 0 || influence->presences[i].object != influence->presences[i - 1].object)
			sharing = NOT_YET_SHARED;
		follow_strand(influence, &sharing, &influence->presences[i]);
	}
}

/* Leaves out the objects without a presence, and groups the presences by object. */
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
		.criterion = candidates->criterion,
		.tick_count = candidates->tick_count,
		.times = candidates->times,
		.objects = PNN_NEW(PnnObject, candidates->piece_count),
		.tick_start = PNN_NEW_ZERO(int, candidates->tick_count + 1),
		.place = candidates->window->pieces
					 ? PNN_NEW_ZERO(const PnnPresence *, candidates->tick_count)
					 : NULL,
		.neglected = pnn_has_rivals(candidates->criterion) ? tolerance : 0,
		.is_complete = true,
	};

	/*
	 * Three risks are taken at each tick: that the place lies outside its radius, that the k
	 * nearest are farther than expected, and that an outsider wins.
	 */
	Builder builder = {.candidates = candidates,
					   .influence = influence,
					   .risk = influence->neglected / (double) candidates->window_ticks / 3,
					   .arrivals = PNN_NEW(PnnPiece *, candidates->piece_count),
					   .present = PNN_NEW(PnnPiece *, candidates->piece_count),
					   .all_bounds = PNN_NEW(PnnBounds, candidates->piece_count)};

	line_up(&builder);

	/* A certain point has no risk about its position, so the circles use that share. */
	builder.circles = pnn_draw_circles(candidates, builder.arrivals, builder.risk);
	for (int tick = 0; tick < influence->tick_count; tick++)
	{
		(pnn_tick_is_crowded(builder.circles, tick) ? build_crowded_tick : build_tick)(&builder,
																					   tick);
		influence->tick_start[tick + 1] = influence->presence_count;
		if (tick == 0)
			builder.most_bytes =
				PNN_MAX(CHUNK_GROWTH * candidates->legs.bytes_adapted, CHUNK_BYTES);
		if (candidates->is_chunk &&
			builder.bytes + candidates->legs.bytes_adapted > builder.most_bytes)
			influence->tick_count = tick + 1;
		pnn_poll();
	}
	file_presences(&builder);
	find_tangles(influence);
	pnn_circles_free(builder.circles);
	pnn_free(builder.arrivals);
	pnn_free(builder.present);
	pnn_free(builder.all_bounds);
	pnn_free(builder.kept);
	candidates->adapting_seconds += pnn_seconds() - started;
	return influence;
}
