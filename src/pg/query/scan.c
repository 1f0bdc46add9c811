/*
 * Reads rows nearest first, and stops at the pruning distance.
 *
 * That can take too many rows if some tick has few objects. The next statement then has a higher
 * limit, and asks only for rows within each tick's cutoff so far.
 *
 * Citus makes every shard send as many rows as the limit allows before the first can be looked at.
 * So under Citus, the cutoffs are first narrowed by small statements, each of which reads one
 * *ring* of distances.
 */
#include "postgres.h"

#include "pg/model/registry.h"
#include "pg/query/reader.h"
#include "pg/query/scan.h"

/*
 * The first limit is nearly always enough, even in a crowd. If some tick still has no cutoff, the
 * scan gives up far sooner.
 */
#define FIRST_LIMIT 8192
#define ROWS_FOR_AN_OPEN_TICK 512
#define LIMIT_GROWTH 16

/*
 * At least this many rows are read, so that overlapping pieces are noticed even if one is far away.
 */
#define LEAST_ROWS 8

/*
 * Each shard sends this many rows for a first idea of the cutoffs. Rings do the rest more cheaply.
 */
#define SHARD_LIMIT 4

/* This factor doubles the area searched, and so roughly doubles the rows. */
#define RADIUS_GROWTH M_SQRT2

/* If the first rows' boxes contain the place, rings start at this share of the cutoff. */
#define LEAST_RADIUS_SHARE 0.125

typedef struct Search
{
	PnnScan *scan;
	PnnQuery query;
	const int64 *times; /* NULL for all ticks */
	int tick_count;
	PnnReader reader;
	PnnCandidates *candidates; /* made with the first row, which brings the frame */
	int64 rows;
	double distance; /* that of the last row, in the user's unit */
	bool is_past_cutoff;
	bool is_narrowed;
	bool is_cut_short;
	bool has_stopped_at_first_row;
	bool serves_other_clock; /* the window is known to serve rows with either fix clock */
} Search;

static void
start_candidates(Search *search)
{
	const PnnScan *scan = search->scan;
	PnnWindow window = pnn_window(&search->query, scan->first_row.header);
	PnnCriterion criterion = scan->criterion;
	int count = search->tick_count;
	const int64 *times = search->times ? search->times : pnn_all_ticks(&window, &count);

	criterion.distance = pnn_distance_from_user(scan->first_row.space, criterion.distance);
	search->candidates = pnn_candidates_create(pnn_copy(&window, 1, sizeof(window)), times, count,
											   criterion, pnn_find_model);
	search->candidates->place_id_is_out = scan->place_id_is_out;
}

static bool
is_past_cutoff(const Search *search, const PnnFoundRow *row)
{
	PnnSpace space = row->trajectory.space;
	double cutoff = pnn_pruning_distance(search->candidates);

	return row->order > pnn_at_most(space, pnn_distance_for_user(space, cutoff));
}

/*
 * Lets the candidates take a row whose fix clock differs from the first row's. Returns false if it
 * is too far away to matter, because whether such a row is read at all depends on the plan.
 */
static bool
admit_other_clock(Search *search, const PnnFoundRow *row)
{
	const PnnCandidates *so_far = search->candidates;

	pnn_check_comparable(&so_far->window->frame, row->trajectory.header);
	if (is_past_cutoff(search, row))
		return false;
	if (!pnn_window_can_serve(so_far->window, row->trajectory.header))
	{
		search->scan->first_row = row->trajectory;
		start_candidates(search);
		search->candidates->namesake = so_far->namesake;
		for (size_t i = 0; i < so_far->piece_count; i++)
			pnn_candidates_add(search->candidates, so_far->pieces[i].id,
							   &so_far->pieces[i].trajectory);
	}
	search->serves_other_clock = true;
	return true;
}

static bool
take_row(void *context, const PnnFoundRow *row)
{
	Search *search = context;
	PnnScan *scan = search->scan;

	if (search->candidates == NULL)
	{
		scan->first_row = row->trajectory;
		search->has_stopped_at_first_row =
			scan->stops_at_first_row && scan->stops_at_first_row(scan);
		if (search->has_stopped_at_first_row)
			return false;
		start_candidates(search);
	}
	if (search->serves_other_clock ||
		pnn_frames_agree(&search->candidates->window->frame, row->trajectory.header) ||
		admit_other_clock(search, row))
		pnn_candidates_add(search->candidates, pnn_found_id(scan->source, row), &row->trajectory);
	search->rows++;
	search->distance = row->order;
	search->is_past_cutoff = is_past_cutoff(search, row);
	search->is_cut_short = !search->is_narrowed && search->rows == ROWS_FOR_AN_OPEN_TICK &&
						   isinf(pnn_pruning_distance(search->candidates));
	return !search->is_cut_short && (!search->is_past_cutoff || search->rows < LEAST_ROWS);
}

/* Reads rows, and returns whether there are no more within the cutoff. */
static bool
read_rows(Search *search, PnnQuery query, int64 limit)
{
	query.options.search = PNN_AT_TICKS;
	search->rows = 0;
	search->is_past_cutoff = search->is_cut_short = false;
	if (!search->has_stopped_at_first_row)
		pnn_read_in_order(&search->reader, &query, limit);
	return search->has_stopped_at_first_row || search->is_past_cutoff ||
		   (search->rows < limit && !search->is_cut_short);
}

/*
 * The bounds on the starts are a guess until a row shows the step, so this may have to read twice.
 */
static bool
read_first_rows(Search *search, int64 limit)
{
	const PnnTrajectory *first = &search->scan->first_row;
	bool is_done;

	do
	{
		search->candidates = NULL;
		search->is_narrowed = search->serves_other_clock = false;
		if (search->times)
			start_candidates(search);
		is_done = read_rows(search, search->query, limit);
	} while (pnn_starts_widen(&search->reader.starts,
							  first->header ? first->header->clock.step : PNN_MAX_STEP));
	return is_done;
}

/* Starts over with the rows that are within their tick's cutoff. */
static bool
read_again(Search *search, int64 limit)
{
	PnnQuery narrowed = pnn_candidates_narrow(search->candidates);

	pnn_candidates_restart(search->candidates);
	return read_rows(search, narrowed, limit);
}

/*
 * Adds rows that are farther than the last one, but within the radius. Returns whether there were
 * any.
 */
static bool
read_ring(Search *search, double radius, int64 limit)
{
	PnnQuery query = pnn_candidates_narrow(search->candidates);
	PnnSpan *spans = (PnnSpan *) query.spans;

	for (uint32 i = 0; i < query.header.span_count; i++)
		spans[i].cutoff = fmin(spans[i].cutoff, radius);
	search->reader.beyond = search->distance;
	read_rows(search, query, limit);
	search->reader.beyond = -INFINITY;
	return search->rows > 0;
}

/* Returns the widest finite cutoff, and sets whether some tick has none yet. */
static double
widest_known_cutoff(const PnnCandidates *candidates, bool *some_are_open)
{
	double widest = 0;

	*some_are_open = false;
	for (int i = 0; i < candidates->tick_count; i++)
		if (isinf(candidates->cutoff[i]))
			*some_are_open = true;
		else
			widest = fmax(widest, candidates->cutoff[i]);
	return widest;
}

/*
 * Continues from a small first fetch until the cutoffs are nearly final. A ring costs the same rows
 * on any number of shards, and no row comes twice. A limit costs its rows once per shard, so it is
 * used only to cross an empty range of distances.
 */
static void
settle_cutoffs(Search *search)
{
	PnnSpace space = (PnnSpace) search->candidates->window->frame.space;
	double radius = pnn_distance_from_user(space, search->distance);

	pnn_candidates_restart(search->candidates);
	search->distance = -INFINITY;
	for (;;)
	{
		bool some_are_open;
		double cutoff = widest_known_cutoff(search->candidates, &some_are_open);

		radius = fmax(radius * RADIUS_GROWTH, cutoff * LEAST_RADIUS_SHARE);
		if (cutoff <= radius && !some_are_open)
			return;
		if (read_ring(search, radius, PNN_NO_LIMIT) || cutoff > radius)
			continue;
		if (!read_ring(search, INFINITY, 1))
			return;
		radius = fmax(radius, pnn_distance_from_user(space, search->distance));
	}
}

static void
read_all_that_matter(Search *search)
{
	bool has_shards = pnn_reads_shards(&search->reader);
	int64 limit = has_shards ? SHARD_LIMIT : FIRST_LIMIT;

	if (read_first_rows(search, limit))
		return;
	search->is_narrowed = true;
	if (has_shards && pnn_has_rivals(search->scan->criterion))
		settle_cutoffs(search);
	do
		limit = has_shards ? PNN_NO_LIMIT : limit * LIMIT_GROWTH;
	while (!read_again(search, limit));
}

/*
 * All pieces are checked, because a single one may lie between the fixes of a thinned copy of the
 * object.
 */
bool
pnn_scan_holds_place(PnnScan *scan, const char *id)
{
	size_t count;

	if (scan->place_id_is_known)
		return scan->place_id_is_out;

	PnnTrajectory first = pnn_query_piece(&scan->query, 0);
	PnnTrajectory last = pnn_query_piece(&scan->query, scan->query.header.part_count - 1);
	PnnTrajectory *pieces =
		pnn_read_object(scan->source, id,
						(PnnSpan){pnn_first_time(&first), pnn_last_time(&last), INFINITY}, &count);

	scan->place_id_is_known = true;
	for (size_t i = 0; i < count && !scan->place_id_is_out; i++)
		scan->place_id_is_out = pnn_place_shares_fix(&scan->query, &pieces[i]);
	return scan->place_id_is_out;
}

static PnnCandidates *
search_source(Search search)
{
	PnnScan *scan = search.scan;
	const PnnTrajectoryHeader *frame = scan->first_row.header;

	search.reader =
		pnn_reader(scan->source, &search.query, frame ? frame->clock.step : 0, take_row, &search);
	read_all_that_matter(&search);
	if (!search.has_stopped_at_first_row && search.candidates && search.candidates->namesake &&
		pnn_scan_holds_place(scan, search.candidates->namesake))
		read_all_that_matter(&search);
	return search.has_stopped_at_first_row ? NULL : search.candidates;
}

PnnCandidates *
pnn_scan(PnnScan *scan)
{
	return search_source((Search){scan, scan->query});
}

PnnCandidates *
pnn_scan_ticks(PnnScan *scan, const int64 *times, int count)
{
	return search_source(
		(Search){scan, pnn_query_between(&scan->query, times[0], times[count - 1]), times, count});
}
