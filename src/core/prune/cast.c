/* Gathers rows and prunes by their boxes. */
#include "core/prune/cast.h"

#include <string.h>

#include "core/track/pieces.h"

/* A narrowed query has at most about this many spans besides the user's. */
#define NARROW_SPANS 256

typedef struct PnnStanding
{
	double distance;
	const char *id;
} PnnStanding;

double
pnn_podium_offer(PnnPodium *podium, int k, double distance, const char *id)
{
	PnnStanding *heap = podium->heap;
	int slot = 0;

	if (podium->count < k)
	{
		/* The heap doubles whenever its size reaches a power of two. */
		if ((podium->count & (podium->count - 1)) == 0)
			heap = podium->heap = pnn_resize(heap, PNN_MAX(2 * podium->count, 1), sizeof(*heap));
		for (slot = podium->count++; slot > 0 && heap[(slot - 1) / 2].distance < distance;
			 slot = (slot - 1) / 2)
			heap[slot] = heap[(slot - 1) / 2];
	}
	else if (distance >= heap[0].distance)
		return heap[0].distance;
	else
		for (int child = 1; child < k; slot = child, child = 2 * child + 1)
		{
			child += child + 1 < k && heap[child + 1].distance > heap[child].distance;
			if (heap[child].distance <= distance)
				break;
			heap[slot] = heap[child];
		}
	heap[slot] = (PnnStanding){distance, id};
	return podium->count < k ? INFINITY : heap[0].distance;
}

static bool
podium_holds(const PnnPodium *podium, const char *id)
{
	for (int i = 0; i < podium->count; i++)
		if (strcmp(podium->heap[i].id, id) == 0)
			return true;
	return false;
}

PnnCast *
pnn_cast_create(const PnnWindow *window, int k, double within, PnnModelFinder find_model)
{
	PnnCast *cast = PNN_NEW(PnnCast, 1);
	const PnnQuery *query = &window->query;
	bool is_uncertain = query->header.place == PNN_UNCERTAIN_PLACE;
	const PnnStretch *stretch = window->stretches;

	*cast = (PnnCast){.window = window, .find_model = find_model, .k = k, .within = within};
	cast->ticks = pnn_window_ticks(window, &cast->tick_count);
	cast->stretches = PNN_NEW(const PnnStretch *, cast->tick_count);
	cast->podiums = PNN_NEW_ZERO(PnnPodium, cast->tick_count);
	cast->reach = PNN_NEW(double, cast->tick_count);
	cast->offers = cast->tick_count;
	for (int i = 0; i < cast->tick_count; i++)
	{
		stretch += cast->ticks[i] > stretch->last_tick;
		cast->stretches[i] = stretch;
		cast->reach[i] = is_uncertain && stretch->piece < 0 ? -1 : k > 0 ? INFINITY : within;
	}
	if (is_uncertain)
	{
		cast->place_pieces = PNN_NEW_ZERO(PnnPiece, query->header.part_count);
		for (uint32_t i = 0; i < query->header.part_count; i++)
			cast->place_pieces[i].trajectory = pnn_query_piece(query, i);
	}
	return cast;
}

int
pnn_cast_tick_from(const PnnCast *cast, int64_t tick)
{
	int low = 0;
	int high = cast->tick_count;

	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (cast->ticks[middle] < tick)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool
share_a_fix(const PnnTrajectory *a, const PnnTrajectory *b)
{
	if (pnn_last_tick(a) < pnn_first_tick(b) || pnn_last_tick(b) < pnn_first_tick(a))
		return false;
	for (int i = 0; i < a->fix_count; i++)
	{
		int j = pnn_trajectory_fix_before(b, pnn_trajectory_tick(a, i));

		if (j >= 0 && a->times[i] == b->times[j] &&
			pnn_squared_distance(pnn_trajectory_coordinates(a, i),
								 pnn_trajectory_coordinates(b, j)) == 0)
			return true;
		pnn_poll_every(i);
	}
	return false;
}

bool
pnn_cast_shares_fix(const PnnCast *cast, const PnnTrajectory *trajectory)
{
	for (uint32_t i = 0; i < cast->window->query.header.part_count; i++)
		if (pnn_frames_agree(trajectory->header, &cast->window->frame) &&
			share_a_fix(trajectory, &cast->place_pieces[i].trajectory))
			return true;
	return false;
}

/* The id alone would not do: another table may use it for another object. */
static bool
is_the_place(PnnCast *cast, const char *id, const PnnTrajectory *trajectory)
{
	const PnnQuery *query = &cast->window->query;

	if (cast->place_pieces == NULL || strlen(id) != query->header.id_length ||
		memcmp(id, query->id, query->header.id_length) != 0)
		return false;
	if (cast->place_id_is_out || pnn_cast_shares_fix(cast, trajectory))
		return true;
	cast->namesake = id;
	return false;
}

static void
tighten_reach(PnnCast *cast, const char *id, const PnnTrajectory *trajectory)
{
	int64_t first_tick = pnn_first_tick(trajectory);
	int64_t last_tick = pnn_last_tick(trajectory);
	const PnnStretch *stretch = NULL;
	int leg = -1;
	double farthest = 0;

	for (int i = pnn_cast_tick_from(cast, first_tick);
		 i < cast->tick_count && cast->ticks[i] <= last_tick; i++)
	{
		int64_t tick = cast->ticks[i];
		int fix = PNN_MIN(pnn_trajectory_fix_before(trajectory, tick),
						  pnn_trajectory_box_count(trajectory) - 1);

		if (fix != leg || cast->stretches[i] != stretch)
		{
			PnnBox box = pnn_trajectory_box(trajectory, fix);

			leg = fix;
			stretch = cast->stretches[i];
			farthest = pnn_box_max_distance(trajectory->space, &box, &stretch->box);
		}
		pnn_poll_every(cast->offers++);
		/* An end fix that two pieces share counts once. */
		if (farthest > cast->reach[i] ||
			((tick == first_tick || tick == last_tick) && podium_holds(&cast->podiums[i], id)))
			continue;
		cast->reach[i] =
			fmin(cast->reach[i], pnn_podium_offer(&cast->podiums[i], cast->k, farthest, id));
	}
}

void
pnn_cast_add(PnnCast *cast, const char *id, const PnnTrajectory *trajectory)
{
	pnn_check_comparable(&cast->window->frame, trajectory->header);
	if (is_the_place(cast, id, trajectory))
		return;
	PNN_RESERVE(cast->pieces, cast->piece_capacity, cast->piece_count + 1);
	cast->pieces[cast->piece_count++] = (PnnPiece){.id = id, .trajectory = *trajectory};
	if (cast->k > 0)
		tighten_reach(cast, id, trajectory);
}

double
pnn_cast_reach(PnnCast *cast)
{
	/* An older value is safe, and spares long windows a pass per row. */
	if (cast->offers >= (size_t) cast->tick_count / 16)
	{
		cast->offers = 0;
		cast->widest_reach = -1;
		for (int i = 0; i < cast->tick_count; i++)
			cast->widest_reach = PNN_MAX(cast->widest_reach, cast->reach[i]);
	}
	return cast->widest_reach;
}

void *
pnn_cast_narrow(const PnnCast *cast, size_t *size)
{
	PnnQuery query = cast->window->query;
	PnnClock clock = cast->window->frame.clock;
	int longest = cast->tick_count / NARROW_SPANS + 1;
	PnnSpan *spans = PNN_NEW(PnnSpan, cast->tick_count);
	uint32_t count = 0;
	int length = 0;

	for (int i = 0; i < cast->tick_count; i++)
	{
		int64_t time = pnn_tick_time(clock, cast->ticks[i]);
		double reach = cast->reach[i];

		if (reach < 0)
			continue;
		/* An open tick must not open its neighbours. */
		if (count == 0 || spans[count - 1].last + clock.step != time ||
			(reach != spans[count - 1].reach &&
			 (length >= longest || isinf(reach) || isinf(spans[count - 1].reach))))
		{
			spans[count++] = (PnnSpan){time, time, reach};
			length = 0;
		}
		spans[count - 1].last = time;
		spans[count - 1].reach = fmax(spans[count - 1].reach, reach);
		length++;
	}
	query.spans = spans;
	query.header.span_count = count;
	query.header.is_instant = false;
	return count > 0 ? pnn_query_pack(&query, size) : NULL;
}

void
pnn_cast_restart(PnnCast *cast)
{
	cast->piece_count = 0;
	for (int i = 0; i < cast->tick_count; i++)
		cast->podiums[i].count = 0;
}
