/* Pairs each object with the place, and asks the exact engine or the sampled worlds about it. */
#include "core/within/within.h"

#include <string.h>

#include "core/exact/exact.h"
#include "core/within/exact_contact.h"

/*
 * Legs are kept up to this many bytes. The place's are reused for all objects, and an object's for
 * all of its looks.
 */
#define LEG_BYTES ((size_t) 32 << 20)

struct PnnWithin
{
	PnnQuery query;
	double distance;
	bool has_window;
	PnnWindow window; /* for the frame of the current object */
	PnnLegStore legs[2];
	PnnMeetingRules rules;
	PnnExactContact exact;
	PnnEpisodes episodes;

	/* These members are for the current object. */
	PnnPiece *pieces;
	int piece_count;
	PnnPair pair;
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
	PnnWithin *within = PNN_NEW(PnnWithin, 1);

	*within = (PnnWithin){*query, distance, .rules.question = question,
						  .exact = pnn_exact_contact(question)};
	within->query.options.search = PNN_THROUGHOUT;
	for (int side = 0; side < 2; side++)
	{
		within->legs[side] = (PnnLegStore){.source.find_model = find_model, .limit = LEG_BYTES};
		within->pair.sides[side].legs = &within->legs[side];
	}
	within->pair.sides[1].key = pnn_walker_key(question->seed ^ PNN_PLACE_SALT, NULL, 0);
	return within;
}

static void
use_frame(PnnWithin *within, const PnnTrajectoryHeader *frame)
{
	PnnWindow *window = &within->window;
	PnnPair *pair = &within->pair;

	if (within->has_window && pnn_frames_agree(frame, &window->frame))
		return;
	for (uint32_t i = 0; window->pieces && i < window->query.header.part_count; i++)
		pnn_drop_legs(&window->pieces[i], INT64_MAX, &within->legs[1]);
	*window = pnn_window(&within->query, frame);
	within->has_window = true;
	pair->window = window;
	pair->space = (PnnSpace) frame->space;
	pair->distance = pnn_contact_distance(pair->space, within->distance);
	pair->sides[1].stretches = (PnnStretches){window->stretches, window->stretch_count};
}

static void
begin_object(PnnWithin *within, const PnnFoundObject *object)
{
	const PnnWindow *window = &within->window;
	const PnnTrajectory *rows = object->rows;
	PnnSide *side = &within->pair.sides[0];

	use_frame(within, rows[0].header);
	within->pieces = PNN_NEW(PnnPiece, object->row_count);
	within->piece_count = object->row_count;
	for (int i = 0; i < object->row_count; i++)
	{
		pnn_check_same_space(rows[0].header, rows[i].header);
		within->pieces[i] =
			pnn_piece(object->id, &rows[i], within->query.options.ahead, pnn_window_last(window));
		if (i > 0)
			pnn_join_pieces(&within->pieces[i - 1], &rows[i]);
	}
	side->key = pnn_walker_key(within->rules.question->seed, object->id, strlen(object->id));
	side->stretches.count = 0;
	for (int i = 0; i < object->row_count; i++)
		pnn_add_stretches(&side->stretches, &within->pieces[i], pnn_window_first(window),
						  pnn_window_last(window));
}

static void
end_object(PnnWithin *within)
{
	const PnnStretches *stretches = &within->pair.sides[0].stretches;

	for (size_t i = 0; i < stretches->count; i++)
		pnn_piece_drop_leg(stretches->items[i].piece, stretches->items[i].location);
	within->legs[0].source.bytes_adapted = 0;
	for (int i = 0; i < within->piece_count; i++)
		pnn_free(within->pieces[i].adapted);
	pnn_free(within->pieces);
}

/*
 * Fixes on ticks are rounded to them, so such an object has to be present only from the span's
 * first tick to its last.
 */
static PnnSpan
span_to_cover(const PnnTrajectoryHeader *frame, PnnSpan span)
{
	PnnSpan ticks = pnn_span_of_ticks(pnn_fix_clock(frame), span);

	return ticks.first <= ticks.last ? ticks : pnn_span_of_ticks(pnn_path_clock(frame), span);
}

/* Returns whether the pieces cover the span, and advances `piece` to the last one that it needs. */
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
		next = PNN_MAX(next, (*piece)->until + pnn_path_clock(frame).step);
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

static bool
both_cover_window(const PnnWithin *within)
{
	const PnnWindow *window = &within->window;

	return covers_window(window, within->pieces, within->piece_count) &&
		   (window->pieces == NULL ||
			covers_window(window, window->pieces, (int) window->query.header.part_count));
}

/* Returns the chance for the whole window, and sets the method that was used. */
static PnnChance
find_chance(PnnWithin *within, PnnMethod *method)
{
	const PnnQuestion *question = within->rules.question;
	PnnSpan span = {pnn_window_first(&within->window), pnn_window_last(&within->window)};
	double probability;

	*method = PNN_EXACT;
	if (question->method != PNN_SAMPLE &&
		pnn_find_exact_contact(&within->exact, &within->pair, &within->rules, span, &probability))
		return pnn_known_chance(probability);

	PnnSummary summary =
		pnn_sample_meetings(&within->pair, &within->rules, span.first, span.last, NULL);

	*method = question->method == PNN_SAMPLE ? PNN_SAMPLE : summary.method;
	return summary.chance;
}

void
pnn_within_add(PnnWithin *within, const PnnFoundObject *object, PnnAnswer *answer)
{
	const PnnQuestion *question = within->rules.question;

	begin_object(within, object);
	if (question->quantifier != PNN_FORALL || both_cover_window(within))
	{
		PnnChance chance = find_chance(within, &answer->method);

		if (pnn_qualifies(question, chance.probability))
			pnn_add_row(answer, question, pnn_copy(object->id, strlen(object->id) + 1, 1), chance,
						NULL, 0);
	}
	end_object(within);
}

/*
 * The exact chance of any contact is an upper bound on that of a visit. Without min_duration, the
 * two are equal.
 */
static PnnSummary
judge_visit(PnnWithin *within, PnnSpan episode)
{
	PnnMeetingRules *rules = &within->rules;
	double touching;
	bool is_known =
		pnn_place_is_certain(&within->pair) &&
		pnn_find_exact_contact(&within->exact, &within->pair, rules, episode, &touching);

	if (is_known && !pnn_qualifies(rules->question, touching))
		return (PnnSummary){0};
	return pnn_sample_meetings(&within->pair, rules, episode.first, episode.last,
							   is_known && rules->min_duration == 0 ? &touching : NULL);
}

void
pnn_find_visits(PnnWithin *within, const PnnFoundObject *object, const PnnVisitRequest *request)
{
	PnnMeetingRules *rules = &within->rules;
	PnnEpisodes *episodes = &within->episodes;

	rules->min_duration = request->min_duration;
	rules->max_break = request->max_break;
	rules->wants_seconds = rules->wants_times = true;
	begin_object(within, object);
	pnn_find_episodes(&within->pair, rules, pnn_window_first(&within->window),
					  pnn_window_last(&within->window), episodes);
	for (size_t i = 0; i < episodes->count; i++)
	{
		PnnSpan episode = episodes->items[i];
		PnnEncounter visit = {
			{object->id}, episode.first, episode.last, judge_visit(within, episode)};

		if (pnn_qualifies(rules->question, visit.summary.chance.probability))
			request->report(request->context, &within->window.frame, &visit);
	}
	end_object(within);
}

bool
pnn_find_closest(PnnWithin *within, const PnnFoundObject *object, double limit, PnnClosest *closest)
{
	PnnMethod method;

	begin_object(within, object);

	PnnPair pair = within->pair;
	bool is_near = limit > within->distance || find_chance(within, &method).probability >= 0.5;

	pair.distance = pnn_contact_distance(pair.space, limit);
	if (is_near)
		*closest = pnn_sample_closest(pair, &within->rules);
	end_object(within);
	return is_near && closest->distance <= pnn_distance_for_user(pair.space, pair.distance);
}

int
pnn_within_legs_adapted(const PnnWithin *within)
{
	return within->legs[0].source.legs_adapted + within->legs[1].source.legs_adapted;
}
