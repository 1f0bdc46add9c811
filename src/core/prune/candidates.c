/* Gathers rows and prunes by their boxes. */
#include "core/prune/candidates.h"

/* A narrowed query has at most about this many spans besides the user's. */
#define NARROW_SPANS 256

/* Returns false while an uncertain place is absent. */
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
								.widest_cutoff = INFINITY,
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

/* Returns the first tick at or after a time. */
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

	if (!piece->trajectory.timed)
	{
		PnnBox box = pnn_stage_box(&piece->trajectory, location, location.time);

		return (PnnRange){pnn_box_min_distance(space, &box, place),
						  pnn_box_max_distance(space, &box, place)};
	}

	PnnLayerBall ball = pnn_piece_corridor(piece, location);
	PnnRange squares = {0};

	for (int axis = 0; axis < pnn_axis_count(space); axis++)
	{
		double above = ball.centre.v[axis] - place->low[axis];
		double below = place->high[axis] - ball.centre.v[axis];
		double gap = PNN_MIN(PNN_MIN(above, below), 0);
		double span = PNN_MAX(above, below);

		squares.low += gap * gap;
		squares.high += span * span;
	}

	double nearest = pnn_at_least(space, sqrt(squares.low)) - ball.radius;

	return (PnnRange){PNN_MAX(nearest, 0), pnn_at_most(space, sqrt(squares.high)) + ball.radius};
}

/*
 * Returns whether the straight line of the leg measured last stays beyond every cutoff, so that it
 * cannot lower any.
 */
static bool
passes_far_away(const PnnCandidates *candidates, const PnnPiece *piece)
{
	if (!piece->trajectory.timed || candidates->window->query.header.place != PNN_FIXED_PLACE)
		return false;

	PnnBox line = pnn_box_of_point(piece->ends[0].point);
	PnnBox end = pnn_box_of_point(piece->ends[1].point);

	pnn_box_include(&line, &end);
	return pnn_box_min_distance(piece->trajectory.space, &line, candidates->place_boxes) >
		   candidates->widest_cutoff;
}

static void
tighten_cutoffs(PnnCandidates *candidates, PnnPiece *piece)
{
	const PnnTrajectory *trajectory = &piece->trajectory;
	int64_t first = pnn_first_time(trajectory);
	int64_t last = pnn_last_time(trajectory);

	/*
	 * If the sequel is unknown, a row that has not been read yet may replace this one's forecast.
	 */
	int64_t until = pnn_trajectory_sequel(trajectory) == PNN_UNKNOWN_SEQUEL ? last : piece->until;
	int far_leg = -1;

	for (int i = tick_from(candidates, first);
		 i < candidates->tick_count && candidates->times[i] <= until; i++)
	{
		int64_t time = candidates->times[i];
		PnnLocation location = pnn_piece_locate(piece, until, time);

		if (location.phase == PNN_ON_LEG && location.fix == far_leg)
			continue;

		double farthest = pnn_distance_range(candidates, piece, location, i).high;

		pnn_poll_every(candidates->offers++);
		if (location.phase == PNN_ON_LEG && passes_far_away(candidates, piece))
			far_leg = location.fix;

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
	/*
	 * An older value is still a safe bound, and reusing it saves long windows a pass for every row.
	 */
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
		/*
		 * A tick with an infinite cutoff gets its own span, so that it does not make its
		 * neighbours' infinite too.
		 */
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

	const PnnQuery *asked = &candidates->window->query;
	PnnQuery narrowed = pnn_query_during(*asked, spans, count);

	/* Each row rounds an instant by its own clock. */
	if (asked->header.is_instant && count == 1)
	{
		spans[0].first = spans[0].last = asked->spans[0].first;
		narrowed.header.is_instant = true;
	}
	return narrowed;
}

void
pnn_candidates_restart(PnnCandidates *candidates)
{
	candidates->piece_count = 0;
	for (int i = 0; i < candidates->tick_count; i++)
		candidates->top_ks[i].count = 0;
}
