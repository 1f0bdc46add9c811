/*
 * Chooses how to read a source for a question.
 *
 * Only a row can tell the source's SRID and step. Most questions need neither beforehand, so their
 * scan starts at once. It stops at its first row if the query must be fitted to the source or cut
 * into chunks.
 */
#include "postgres.h"

#include "core/answer/answer.h"
#include "core/answer/chunked.h"
#include "pg/query/ask.h"
#include "pg/query/notices.h"
#include "pg/query/prepare.h"
#include "pg/query/within.h"

/* With more rows near an uncertain place, their legs may not fit in memory all at once. */
#define MOST_ROWS_AT_ONCE 1000

typedef struct Chunking
{
	PnnChunked *chunked;
	PnnEffort *effort;
} Chunking;

static bool
needs_preparing(const PnnScan *scan)
{
	const PnnTrajectoryHeader *frame = scan->first_row.header;

	return !pnn_has_rivals(scan->criterion) || pnn_needs_fitting(&scan->query, frame) ||
		   pnn_ticks_to_cut(scan) > 0;
}

/*
 * Starts the scan. Sets the candidates, or NULL if only the first row was read. Returns false if
 * nobody is present.
 */
static bool
begin(PnnScan *scan, PnnCandidates **candidates)
{
	scan->stops_at_first_row = needs_preparing;
	*candidates = pnn_scan(scan);
	scan->stops_at_first_row = NULL;
	return pnn_fit_query(scan);
}

bool
pnn_find_first_row(PnnScan *scan)
{
	PnnCandidates *candidates;

	return begin(scan, &candidates);
}

static void
count_effort(PnnEffort *effort, const PnnCandidates *candidates, double started)
{
	effort->rows += (int64) candidates->piece_count;
	effort->legs += candidates->legs.legs_adapted;
	effort->adapting_seconds += candidates->adapting_seconds;
	effort->answering_seconds += pnn_seconds() - started;
}

static int
add_chunk(void *context, PnnCandidates *candidates)
{
	const Chunking *chunking = context;
	double started = pnn_seconds();
	int taken = pnn_chunked_add(chunking->chunked, candidates);

	count_effort(chunking->effort, candidates, started);
	return pnn_chunked_is_settled(chunking->chunked) ? 0 : taken;
}

static PnnAnswer
answer_in_chunks(PnnScan *scan, int64 ticks, const PnnQuestion *question, PnnEffort *effort)
{
	Chunking chunking = {pnn_chunked_begin(question, ticks), effort};

	pnn_scan_in_chunks(scan, add_chunk, &chunking);
	return pnn_chunked_finish(chunking.chunked);
}

static bool
is_too_crowded(const PnnScan *scan, const PnnCandidates *candidates)
{
	return scan->first_row.timed && candidates->window->pieces && candidates->tick_count > 1 &&
		   candidates->piece_count > MOST_ROWS_AT_ONCE;
}

static PnnAnswer
answer_at_once(PnnScan *scan, PnnCandidates *candidates, const PnnQuestion *question,
			   PnnEffort *effort)
{
	pnn_notice_if_silent(scan, pnn_candidates_narrow(candidates));
	if (question->method == PNN_PAIRWISE)
	{
		scan->criterion = pnn_within_distance(pnn_pairwise_distance(candidates, question));
		candidates = pnn_scan(scan);
	}

	double started = pnn_seconds();
	PnnAnswer answer = pnn_answer(candidates, question);

	count_effort(effort, candidates, started);
	return answer;
}

PnnAnswer
pnn_ask(PnnScan *scan, const PnnQuestion *question, PnnEffort *effort)
{
	PnnCandidates *candidates;

	if (!begin(scan, &candidates))
		return (PnnAnswer){.method = PNN_EXACT};
	if (!pnn_has_rivals(scan->criterion))
		return pnn_answer_within(scan, question, effort);
	if (candidates == NULL)
	{
		int64 ticks = pnn_ticks_to_cut(scan);

		if (ticks > 0 && pnn_can_take_chunks(question))
			return answer_in_chunks(scan, ticks, question, effort);
		candidates = pnn_scan(scan);
	}
	if (candidates && is_too_crowded(scan, candidates) && pnn_can_take_chunks(question))
		return answer_in_chunks(scan, candidates->tick_count, question, effort);
	if (candidates)
		return answer_at_once(scan, candidates, question, effort);
	return (PnnAnswer){.method = PNN_EXACT};
}

void
pnn_visit_candidates(PnnScan *scan, PnnChunkHandler handler, void *context)
{
	PnnCandidates *candidates;

	if (!begin(scan, &candidates))
		return;
	if (candidates == NULL && pnn_ticks_to_cut(scan) > 0)
		pnn_scan_in_chunks(scan, handler, context);
	else if (candidates || (candidates = pnn_scan(scan)))
		handler(context, candidates);
}
