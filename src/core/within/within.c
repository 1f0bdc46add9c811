/*
 * Runs through an object's time beside the place's, and asks an engine wherever
 * bounds do not tell.
 */
#include "core/within/within.h"

#include <string.h>

#include "core/exact/cost.h"
#include "core/exact/exact.h"
#include "core/leg/certain.h"
#include "core/sample/binomial.h"
#include "core/within/first_passage.h"
#include "core/within/tracer.h"

/* An uncertain place's legs serve all objects until this much has been adapted. */
#define PLACE_BYTES ((size_t) 32 << 20)

struct PnnWithin
{
	PnnQuery query;
	double distance;
	const PnnQuestion *question;
	double budget;
	bool has_window;
	PnnWindow window; /* for the frame of the object at work */
	PnnDecider decider;
	PnnLegSource legs;
	PnnLegSource place_legs;

	/* The object at work. Without `decided`, it is answered exactly. */
	PnnPiece *pieces;
	int piece_count;
	PnnFirstPassage *passage;
	PnnTracers tracers;
	bool *decided; /* per world of the block */
	int undecided;
};

PnnQuery
pnn_within_search(const PnnQuery *query, PnnSpace space, double distance)
{
	PnnSpan *spans = pnn_copy(query->spans, query->header.span_count, sizeof(PnnSpan));
	PnnQuery search = *query;

	for (uint32_t i = 0; i < query->header.span_count; i++)
		spans[i].cutoff = pnn_contact_distance(space, distance);
	search.spans = spans;
	search.options.search = PNN_THROUGHOUT;
	return search;
}

PnnWithin *
pnn_within_create(const PnnQuery *query, double distance, const PnnQuestion *question,
				  PnnModelFinder find_model)
{
	PnnWithin within = {*query,
						distance,
						question,
						question->exact_budget,
						.legs.find_model = find_model,
						.place_legs.find_model = find_model,
						.passage = pnn_first_passage_create()};

	within.query.options.search = PNN_THROUGHOUT;
	return pnn_copy(&within, 1, sizeof(within));
}

static void
drop_place_legs(PnnWithin *within)
{
	const PnnWindow *window = &within->window;

	for (size_t i = 0; i < window->stretch_count && window->pieces; i++)
		pnn_piece_drop_leg(window->stretches[i].piece, window->stretches[i].location);
	within->place_legs.bytes_adapted = 0;
}

static void
use_frame(PnnWithin *within, const PnnTrajectoryHeader *frame)
{
	bool is_leaving = within->question->quantifier == PNN_FORALL;

	if (within->has_window && pnn_frames_agree(frame, &within->window.frame))
		return;
	if (within->has_window)
		drop_place_legs(within);
	within->window = pnn_window(&within->query, frame);
	within->has_window = true;
	within->decider =
		(PnnDecider){is_leaving, pnn_contact_distance((PnnSpace) frame->space, within->distance),
					 within->window.shape};
}

/*
 * Fixes on ticks are rounded to them, so such an object need not be present beyond
 * the outermost.
 */
static PnnSpan
span_to_cover(const PnnTrajectoryHeader *frame, PnnSpan span)
{
	PnnSpan ticks = pnn_span_of_ticks(frame->clock, span);

	return frame->is_timed || (ticks.first > ticks.last && pnn_counts_moves(frame)) ? span : ticks;
}

/* Moves on to the last piece that the span needs. */
static bool
covers_span(const PnnPiece **piece, const PnnPiece *end, PnnSpan span)
{
	for (int64_t next = span.first; *piece < end; ++*piece, pnn_poll())
	{
		const PnnTrajectoryHeader *frame = (*piece)->trajectory.header;

		if (pnn_first_time(&(*piece)->trajectory) > next)
			return false;
		if ((*piece)->until >= span.last)
			return true;
		next = PNN_MAX(next, (*piece)->until + (pnn_counts_moves(frame) ? 1 : frame->clock.step));
	}
	return false;
}

static bool
covers_window(const PnnWindow *window, const PnnPiece *pieces, int count)
{
	const PnnPiece *piece = pieces;
	bool has_time = false;

	for (size_t i = 0; i < window->span_count; i++)
	{
		PnnSpan span = span_to_cover(pieces->trajectory.header, window->spans[i]);

		if (span.first > span.last)
			continue;
		if (!covers_span(&piece, pieces + count, span))
			return false;
		has_time = true;
	}
	return has_time;
}

/* For an object that moves from one ball to another. */
static PnnProximity
shape_proximity(const PnnWithin *within, const PnnLayerBall balls[2])
{
	PnnSpace space = (PnnSpace) within->window.frame.space;
	PnnPoint middle = pnn_blend(balls[0].centre, balls[1].centre, 0.5);
	PnnPoint centre = pnn_to_ground(space, middle);
	double radius = sqrt(pnn_squared_distance(balls[0].centre, middle)) +
					sqrt(pnn_squared_distance(centre, middle)) +
					fmax(balls[0].radius, balls[1].radius) + pnn_prepared_doubt(space);
	double distance = -pnn_prepared_depth(within->window.shape, centre);

	if (distance - radius > within->decider.distance)
		return PNN_NEVER_WITHIN;
	return distance + radius <= within->decider.distance ? PNN_ALWAYS_WITHIN : PNN_MAYBE_WITHIN;
}

static PnnProximity
stage_proximity(const PnnWithin *within, const PnnBox *box, const PnnStretch *stretch)
{
	PnnProximity proximity = pnn_box_proximity((PnnSpace) within->window.frame.space, box,
											   &stretch->box, within->decider.distance);

	if (proximity != PNN_MAYBE_WITHIN || within->window.shape == NULL || isinf(box->low[0]))
		return proximity;
	return shape_proximity(within,
						   (PnnLayerBall[]){{{{box->low[0], box->low[1], box->low[2]}}},
											{{{box->high[0], box->high[1], box->high[2]}}}});
}

static bool
decides_all(const PnnWithin *within, PnnProximity proximity)
{
	return proximity == (within->decider.is_leaving ? PNN_NEVER_WITHIN : PNN_ALWAYS_WITHIN);
}

static PnnPassageStatus
sample_interval(PnnWithin *within, const PnnIntervals *intervals)
{
	const PnnDecider *decider = &within->decider;
	PnnTracers *tracers = &within->tracers;
	double *const *ends = tracers->sides[0].ends;
	PnnSpace space = intervals->legs[0]->space;
	int count = tracers->sides[0].walker.world_count;

	if (decider->shape)
		pnn_trace(tracers, intervals, 0);
	else
		pnn_trace_contact(tracers, intervals, decider->distance);
	for (int world = 0; world < count; world++)
		if (!within->decided[world] &&
			(decider->shape
				 ? pnn_move_decides(decider, pnn_point_in_rows(space, ends[0], count, world),
									pnn_point_in_rows(space, ends[1], count, world))
				 : pnn_contact_decides(decider, tracers->enter[world], tracers->leave[world])))
		{
			within->decided[world] = true;
			within->undecided--;
		}
	pnn_poll();
	return within->undecided == 0 ? PNN_ALL_DECIDED : PNN_WORK_GOES_ON;
}

static PnnPassageStatus
play_legs(PnnWithin *within, PnnIntervals intervals)
{
	PnnPassageStatus status = PNN_WORK_GOES_ON;

	while (status == PNN_WORK_GOES_ON && pnn_next_interval(&intervals))
	{
		PnnProximity proximity = within->window.shape
									 ? shape_proximity(within, intervals.balls[0])
									 : pnn_interval_proximity(&intervals, within->decider.distance);

		if (decides_all(within, proximity))
			return PNN_ALL_DECIDED;
		if (proximity == PNN_MAYBE_WITHIN)
			status = within->decided ? sample_interval(within, &intervals)
									 : pnn_first_passage_add(within->passage, &within->decider,
															 &intervals, &within->budget);
		pnn_poll();
	}
	return status;
}

/* A shape stands still, and any point will do for its leg. */
static PnnLeg *
certain_leg(const PnnWindow *window, const PnnStretch *stretch)
{
	return pnn_straight_leg((PnnSpace) window->frame.space, stretch->first,
							pnn_place_point(window, stretch->first), stretch->last,
							pnn_place_point(window, stretch->last));
}

static PnnPassageStatus
play_stretch(PnnWithin *within, PnnPiece *piece, PnnStage stage, const PnnStretch *stretch)
{
	const PnnTrajectoryHeader *frame = piece->trajectory.header;

	if (within->place_legs.bytes_adapted > PLACE_BYTES)
		drop_place_legs(within);

	PnnLeg *place = stretch->piece
						? pnn_piece_leg(stretch->piece, stretch->location, &within->place_legs)->leg
						: certain_leg(&within->window, stretch);
	PnnIntervals intervals = {{pnn_piece_leg(piece, stage.location, &within->legs)->leg, place},
							  PNN_MAX(stage.location.time, stretch->first),
							  PNN_MIN(stage.end, stretch->last),
							  pnn_counts_moves(frame) ? NULL : &frame->clock};
	PnnPassageStatus status = play_legs(within, intervals);

	pnn_tracer_forget(&within->tracers.sides[1]);
	if (stretch->piece == NULL)
		pnn_leg_free(place);
	return status;
}

static PnnPassageStatus
play_stage(PnnWithin *within, PnnPiece *piece, PnnStage stage)
{
	const PnnWindow *window = &within->window;
	const PnnStretch *end = window->stretches + window->stretch_count;
	PnnBox box = pnn_stage_box(&piece->trajectory, stage.location,
							   PNN_MIN(stage.end, pnn_window_last(window)));
	PnnPassageStatus status = PNN_WORK_GOES_ON;

	for (const PnnStretch *stretch = pnn_stretch_from(window, stage.location.time);
		 status == PNN_WORK_GOES_ON && stretch < end && stretch->first <= stage.end;
		 stretch++, pnn_poll())
	{
		PnnProximity proximity = pnn_counts_moves(piece->trajectory.header)
									 ? stage_proximity(within, &box, stretch)
									 : PNN_MAYBE_WITHIN;

		if (decides_all(within, proximity))
			status = PNN_ALL_DECIDED;
		else if (proximity == PNN_MAYBE_WITHIN)
			status = play_stretch(within, piece, stage, stretch);
	}
	pnn_tracer_forget(&within->tracers.sides[0]);
	pnn_piece_drop_leg(piece, stage.location);
	return status;
}

static PnnPassageStatus
play(PnnWithin *within)
{
	PnnPassageStatus status = PNN_WORK_GOES_ON;

	for (PnnPiece *piece = within->pieces; piece < within->pieces + within->piece_count; piece++)
		for (PnnStage stage = {0};
			 status == PNN_WORK_GOES_ON &&
			 pnn_next_stage(&piece->trajectory, piece->until, pnn_window_first(&within->window),
							pnn_window_last(&within->window), &stage);)
			status = play_stage(within, piece, stage);
	return status;
}

static PnnChance
sample(PnnWithin *within, const char *id)
{
	const PnnQuestion *question = within->question;
	uint64_t keys[2] = {pnn_walker_key(question->seed, id, strlen(id)),
						pnn_walker_key(question->seed ^ PNN_PLACE_SALT, NULL, 0)};
	int undecided = 0;

	within->decided = PNN_NEW(bool, PNN_BLOCK_WORLDS);
	for (int first = 0; first < question->samples; first += PNN_BLOCK_WORLDS)
	{
		within->undecided = PNN_MIN(PNN_BLOCK_WORLDS, question->samples - first);
		memset(within->decided, true, PNN_BLOCK_WORLDS);
		memset(within->decided, false, within->undecided);
		within->tracers.space.bias = 0;
		pnn_tracers_start(&within->tracers, keys, first, within->undecided);
		if (play(within) != PNN_ALL_DECIDED)
			undecided += within->undecided;
	}
	pnn_free(within->decided);
	within->decided = NULL;
	return pnn_sampled_chance(within->decider.is_leaving ? undecided
														 : question->samples - undecided,
							  question, within->tracers.space.bias);
}

/* Sets the method used. */
static PnnChance
find_chance(PnnWithin *within, const char *id, PnnMethod *method)
{
	const PnnQuestion *question = within->question;

	*method = PNN_SAMPLE;
	if (question->method == PNN_SAMPLE)
		return sample(within, id);
	pnn_first_passage_restart(within->passage);

	PnnPassageStatus status = play(within);

	if (status == PNN_TANGLED && question->method == PNN_EXACT)
		pnn_refuse_tangle();
	if (status == PNN_TOO_DEAR && question->method == PNN_EXACT)
		pnn_check_budget(INFINITY, question->exact_budget);
	if (status == PNN_TANGLED || status == PNN_TOO_DEAR)
		return sample(within, id);
	*method = PNN_EXACT;
	if (status == PNN_ALL_DECIDED)
		return pnn_known_chance(!within->decider.is_leaving);
	return pnn_known_chance(
		(within->decider.is_leaving ? pnn_undecided_mass : pnn_decided_mass)(within->passage));
}

void
pnn_within_add(PnnWithin *within, const char *id, const PnnTrajectory *pieces, int count,
			   PnnAnswer *answer)
{
	const PnnWindow *window = &within->window;

	use_frame(within, pieces[0].header);
	within->pieces = PNN_NEW(PnnPiece, count);
	within->piece_count = count;
	for (int i = 0; i < count; i++)
	{
		pnn_check_same_space(pieces[0].header, pieces[i].header);
		within->pieces[i] =
			pnn_piece(id, &pieces[i], within->query.options.ahead, pnn_window_last(window));
		if (i > 0)
			pnn_join_pieces(&within->pieces[i - 1], &pieces[i]);
	}
	if (!within->decider.is_leaving ||
		(covers_window(window, within->pieces, count) &&
		 (window->pieces == NULL ||
		  covers_window(window, window->pieces, (int) window->query.header.part_count))))
	{
		PnnChance chance = find_chance(within, id, &answer->method);

		if (pnn_qualifies(within->question, chance.probability))
			pnn_add_row(answer, within->question, pnn_copy(id, strlen(id) + 1, 1), chance, NULL, 0);
	}
	for (int i = 0; i < count; i++)
		pnn_free(within->pieces[i].adapted);
	pnn_free(within->pieces);
}

int
pnn_within_legs_adapted(const PnnWithin *within)
{
	return within->legs.legs_adapted + within->place_legs.legs_adapted;
}
