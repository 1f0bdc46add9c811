/* Collects legs for learning. */
#include "core/learn/lessons.h"

#include "core/base/capacity.h"
#include "core/base/ledger.h"

/* The sample's size. On a map, each tick is visited hundreds of times. */
#define MOST_TICKS_ON_MAP 500000
#define MOST_TICKS_IN_CHAIN 5000000

/* Longer legs say little and cost much. */
#define MOST_LEG_TICKS 10000

PnnLessons
pnn_lessons(const PnnModel *model)
{
	PnnLessons lessons = {.model = model, .highest_lot = UINT32_MAX};

	PNN_RESERVE(lessons.items, lessons.capacity, 1);
	return lessons;
}

static void
thin_out(PnnLessons *lessons)
{
	size_t kept = 0;

	lessons->highest_lot -= lessons->highest_lot / 8 + 1;
	lessons->ticks = 0;
	for (size_t i = 0; i < lessons->count; i++)
		if (lessons->items[i].lot <= lessons->highest_lot)
		{
			lessons->ticks += lessons->items[i].ends.ticks;
			lessons->items[kept++] = lessons->items[i];
		}
	lessons->count = kept;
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
add_piece(PnnLessons *lessons, const PnnFix *fixes, int count)
{
	const PnnModel *model = lessons->model;
	int64_t most_ticks = pnn_model_is_map(model) ? MOST_TICKS_ON_MAP : MOST_TICKS_IN_CHAIN;
	int64_t max_gap = model->header.max_gap > 0 ? model->header.max_gap : INT64_MAX;
	uint32_t lot = draw_lot(fixes, count);
	const PnnFix *last = NULL;

	for (const PnnFix *fix = fixes; fix < fixes + count && lot <= lessons->highest_lot; fix++)
	{
		int64_t first_tick = last ? pnn_nearest_tick(model->clock, last->time) : 0;
		int64_t ticks = pnn_nearest_tick(model->clock, fix->time) - first_tick;

		if (last && ticks == 0)
			continue;
		if (last && fix->state != PNN_NO_STATE && ticks <= MOST_LEG_TICKS &&
			fix->time - last->time <= max_gap)
		{
			PNN_RESERVE(lessons->items, lessons->capacity, lessons->count + 1);
			lessons->items[lessons->count++] =
				(PnnLesson){{last->state, fix->state, first_tick, (int) ticks}, lot, false};
			lessons->ticks += ticks;
		}
		last = fix->state == PNN_NO_STATE ? NULL : fix;
	}
	while (lessons->ticks > most_ticks && lessons->highest_lot > 0)
		thin_out(lessons);
}

void
pnn_lessons_add(PnnLessons *lessons, const PnnFix *fixes, int count)
{
	for (int first = 0; first + 1 < count; first += PNN_PIECE_LEGS)
	{
		add_piece(lessons, fixes + first, PNN_MIN(count - first, PNN_PIECE_LEGS + 1));
		pnn_poll();
	}
}

/* The stored state if this model has it near the fix, since states may share a position. */
static PnnState
state_for(const PnnModel *model, int64_t stored_id, PnnPoint coordinates)
{
	PnnPoint point = pnn_point_at(model->space, coordinates);
	PnnState stored = pnn_model_find_state(model, stored_id);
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
pnn_lessons_add_trajectory(PnnLessons *lessons, const PnnTrajectory *trajectory)
{
	PnnFix *fixes = PNN_NEW(PnnFix, trajectory->fix_count);

	for (int i = 0; i < trajectory->fix_count; i++)
	{
		fixes[i].time = trajectory->times[i];
		fixes[i].state = state_for(lessons->model, trajectory->state_ids[i],
								   pnn_trajectory_coordinates(trajectory, i));
		pnn_poll_every(i);
	}
	pnn_lessons_add(lessons, fixes, trajectory->fix_count);
	pnn_free(fixes);
}

static int
compare_lessons(const void *a, const void *b)
{
	const PnnLegEnds *left = &((const PnnLesson *) a)->ends;
	const PnnLegEnds *right = &((const PnnLesson *) b)->ends;

	if (left->first_tick != right->first_tick)
		return PNN_ORDER(left->first_tick, right->first_tick);
	if (left->from != right->from)
		return PNN_ORDER(left->from, right->from);
	if (left->to != right->to)
		return PNN_ORDER(left->to, right->to);
	return PNN_ORDER(left->ticks, right->ticks);
}

/*
 * Takes a lesson that starts at that tick and state, or returns NULL. Such
 * lessons lie together, and the first of them counts how many are `taken`.
 */
static const PnnLesson *
take_lesson(const PnnLessons *lessons, size_t *taken, int64_t tick, PnnState state)
{
	PnnLesson lowest = {{state, 0, tick, 0}, 0, false};
	size_t low = 0;

	for (size_t high = lessons->count; low < high;)
	{
		size_t middle = low + (high - low) / 2;

		if (compare_lessons(&lessons->items[middle], &lowest) < 0)
			low = middle + 1;
		else
			high = middle;
	}

	const PnnLesson *next = &lessons->items[low + taken[low]];

	if (next == lessons->items + lessons->count || next->ends.first_tick != tick ||
		next->ends.from != state)
		return NULL;
	taken[low]++;
	return next;
}

/* Ids are not needed: two objects in one state at one tick may as well swap tracks. */
void
pnn_lessons_arrange(PnnLessons *lessons)
{
	PnnLesson *arranged = PNN_NEW(PnnLesson, lessons->count + 1);
	size_t *taken = PNN_NEW_ZERO(size_t, lessons->count + 1);
	size_t count = 0;

	pnn_sort(lessons->items, lessons->count, sizeof(PnnLesson), compare_lessons);
	for (size_t i = 0; i < lessons->count; i++)
	{
		const PnnLegEnds *start = &lessons->items[i].ends;
		const PnnLesson *next = take_lesson(lessons, taken, start->first_tick, start->from);

		for (size_t first = count; next != NULL; count++)
		{
			arranged[count] = *next;
			arranged[count].continues = count > first;
			next = take_lesson(lessons, taken, next->ends.first_tick + next->ends.ticks,
							   next->ends.to);
			pnn_poll_every(count);
		}
		pnn_poll_every(i);
	}
	pnn_free(taken);
	pnn_free(lessons->items);
	lessons->items = arranged;
	lessons->capacity = lessons->count + 1;
}
