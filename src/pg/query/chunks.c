/*
 * Each chunk has its own scan and its own memory. Its length depends on how many rows the previous
 * one found.
 */
#include "postgres.h"

#include "pg/common/call.h"
#include "pg/query/chunks.h"
#include "pg/query/notices.h"
#include "pg/query/span.h"

/* A chunk of fewer ticks than a piece would read each row several times. */
#define LEAST_TICKS 128
#define MOST_TICKS 4096

/* With fewer rows than this, a chunk's statements cost more than its rows. */
#define FEW_ROWS 128

int64
pnn_ticks_to_cut(const PnnScan *scan)
{
	/*
	 * Rows on ticks are not cut, because their legs may be too expensive to adapt for two chunks.
	 */
	if (!scan->first_row.timed)
		return 0;

	PnnWindow window = pnn_window_of_times(&scan->query, scan->first_row.header);
	int64 count = pnn_count_ticks(&window);

	return count > LEAST_TICKS ? count : 0;
}

static int
next_length(const PnnCandidates *candidates, int taken)
{
	if (taken == candidates->tick_count && candidates->piece_count < FEW_ROWS)
		return Min(2 * taken, MOST_TICKS);
	return candidates->piece_count > (size_t) 4 * FEW_ROWS ? taken / 2 : taken;
}

void
pnn_scan_in_chunks(PnnScan *scan, PnnChunkHandler handler, void *context)
{
	PnnWindow whole = pnn_window_of_times(&scan->query, scan->first_row.header);
	int64 window_ticks = pnn_count_ticks(&whole);
	int64 from = pnn_window_first(&whole);

	for (int length = LEAST_TICKS, taken = 1; taken > 0 && from <= pnn_window_last(&whole);)
	{
		MemoryContext chunk = pnn_begin_work();
		int count;
		const int64 *times = pnn_window_ticks(&whole, from, length, &count);
		PnnCandidates *candidates = count > 0 ? pnn_scan_ticks(scan, times, count) : NULL;

		taken = 0;
		if (candidates)
		{
			candidates->window_ticks = window_ticks;
			candidates->is_chunk = true;
			pnn_notice_if_silent(scan, pnn_candidates_narrow(candidates));
			taken = handler(context, candidates);
		}
		if (taken > 0)
		{
			length = Max(next_length(candidates, taken), LEAST_TICKS);
			from = times[taken - 1] + 1;
			if (candidates->piece_count == 0)
				from = pnn_next_presence(scan->source, from, scan->query.options.ahead);
		}
		pnn_end_work(chunk);
	}
}
