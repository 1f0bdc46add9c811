/* Answers a question about a long window chunk by chunk. */
#include "core/answer/chunked.h"

#include <string.h>

#include "core/exact/exact.h"
#include "core/result/rows.h"
#include "core/sample/tally.h"

struct PnnChunked
{
	const PnnQuestion *question;
	PnnTally *tally; /* NULL for a timeline */
	PnnAnswer timeline;
	int64_t ticks_done;
};

PnnChunked *
pnn_chunked_begin(const PnnQuestion *question, int64_t window_ticks)
{
	PnnChunked *chunked = PNN_NEW_ZERO(PnnChunked, 1);

	chunked->question = question;
	chunked->timeline.method = PNN_EXACT;
	PNN_RESERVE(chunked->timeline.rows, chunked->timeline.capacity, 1);
	if (question->quantifier != PNN_TIMELINE)
		chunked->tally = pnn_tally_begin(question, window_ticks);
	return chunked;
}

static void
extend_timeline(PnnChunked *chunked, const PnnInfluenceSet *influence)
{
	PnnAnswer part = pnn_exact_timeline(influence, chunked->question);
	PnnAnswer *whole = &chunked->timeline;

	PNN_RESERVE(whole->rows, whole->capacity, whole->count + part.count);
	for (size_t i = 0; i < part.count; i++)
	{
		PnnRow row = part.rows[i];
		size_t length = strlen(row.id) + 1;
		int64_t *time = pnn_alloc_beside(chunked, sizeof(int64_t) + length, 1);

		*time = row.times[0];
		row.times = time;
		row.id = memcpy(time + 1, row.id, length);
		whole->rows[whole->count++] = row;
		pnn_poll_every(i);
	}
}

int
pnn_chunked_add(PnnChunked *chunked, PnnCandidates *candidates)
{
	const PnnInfluenceSet *influence =
		pnn_influence_set(candidates, chunked->tally ? pnn_tally_tolerance(chunked->question) : 0);

	if (chunked->tally)
		pnn_tally_add(chunked->tally, influence);
	else
		extend_timeline(chunked, influence);
	chunked->ticks_done += influence->tick_count;
	return influence->tick_count;
}

bool
pnn_chunked_is_settled(const PnnChunked *chunked)
{
	return chunked->question->quantifier == PNN_FORALL &&
		   !pnn_tally_has_candidate(chunked->tally, chunked->ticks_done);
}

PnnAnswer
pnn_chunked_finish(PnnChunked *chunked)
{
	if (chunked->tally)
		return pnn_tally_finish(chunked->tally, chunked->question->method == PNN_AUTO);
	pnn_sort_rows(&chunked->timeline);
	return chunked->timeline;
}
