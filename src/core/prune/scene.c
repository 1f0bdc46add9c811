/*
 * Builds a scene tick by tick, adapting legs nearest first until the rest are
 * out of reach.
 *
 * Which rows the scan happened to read, and in what order legs were adapted,
 * only changes how early something is ruled out. What stays is decided by
 * measured distances alone, and so is the same for every plan.
 */
#include "core/prune/scene.h"

#include <string.h>

#include "core/prune/outsiders.h"
#include "core/prune/sighting.h"
#include "core/track/pieces.h"

typedef struct Builder
{
	PnnCast *cast;
	PnnScene *scene;
	double risk;		 /* the tolerance's share for each of three bets per tick */
	PnnPiece **arrivals; /* by first tick */
	size_t arrived;
	PnnPiece **present;
	size_t present_count;
	PnnSighting *sightings;
	PnnPodium podium;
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
	return PNN_ORDER(((const PnnSighting *) a)->presence.nearest,
					 ((const PnnSighting *) b)->presence.nearest);
}

static int
compare_by_object(const void *a, const void *b)
{
	return PNN_ORDER(((const PnnSighting *) a)->presence.object,
					 ((const PnnSighting *) b)->presence.object);
}

/* Numbers the objects by id, checks their pieces and queues them by first tick. */
static void
line_up(Builder *builder)
{
	PnnCast *cast = builder->cast;
	PnnScene *scene = builder->scene;
	PnnPiece **pieces = builder->arrivals;

	for (size_t i = 0; i < cast->piece_count; i++)
		pieces[i] = &cast->pieces[i];
	pnn_sort(pieces, cast->piece_count, sizeof(PnnPiece *), compare_by_id);
	for (size_t i = 0; i < cast->piece_count; i++)
	{
		if (i > 0 && strcmp(pieces[i - 1]->id, pieces[i]->id) == 0)
			pnn_check_sequence(pieces[i]->id, &pieces[i - 1]->trajectory, &pieces[i]->trajectory);
		else
			scene->objects[scene->object_count++] = (PnnObject){.id = pieces[i]->id};
		pieces[i]->object = scene->object_count - 1;
	}
	pnn_sort(pieces, cast->piece_count, sizeof(PnnPiece *), compare_by_arrival);
}

/* The sightings at a tick whose boxes are in reach. Returns how many. */
static int
look_around(Builder *builder, int tick)
{
	const PnnCast *cast = builder->cast;
	int64_t now = cast->ticks[tick];
	size_t still_present = 0;
	int count = 0;

	while (builder->arrived < cast->piece_count &&
		   pnn_first_tick(&builder->arrivals[builder->arrived]->trajectory) <= now)
		builder->present[builder->present_count++] = builder->arrivals[builder->arrived++];
	for (size_t i = 0; i < builder->present_count; i++)
	{
		PnnPiece *piece = builder->present[i];

		if (pnn_last_tick(&piece->trajectory) < now)
			continue;
		builder->present[still_present++] = piece;
		builder->sightings[count] = pnn_sight(cast, piece, tick);
		count += builder->sightings[count].presence.nearest <= cast->reach[tick];
		pnn_poll_every(i);
	}
	builder->present_count = still_present;
	return count;
}

/* Whether a nearer sighting is of the same object, as at an end fix that two pieces share. */
static bool
is_repeat(const PnnSighting *sightings, int index)
{
	const PnnSighting *sighting = &sightings[index];

	if (sighting->presence.offset > 0 ||
		(sighting->fix > 0 && sighting->fix < sighting->piece->trajectory.fix_count - 1))
		return false;
	for (int i = 0; i < index; i++)
		if (sightings[i].presence.object == sighting->presence.object && sightings[i].spread)
			return true;
	return false;
}

/* Measures sightings, nearest first, while they are in reach. Returns the final reach. */
static double
measure_in_reach(Builder *builder, int count, const PnnPlace *place, double reach)
{
	PnnCast *cast = builder->cast;
	PnnSighting *sightings = builder->sightings;

	for (int i = 0; i < count; i++)
		pnn_sighting_bound(cast, &sightings[i], place);
	pnn_sort(sightings, count, sizeof(PnnSighting), compare_by_nearest);
	builder->podium.count = 0;
	for (int i = 0; i < count && sightings[i].presence.nearest <= reach; i++)
	{
		if (is_repeat(sightings, i))
			continue;
		pnn_sighting_measure(cast, &sightings[i], place, builder->risk / PNN_MAX(cast->k, 1));
		if (cast->k > 0)
			reach = fmin(reach, pnn_podium_offer(&builder->podium, cast->k,
												 sightings[i].likely_farthest, NULL));
		pnn_poll();
	}
	return reach;
}

static PnnRange
range_from(const PnnSighting *sighting, int place_state)
{
	return sighting->by_place ? sighting->by_place[place_state]
							  : (PnnRange){sighting->presence.nearest, sighting->presence.farthest};
}

/* Prunes from each state of an uncertain place on its own. Returns how many sightings are left. */
static int
drop_outranked(Builder *builder, int count, const PnnPresence *place)
{
	PnnSighting *sightings = builder->sightings;
	bool *can_win = PNN_NEW_ZERO(bool, count);
	int kept = 0;

	for (int at = 0; at < pnn_presence_layer(place)->count && kept < count; at++)
	{
		double reach = INFINITY;

		builder->podium.count = 0;
		for (int i = 0; i < count; i++)
			reach = pnn_podium_offer(&builder->podium, builder->cast->k,
									 range_from(&sightings[i], at).high, NULL);
		for (int i = 0; i < count; i++)
			if (!can_win[i] && range_from(&sightings[i], at).low <= reach)
				kept += can_win[i] = true;
		pnn_poll();
	}
	kept = 0;
	for (int i = 0; i < count; i++)
		if (can_win[i])
			sightings[kept++] = sightings[i];
		else
			pnn_sighting_discard(&sightings[i]);
	pnn_free(can_win);
	return kept;
}

static void
build_tick(Builder *builder, int tick)
{
	PnnCast *cast = builder->cast;
	PnnScene *scene = builder->scene;
	PnnSighting *sightings = builder->sightings;
	int seen = look_around(builder, tick);
	int count = 0;

	if (seen == 0)
		return;

	PnnPlace place = pnn_place_at(cast, tick, builder->risk);
	double reach = measure_in_reach(builder, seen, &place, cast->reach[tick]);

	for (int i = 0; i < seen; i++)
		if (sightings[i].spread && sightings[i].presence.nearest <= reach)
			sightings[count++] = sightings[i];
		else
			pnn_sighting_discard(&sightings[i]);
	if (place.presence && cast->k > 0)
		count = drop_outranked(builder, count, place.presence);
	pnn_sort(sightings, count, sizeof(PnnSighting), compare_by_object);

	int kept = builder->risk > 0 ? pnn_set_aside_outsiders(sightings, count, cast->k, reach,
														   place.radius, builder->risk)
								 : count;

	for (int i = kept; i < count; i++)
		pnn_sighting_discard(&sightings[i]);
	PNN_RESERVE(builder->kept, builder->kept_capacity, (size_t) scene->presence_count + kept);
	for (int i = 0; i < kept; i++)
	{
		pnn_sighting_keep(&sightings[i]);
		builder->kept[scene->presence_count++] = sightings[i].presence;
		scene->objects[sightings[i].presence.object].presence_count++;
	}
	if (scene->place && kept > 0)
		scene->place[tick] = place.presence;
}

/* Leaves out the objects without a presence, and files the presences by object. */
static void
file_presences(const Builder *builder)
{
	PnnScene *scene = builder->scene;
	int *new_number = PNN_NEW(int, scene->object_count);
	PnnPresence *next = scene->presences = PNN_NEW(PnnPresence, scene->presence_count);
	int count = 0;

	for (int i = 0; i < scene->object_count; i++)
	{
		PnnObject object = scene->objects[i];

		new_number[i] = count;
		if (object.presence_count > 0)
			scene->objects[count++] = (PnnObject){object.id, 0, next};
		next += object.presence_count;
	}
	scene->object_count = count;
	scene->by_tick = PNN_NEW(const PnnPresence *, scene->presence_count);
	for (int i = 0; i < scene->presence_count; i++)
	{
		PnnObject *object = &scene->objects[new_number[builder->kept[i].object]];
		PnnPresence *presence = &object->presences[object->presence_count++];

		*presence = builder->kept[i];
		presence->object = (int) (object - scene->objects);
		scene->by_tick[i] = presence;
	}
	pnn_free(new_number);
}

PnnScene *
pnn_scene_build(PnnCast *cast, double tolerance)
{
	double started = pnn_seconds();
	PnnScene *scene = PNN_NEW(PnnScene, 1);

	*scene = (PnnScene){
		.space = (PnnSpace) cast->window->frame.space,
		.clock = cast->window->frame.clock,
		.k = cast->k,
		.within = cast->within,
		.tick_count = cast->tick_count,
		.ticks = cast->ticks,
		.objects = PNN_NEW(PnnObject, cast->piece_count),
		.tick_start = PNN_NEW_ZERO(int, cast->tick_count + 1),
		.place = cast->place_pieces ? PNN_NEW_ZERO(const PnnPresence *, cast->tick_count) : NULL,
		.neglected = cast->k > 0 ? tolerance : 0,
	};

	/* The bets: on where the place is, on how far the k nearest are, against the outsiders. */
	Builder builder = {.cast = cast,
					   .scene = scene,
					   .risk = scene->neglected / cast->tick_count / 3,
					   .arrivals = PNN_NEW(PnnPiece *, cast->piece_count),
					   .present = PNN_NEW(PnnPiece *, cast->piece_count),
					   .sightings = PNN_NEW(PnnSighting, cast->piece_count)};

	line_up(&builder);
	for (int tick = 0; tick < cast->tick_count; tick++)
	{
		build_tick(&builder, tick);
		scene->tick_start[tick + 1] = scene->presence_count;
		pnn_poll();
	}
	file_presences(&builder);
	pnn_free(builder.arrivals);
	pnn_free(builder.present);
	pnn_free(builder.sightings);
	pnn_free(builder.kept);
	cast->scene_seconds += pnn_seconds() - started;
	return scene;
}
