/*
 * Only a row can tell the source's SRID, clock and kind. So each question starts
 * with the scan that serves most of them, and gives it up if the first row says so.
 */
#include "postgres.h"

#include "core/answer/answer.h"
#include "core/answer/chunked.h"
#include "pg/query/ask.h"
#include "pg/query/notices.h"
#include "pg/query/prepare.h"
#include "pg/query/within.h"

typedef struct Chunking
{
	PnnChunked *chunked;
	PnnEffort *effort;
} Chunking;

/* On ticks, an instant is a tick, and states serve where pairs of moves would be far dearer. */
static bool
moves_count(const PnnScan *scan, const PnnTrajectoryHeader *frame, bool is_first)
{
	return !pnn_has_rivals(scan->criterion) && pnn_counts_moves(frame) &&
		   (frame->is_timed || !scan->query.header.is_instant);
}

static bool
is_unusual(const PnnScan *scan, const PnnTrajectoryHeader *frame, bool is_first)
{
	return moves_count(scan, frame, is_first) ||
		   (is_first &&
			(pnn_needs_fitting(&scan->query, frame) || pnn_ticks_to_cut(&scan->query, frame) > 0));
}

/* Sets the candidates, to NULL unless the first scan served. False if nobody is present. */
static bool
begin(PnnScan *scan, PnnCandidates **candidates)
{
	scan->gives_up = is_unusual;
	*candidates = pnn_scan(scan);
	scan->gives_up = moves_count;
	return pnn_fit_query(scan);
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
answer_at_once(PnnScan *scan, PnnCandidates *candidates, const PnnQuestion *question,
			   PnnEffort *effort)
{
	if (!pnn_has_rivals(scan->criterion) && !scan->query.header.is_instant)
		pnn_notice_if_moves_are_missed(scan);
	pnn_notice_if_silent(scan, pnn_candidates_narrow(candidates));
	if (question->method == PNN_PAIRWISE)
	{
		scan->criterion = pnn_within_distance(pnn_pairwise_distance(candidates, question));
		scan->gives_up = NULL;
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
	if (candidates == NULL && !moves_count(scan, scan->first_row.header, true))
	{
		int64 ticks = pnn_ticks_to_cut(&scan->query, scan->first_row.header);

		if (ticks > 0 && pnn_can_take_chunks(question))
		{
			Chunking chunking = {pnn_chunked_begin(question, ticks), effort};

			pnn_scan_in_chunks(scan, add_chunk, &chunking);
			return pnn_chunked_finish(chunking.chunked);
		}
		candidates = pnn_scan(scan);
	}
	if (candidates)
		return answer_at_once(scan, candidates, question, effort);
	if (moves_count(scan, scan->first_row.header, true))
		return pnn_answer_within(scan, question, effort);
	return (PnnAnswer){.method = PNN_EXACT};
}

void
pnn_visit_candidates(PnnScan *scan, PnnChunkHandler handler, void *context)
{
	PnnCandidates *candidates;

	if (!begin(scan, &candidates))
		return;
	if (candidates == NULL && pnn_ticks_to_cut(&scan->query, scan->first_row.header) > 0)
		pnn_scan_in_chunks(scan, handler, context);
	else if (candidates || (candidates = pnn_scan(scan)))
		handler(context, candidates);
}
