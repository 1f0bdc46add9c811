/* Collects legs for learning. */
#include "core/learn/training_set.h"

#include "core/base/capacity.h"
#include "core/base/weight_map.h"

/*
 * These limit the sample's size. It is smaller on a map, where each tick is visited hundreds of
 * times.
 */
#define MOST_TICKS_ON_MAP 500000
#define MOST_TICKS_IN_CHAIN 5000000

/* A full sample gives up this share at a time, so that it is seldom thinned. */
#define THINNING_SHARE 0.125

/* Longer legs say little and cost much. */
#define MOST_LEG_TICKS 10000

PnnTrainingSet
pnn_training_set(const PnnModel *model)
{
	PnnTrainingSet training = {.model = model, .highest_lot = UINT32_MAX};

	PNN_RESERVE(training.items, training.capacity, 1);
	return training;
}

static void
thin_out(PnnTrainingSet *training)
{
	size_t kept = 0;

	training->highest_lot -= (uint32_t) (THINNING_SHARE * training->highest_lot) + 1;
	training->ticks = 0;
	for (size_t i = 0; i < training->count; i++)
		if (training->items[i].lot <= training->highest_lot)
		{
			training->ticks += training->items[i].ends.ticks;
			training->items[kept++] = training->items[i];
		}
	training->count = kept;
	pnn_poll();
}

static uint32_t
draw_lot(const PnnFix *fixes, int count)
{
	uint64_t hash = 0;

	for (int i = 0; i < count; i++)
		hash = pnn_scramble(pnn_scramble(hash + (uint64_t) fixes[i].time) + fixes[i].state);
	return (uint32_t) (hash >> 32);
}

static void
add_piece(PnnTrainingSet *training, const PnnFix *fixes, int count)
{
	const PnnModel *model = training->model;
	int64_t most_ticks = pnn_model_is_map(model) ? MOST_TICKS_ON_MAP : MOST_TICKS_IN_CHAIN;
	int64_t max_gap = model->header.max_gap > 0 ? model->header.max_gap : INT64_MAX;
	uint32_t lot = draw_lot(fixes, count);
	const PnnFix *last = NULL;

	for (const PnnFix *fix = fixes; fix < fixes + count && lot <= training->highest_lot; fix++)
	{
		int64_t first_tick = last ? pnn_nearest_tick(model->clock, last->time) : 0;
		int64_t ticks = pnn_nearest_tick(model->clock, fix->time) - first_tick;

		if (last && ticks == 0)
			continue;
		if (last && fix->state != PNN_NO_STATE && ticks <= MOST_LEG_TICKS &&
			fix->time - last->time <= max_gap)
		{
			PNN_RESERVE(training->items, training->capacity, training->count + 1);
			training->items[training->count++] =
				(PnnTrainingLeg){{last->state, fix->state, first_tick, (int) ticks}, lot, false};
			training->ticks += ticks;
		}
		last = fix->state == PNN_NO_STATE ? NULL : fix;
	}
	while (training->ticks > most_ticks && training->highest_lot > 0)
		thin_out(training);
}

void
pnn_training_set_add(PnnTrainingSet *training, const PnnFix *fixes, int count)
{
	for (int first = 0; first + 1 < count; first += PNN_PIECE_LEGS)
	{
		add_piece(training, fixes + first, PNN_MIN(count - first, PNN_PIECE_LEGS + 1));
		pnn_poll();
	}
}

/*
 * Returns the state for a fix. The stored state is preferred if this model has it near the fix,
 * since several states may share a position.
 */
static PnnState
state_for(const PnnModel *model, const PnnTrajectory *trajectory, int fix)
{
	PnnPoint point = pnn_point_at(model->space, pnn_trajectory_coordinates(trajectory, fix));
	PnnState stored = trajectory->state_ids
						  ? pnn_model_find_state(model, trajectory->state_ids[fix])
						  : PNN_NO_STATE;
	double radius = model->header.snap_radius;
	double distance = stored == PNN_NO_STATE
						  ? INFINITY
						  : pnn_distance(model->space, point, pnn_model_point(model, stored));
	PnnNearState nearest;

	if (stored != PNN_NO_STATE && distance <= model->header.spacing)
		return stored;
	if (pnn_model_nearest_states(model, point, radius > 0 ? radius : INFINITY, 1, &nearest) == 0)
		return PNN_NO_STATE;
	return distance <= 2 * nearest.distance + model->header.spacing ? stored : nearest.state;
}

void
pnn_training_set_add_trajectory(PnnTrainingSet *training, const PnnTrajectory *trajectory)
{
	PnnFix *fixes = PNN_NEW(PnnFix, trajectory->fix_count);

	for (int i = 0; i < trajectory->fix_count; i++)
	{
		fixes[i].time = trajectory->times[i];
		fixes[i].state = state_for(training->model, trajectory, i);
		pnn_poll_every(i);
	}
	pnn_training_set_add(training, fixes, trajectory->fix_count);
	pnn_free(fixes);
}

static int
compare_training_legs(const void *a, const void *b)
{
	const PnnLegEnds *left = &((const PnnTrainingLeg *) a)->ends;
	const PnnLegEnds *right = &((const PnnTrainingLeg *) b)->ends;

	if (left->first_tick != right->first_tick)
		return PNN_ORDER(left->first_tick, right->first_tick);
	if (left->from != right->from)
		return PNN_ORDER(left->from, right->from);
	if (left->to != right->to)
		return PNN_ORDER(left->to, right->to);
	return PNN_ORDER(left->ticks, right->ticks);
}

/*
 * Takes a training leg that starts at that tick and state, or returns NULL. Such
 * training legs lie together, and the first of them counts how many are `taken`.
 */
static const PnnTrainingLeg *
take_training_leg(const PnnTrainingSet *training, size_t *taken, int64_t tick, PnnState state)
{
	PnnTrainingLeg lowest = {{state, 0, tick, 0}, 0, false};
	size_t low = 0;

	for (size_t high = training->count; low < high;)
	{
		size_t middle = low + (high - low) / 2;

		if (compare_training_legs(&training->items[middle], &lowest) < 0)
			low = middle + 1;
		else
			high = middle;
	}

	const PnnTrainingLeg *next = &training->items[low + taken[low]];

	if (next == training->items + training->count || next->ends.first_tick != tick ||
		next->ends.from != state)
		return NULL;
	taken[low]++;
	return next;
}

/* Ids are not needed: two objects in one state at one tick may as well swap tracks. */
void
pnn_training_set_arrange(PnnTrainingSet *training)
{
	PnnTrainingLeg *arranged = PNN_NEW(PnnTrainingLeg, training->count + 1);
	size_t *taken = PNN_NEW_ZERO(size_t, training->count + 1);
	size_t count = 0;

	pnn_sort(training->items, training->count, sizeof(PnnTrainingLeg), compare_training_legs);
	for (size_t i = 0; i < training->count; i++)
	{
		const PnnLegEnds *start = &training->items[i].ends;
		const PnnTrainingLeg *next =
			take_training_leg(training, taken, start->first_tick, start->from);

		for (size_t first = count; next != NULL; count++)
		{
			arranged[count] = *next;
			arranged[count].continues = count > first;
			next = take_training_leg(training, taken, next->ends.first_tick + next->ends.ticks,
									 next->ends.to);
			pnn_poll_every(count);
		}
		pnn_poll_every(i);
	}
	pnn_free(taken);
	pnn_free(training->items);
	training->items = arranged;
	training->capacity = training->count + 1;
}
