/* Gathers rows and prunes by their boxes. */
#include "core/prune/candidates.h"

#include <string.h>

#include "core/trajectory/pieces.h"

/* A narrowed query has at most about this many spans besides the user's. */
#define NARROW_SPANS 256

typedef struct PnnRanked
{
	double distance;
	const char *id;
} PnnRanked;

double
pnn_top_k_offer(PnnTopK *top_k, int k, double distance, const char *id)
{
	PnnRanked *heap = top_k->heap;
	int slot = 0;

	if (top_k->count < k)
	{
		/* The heap doubles whenever its size reaches a power of two. */
		if ((top_k->count & (top_k->count - 1)) == 0)
			heap = top_k->heap = pnn_resize(heap, PNN_MAX(2 * top_k->count, 1), sizeof(*heap));
		for (slot = top_k->count++; slot > 0 && heap[(slot - 1) / 2].distance < distance;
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
	heap[slot] = (PnnRanked){distance, id};
	return top_k->count < k ? INFINITY : heap[0].distance;
}

static bool
top_k_holds(const PnnTopK *top_k, const char *id)
{
	for (int i = 0; i < top_k->count; i++)
		if (strcmp(top_k->heap[i].id, id) == 0)
			return true;
	return false;
}

PnnCandidates *
pnn_candidates_create(const PnnWindow *window, int k, double within, PnnModelFinder find_model)
{
	PnnCandidates *candidates = PNN_NEW(PnnCandidates, 1);
	const PnnQuery *query = &window->query;
	bool is_uncertain = query->header.place == PNN_UNCERTAIN_PLACE;
	const PnnStretch *stretch = window->stretches;

	*candidates =
		(PnnCandidates){.window = window, .find_model = find_model, .k = k, .within = within};
	candidates->ticks = pnn_window_ticks(window, &candidates->tick_count);
	candidates->stretches = PNN_NEW(const PnnStretch *, candidates->tick_count);
	candidates->top_ks = PNN_NEW_ZERO(PnnTopK, candidates->tick_count);
	candidates->cutoff = PNN_NEW(double, candidates->tick_count);
	candidates->offers = candidates->tick_count;
	for (int i = 0; i < candidates->tick_count; i++)
	{
		stretch += candidates->ticks[i] > stretch->last_tick;
		candidates->stretches[i] = stretch;
		candidates->cutoff[i] = is_uncertain && stretch->piece < 0 ? -1 : k > 0 ? INFINITY : within;
	}
	if (is_uncertain)
	{
		candidates->place_pieces = PNN_NEW_ZERO(PnnPiece, query->header.part_count);
		for (uint32_t i = 0; i < query->header.part_count; i++)
			candidates->place_pieces[i].trajectory = pnn_query_piece(query, i);
	}
	return candidates;
}

int
pnn_candidates_tick_from(const PnnCandidates *candidates, int64_t tick)
{
	int low = 0;
	int high = candidates->tick_count;

	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (candidates->ticks[middle] < tick)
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
pnn_candidates_shares_fix(const PnnCandidates *candidates, const PnnTrajectory *trajectory)
{
	for (uint32_t i = 0; i < candidates->window->query.header.part_count; i++)
		if (pnn_frames_agree(trajectory->header, &candidates->window->frame) &&
			share_a_fix(trajectory, &candidates->place_pieces[i].trajectory))
			return true;
	return false;
}

/* The id alone would not do: another table may use it for another object. */
static bool
is_the_place(PnnCandidates *candidates, const char *id, const PnnTrajectory *trajectory)
{
	const PnnQuery *query = &candidates->window->query;

	if (candidates->place_pieces == NULL || strlen(id) != query->header.id_length ||
		memcmp(id, query->id, query->header.id_length) != 0)
		return false;
	if (candidates->place_id_is_out || pnn_candidates_shares_fix(candidates, trajectory))
		return true;
	candidates->namesake = id;
	return false;
}

static void
tighten_cutoffs(PnnCandidates *candidates, const char *id, const PnnTrajectory *trajectory)
{
	int64_t first_tick = pnn_first_tick(trajectory);
	int64_t last_tick = pnn_last_tick(trajectory);
	const PnnStretch *stretch = NULL;
	int leg = -1;
	double farthest = 0;

	for (int i = pnn_candidates_tick_from(candidates, first_tick);
		 i < candidates->tick_count && candidates->ticks[i] <= last_tick; i++)
	{
		int64_t tick = candidates->ticks[i];
		int fix = PNN_MIN(pnn_trajectory_fix_before(trajectory, tick),
						  pnn_trajectory_box_count(trajectory) - 1);

		if (fix != leg || candidates->stretches[i] != stretch)
		{
			PnnBox box = pnn_trajectory_box(trajectory, fix);

			leg = fix;
			stretch = candidates->stretches[i];
			farthest = pnn_box_max_distance(trajectory->space, &box, &stretch->box);
		}
		pnn_poll_every(candidates->offers++);
		/* An end fix that two pieces share counts once. */
		if (farthest > candidates->cutoff[i] ||
			((tick == first_tick || tick == last_tick) && top_k_holds(&candidates->top_ks[i], id)))
			continue;
		candidates->cutoff[i] =
			fmin(candidates->cutoff[i],
				 pnn_top_k_offer(&candidates->top_ks[i], candidates->k, farthest, id));
	}
}

void
pnn_candidates_add(PnnCandidates *candidates, const char *id, const PnnTrajectory *trajectory)
{
	pnn_check_comparable(&candidates->window->frame, trajectory->header);
	if (is_the_place(candidates, id, trajectory))
		return;
	PNN_RESERVE(candidates->pieces, candidates->piece_capacity, candidates->piece_count + 1);
	candidates->pieces[candidates->piece_count++] = (PnnPiece){.id = id, .trajectory = *trajectory};
	if (candidates->k > 0)
		tighten_cutoffs(candidates, id, trajectory);
}

double
pnn_pruning_distance(PnnCandidates *candidates)
{
	/* An older value is safe, and spares long windows a pass per row. */
	if (candidates->offers >= (size_t) candidates->tick_count / 16)
	{
		candidates->offers = 0;
		candidates->widest_cutoff = -1;
		for (int i = 0; i < candidates->tick_count; i++)
			candidates->widest_cutoff = PNN_MAX(candidates->widest_cutoff, candidates->cutoff[i]);
	}
	return candidates->widest_cutoff;
}

void *
pnn_candidates_narrow(const PnnCandidates *candidates, size_t *size)
{
	PnnQuery query = candidates->window->query;
	PnnClock clock = candidates->window->frame.clock;
	int longest = candidates->tick_count / NARROW_SPANS + 1;
	PnnSpan *spans = PNN_NEW(PnnSpan, candidates->tick_count);
	uint32_t count = 0;
	int length = 0;

	for (int i = 0; i < candidates->tick_count; i++)
	{
		int64_t time = pnn_tick_time(clock, candidates->ticks[i]);
		double cutoff = candidates->cutoff[i];

		if (cutoff < 0)
			continue;
		/* An open tick must not open its neighbours. */
		if (count == 0 || spans[count - 1].last + clock.step != time ||
			(cutoff != spans[count - 1].cutoff &&
			 (length >= longest || isinf(cutoff) || isinf(spans[count - 1].cutoff))))
		{
			spans[count++] = (PnnSpan){time, time, cutoff};
			length = 0;
		}
		spans[count - 1].last = time;
		spans[count - 1].cutoff = fmax(spans[count - 1].cutoff, cutoff);
		length++;
	}
	query.spans = spans;
	query.header.span_count = count;
	query.header.is_instant = false;
	return count > 0 ? pnn_query_pack(&query, size) : NULL;
}

void
pnn_candidates_restart(PnnCandidates *candidates)
{
	candidates->piece_count = 0;
	for (int i = 0; i < candidates->tick_count; i++)
		candidates->top_ks[i].count = 0;
}
