/* Gathers rows and prunes by their boxes. */
#include "core/prune/candidates.h"

/* A narrowed query has at most about this many spans besides the user's. */
#define NARROW_SPANS 256

/* False while an uncertain place is absent. */
static bool
find_place_box(const PnnWindow *window, int64_t time, PnnBox *box)
{
	PnnLocation location;

	if (window->pieces == NULL)
	{
		*box = window->shape ? pnn_prepared_box(window->shape)
							 : pnn_box_of_point(pnn_place_point(window, time));
		return true;
	}

	PnnPiece *piece = pnn_locate_place(window, time, &location);

	if (piece == NULL)
		*box = pnn_box_empty();
	else if (piece->trajectory.timed)
	{
		PnnLayerBall ball = pnn_piece_corridor(piece, location);

		*box = pnn_box_widened(piece->trajectory.space, pnn_box_of_point(ball.centre), ball.radius);
	}
	else
		*box = pnn_stage_box(&piece->trajectory, location, time);
	return piece != NULL;
}

PnnCandidates *
pnn_candidates_create(const PnnWindow *window, const int64_t *times, int tick_count,
					  PnnCriterion criterion, PnnModelFinder find_model)
{
	PnnCandidates candidates = {.window = window,
								.criterion = criterion,
								.tick_count = tick_count,
								.times = times,
								.window_ticks = tick_count,
								.place_boxes = PNN_NEW(PnnBox, tick_count),
								.top_ks = PNN_NEW_ZERO(PnnTopK, tick_count),
								.cutoff = PNN_NEW(double, tick_count),
								.offers = tick_count,
								.legs.find_model = find_model};
	double cutoff = pnn_has_rivals(criterion) ? INFINITY : criterion.distance;

	for (int i = 0; i < tick_count; i++)
	{
		candidates.cutoff[i] =
			find_place_box(window, times[i], &candidates.place_boxes[i]) ? cutoff : -1;
		pnn_poll_every(i);
	}
	return pnn_copy(&candidates, 1, sizeof(candidates));
}

/* The first tick at or after a time. */
static int
tick_from(const PnnCandidates *candidates, int64_t time)
{
	return (int) pnn_count_until(candidates->times, candidates->tick_count, time - 1);
}

static bool
is_the_place(PnnCandidates *candidates, const char *id, const PnnTrajectory *trajectory)
{
	if (!pnn_place_has_id(&candidates->window->query, id))
		return false;
	if (candidates->place_id_is_out || pnn_place_shares_fix(&candidates->window->query, trajectory))
		return true;
	candidates->namesake = id;
	return false;
}

PnnRange
pnn_distance_range(const PnnCandidates *candidates, PnnPiece *piece, PnnLocation location, int tick)
{
	PnnSpace space = piece->trajectory.space;
	const PnnBox *place = &candidates->place_boxes[tick];
	PnnLayerBall ball = {0};
	PnnBox box;

	if (piece->trajectory.timed)
	{
		ball = pnn_piece_corridor(piece, location);
		box = pnn_box_of_point(ball.centre);
	}
	else
		box = pnn_stage_box(&piece->trajectory, location, location.time);
	return (PnnRange){PNN_MAX(pnn_box_min_distance(space, &box, place) - ball.radius, 0),
					  pnn_box_max_distance(space, &box, place) + ball.radius};
}

static void
tighten_cutoffs(PnnCandidates *candidates, PnnPiece *piece)
{
	const PnnTrajectory *trajectory = &piece->trajectory;
	int64_t first = pnn_first_time(trajectory);
	int64_t last = pnn_last_time(trajectory);

	/* A row that is yet to be read may void this one's forecast. */
	int64_t until = pnn_trajectory_sequel(trajectory) == PNN_UNKNOWN_SEQUEL ? last : piece->until;

	for (int i = tick_from(candidates, first);
		 i < candidates->tick_count && candidates->times[i] <= until; i++)
	{
		int64_t time = candidates->times[i];
		PnnLocation location = pnn_locate(trajectory, until, time);
		double farthest = pnn_distance_range(candidates, piece, location, i).high;

		pnn_poll_every(candidates->offers++);

		/* An end fix that two pieces share counts once. */
		if (farthest > candidates->cutoff[i] ||
			((location.time == first || location.time >= last) &&
			 pnn_top_k_holds(&candidates->top_ks[i], piece->id)))
			continue;
		candidates->cutoff[i] = fmin(
			candidates->cutoff[i],
			pnn_top_k_offer(&candidates->top_ks[i], candidates->criterion.k, farthest, piece->id));
	}
}

void
pnn_candidates_add(PnnCandidates *candidates, const char *id, const PnnTrajectory *trajectory)
{
	pnn_check_comparable(&candidates->window->frame, trajectory->header);
	if (is_the_place(candidates, id, trajectory))
		return;
	PNN_RESERVE(candidates->pieces, candidates->piece_capacity, candidates->piece_count + 1);

	PnnPiece *piece = &candidates->pieces[candidates->piece_count++];

	*piece = pnn_piece(id, trajectory, candidates->window->query.options.ahead,
					   candidates->times[candidates->tick_count - 1]);
	if (pnn_has_rivals(candidates->criterion))
		tighten_cutoffs(candidates, piece);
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

PnnQuery
pnn_candidates_narrow(const PnnCandidates *candidates)
{
	PnnClock clock = candidates->window->frame.clock;
	int longest = candidates->tick_count / NARROW_SPANS + 1;
	PnnSpan *spans = PNN_NEW(PnnSpan, candidates->tick_count);
	uint32_t count = 0;
	int length = 0;

	for (int i = 0; i < candidates->tick_count; i++)
	{
		int64_t time = candidates->times[i];
		double cutoff = candidates->cutoff[i];

		if (cutoff < 0)
			continue;
		/* An open tick must not open its neighbours. */
		if (count == 0 || spans[count - 1].last + clock.step < time ||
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
	return pnn_query_during(candidates->window->query, spans, count);
}

void
pnn_candidates_restart(PnnCandidates *candidates)
{
	candidates->piece_count = 0;
	for (int i = 0; i < candidates->tick_count; i++)
		candidates->top_ks[i].count = 0;
}
