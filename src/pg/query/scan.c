/*
 * Reads rows nearest first, by ordinary SQL, and stops at the candidates's cutoff.
 *
 * If a statement's limit runs out first, as happens when some tick has few
 * objects, the next statement asks only for rows within each tick's cutoff so
 * far, with a higher limit.
 *
 * Citus makes every shard send as many rows as the limit allows before the first
 * can be looked at. There the cutoffs are settled by small statements beforehand.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/model/registry.h"
#include "pg/query/scan.h"
#include "pg/query/starts.h"

#define FIRST_LIMIT 512
#define LIMIT_GROWTH 16

/* So many rows are read anyway, which shows overlapping pieces even if one is far away. */
#define LEAST_ROWS 8

/* What each shard sends for a first idea of the cutoffs. Rings do the rest more cheaply. */
#define SHARD_LIMIT 4

/* Doubles the area searched, and so about doubles the rows. */
#define RADIUS_GROWTH M_SQRT2

/* Where rings start if the first rows' boxes hold the place: a 64th of the cutoff's area. */
#define LEAST_RADIUS_SHARE 0.125

#define NO_LIMIT PG_INT64_MAX

typedef struct Search
{
	DestReceiver receiver;
	const PnnSource *source;
	PnnQuery query;
	int k;
	double within;
	MemoryContext memory;
	PnnCandidates *candidates; /* made with the first row, which brings the clock */
	PnnStarts starts;
	int64 rows;
	double distance; /* of the last row, in the user's unit */
	double beyond;	 /* rows up to this distance have been read; negative if none */
	bool is_past_cutoff;
	bool place_id_is_out;
} Search;

static void
start_candidates(Search *search, const PnnTrajectory *trajectory)
{
	PnnWindow window = pnn_window(&search->query, trajectory->header);

	search->candidates = pnn_candidates_create(
		pnn_copy(&window, 1, sizeof(window)), search->k,
		pnn_distance_from_user(trajectory->space, search->within), pnn_find_model);
	search->candidates->place_id_is_out = search->place_id_is_out;
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *receiver)
{
	Search *search = (Search *) receiver;

	slot_getallattrs(slot);
	/* The bound may have been rounded on its way to the shards, and no row may count twice. */
	if (DatumGetFloat8(slot->tts_values[2]) <= search->beyond)
		return true;

	MemoryContext executor = MemoryContextSwitchTo(search->memory);

	if (slot->tts_isnull[0])
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("a trajectory in %s has a null id", search->source->relation),
						errhint("Give the row an id, or leave it out with a view.")));

	PnnTrajectory trajectory =
		pnn_trajectory_from_datum(PointerGetDatum(PG_DETOAST_DATUM_COPY(slot->tts_values[1])));

	if (search->candidates == NULL)
		start_candidates(search, &trajectory);
	pnn_candidates_add(search->candidates, TextDatumGetCString(slot->tts_values[0]), &trajectory);

	double cutoff = pnn_pruning_distance(search->candidates);

	search->rows++;
	search->distance = DatumGetFloat8(slot->tts_values[2]);
	search->is_past_cutoff =
		search->distance >
		pnn_at_most(trajectory.space, pnn_distance_for_user(trajectory.space, cutoff));
	MemoryContextSwitchTo(executor);
	return !search->is_past_cutoff || search->rows < LEAST_ROWS;
}

static void
ignore_start(DestReceiver *receiver, int operation, TupleDesc descriptor)
{
}

static void
ignore_end(DestReceiver *receiver)
{
}

/* Its parameters are a query, the two bounds of the starts, and `beyond`. */
static char *
nearest_first_sql(const Search *search, int64 limit)
{
	const char *schema = pnn_catalog()->schema;
	const PnnSource *source = search->source;
	const char *trajectory = source->trajectory_column;
	const char *distance = psprintf("(s.%s OPERATOR(%s.<->) $1)", trajectory, schema);
	const char *ring =
		search->beyond < 0 ? "" : psprintf(" AND %s OPERATOR(pg_catalog.>) $4", distance);

	return psprintf("SELECT s.%s::pg_catalog.text, s.%s, %s FROM %s s "
					"WHERE s.%s OPERATOR(%s.&&) $1%s%s ORDER BY 3 LIMIT " INT64_FORMAT,
					source->id_column, trajectory, distance, source->relation, trajectory, schema,
					pnn_starts_sql(&search->starts, source, 2), ring, limit);
}

static bool
is_distributed(const Search *search)
{
	Oid types[] = {pnn_catalog()->query_type, TIMESTAMPTZOID, TIMESTAMPTZOID, FLOAT8OID};

	return pnn_spi_is_distributed(nearest_first_sql(search, FIRST_LIMIT), lengthof(types), types);
}

/* Returns whether all rows within the cutoff have been read. */
static bool
read_rows(Search *search, Datum query, int64 limit)
{
	Oid types[] = {pnn_catalog()->query_type, TIMESTAMPTZOID, TIMESTAMPTZOID, FLOAT8OID};
	Datum values[] = {query, TimestampTzGetDatum(search->starts.first),
					  TimestampTzGetDatum(search->starts.last), Float8GetDatum(search->beyond)};

	search->rows = 0;
	search->is_past_cutoff = false;
	pnn_spi_run_cached(nearest_first_sql(search, limit), lengthof(types), types, values,
					   &search->receiver);
	return search->is_past_cutoff || search->rows < limit;
}

/* The first row tells the clock. Until then, the bounds of the starts are a guess. */
static bool
read_first_rows(Search *search, Datum query, int64 limit)
{
	bool is_done;

	do
	{
		search->candidates = NULL;
		is_done = read_rows(search, query, limit);
	} while (pnn_starts_widen(&search->starts, search->candidates
												   ? search->candidates->window->frame.clock.step
												   : PNN_MAX_STEP));
	return is_done;
}

/* Starts over with the rows that are within their tick's cutoff. */
static bool
read_again(Search *search, int64 limit)
{
	size_t size;
	void *narrowed = pnn_candidates_narrow(search->candidates, &size);

	if (narrowed == NULL)
		return true;
	pnn_candidates_restart(search->candidates);
	return read_rows(search, pnn_packed_datum(narrowed, size), limit);
}

/* The narrowed query, with no cutoff above the radius. */
static Datum
capped_query(const PnnCandidates *candidates, double radius)
{
	size_t size;
	void *bytes = pnn_candidates_narrow(candidates, &size);
	PnnQuery query = pnn_query_open(bytes, size);
	PnnSpan *spans = pnn_copy(query.spans, query.header.span_count, sizeof(PnnSpan));

	for (uint32 i = 0; i < query.header.span_count; i++)
		spans[i].cutoff = fmin(spans[i].cutoff, radius);
	query.spans = spans;
	bytes = pnn_query_pack(&query, &size);
	return pnn_packed_datum(bytes, size);
}

/* Adds rows that are farther than the last one, but within the radius. Returns whether any are. */
static bool
read_ring(Search *search, double radius, int64 limit)
{
	search->beyond = search->distance;
	read_rows(search, capped_query(search->candidates, radius), limit);
	search->beyond = -1;
	return search->rows > 0;
}

/* The widest cutoff that is finite, and whether some tick has none yet. */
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
 * Goes on from a small first fetch until the cutoffs are nearly final. A ring costs
 * the same rows on any number of shards, and no row comes twice. A limit costs them
 * per shard, so it serves only to cross an empty stretch.
 */
static void
settle_cutoffs(Search *search)
{
	PnnSpace space = (PnnSpace) search->candidates->window->frame.space;
	double radius = pnn_distance_from_user(space, search->distance);

	pnn_candidates_restart(search->candidates);
	search->distance = -1;
	for (;;)
	{
		bool some_are_open;
		double cutoff = widest_known_cutoff(search->candidates, &some_are_open);

		radius = fmax(radius * RADIUS_GROWTH, cutoff * LEAST_RADIUS_SHARE);
		if (cutoff <= radius && !some_are_open)
			return;
		if (read_ring(search, radius, NO_LIMIT) || cutoff > radius)
			continue;
		if (!read_ring(search, INFINITY, 1))
			return;
		radius = fmax(radius, pnn_distance_from_user(space, search->distance));
	}
}

static void
read_all_that_matter(Search *search, Datum query)
{
	bool has_shards = is_distributed(search);
	int64 limit = has_shards ? SHARD_LIMIT : FIRST_LIMIT;

	if (read_first_rows(search, query, limit))
		return;
	if (has_shards && search->k > 0)
		settle_cutoffs(search);
	do
		limit = has_shards ? NO_LIMIT : limit * LIMIT_GROWTH;
	while (!read_again(search, limit));
}

static PnnTrajectory
selected_trajectory(uint64 row)
{
	return pnn_trajectory_from_datum(pnn_spi_value(row, 1));
}

/* A piece may lie between the fixes of a thinned copy of itself; then another piece tells. */
static bool
namesake_is_the_place(const Search *search)
{
	const PnnSource *source = search->source;
	const char *id = search->candidates->namesake;
	PnnIdMatch match = pnn_id_match(source, id);
	/* 1.0 equals 1, but objects are told apart by their ids' text. */
	const char *sql = psprintf("SELECT s.%s FROM %s s WHERE s.%s IS NOT NULL AND %s "
							   "AND s.%s::pg_catalog.text OPERATOR(pg_catalog.=) $2",
							   source->trajectory_column, source->relation,
							   source->trajectory_column, match.sql, source->id_column);
	uint64 count = pnn_spi_run_cached(sql, 2, (Oid[]){match.type, TEXTOID},
									  (Datum[]){match.value, CStringGetTextDatum(id)}, NULL);

	for (uint64 row = 0; row < count; row++)
	{
		PnnTrajectory trajectory = selected_trajectory(row);

		if (pnn_candidates_shares_fix(search->candidates, &trajectory))
			return true;
	}
	return false;
}

/* With nobody present, a query that does not suit the source is still an error. */
static void
check_against_any_row(Search *search)
{
	const PnnSource *source = search->source;
	const char *sql =
		psprintf("SELECT s.%s FROM %s s WHERE s.%s IS NOT NULL LIMIT 1", source->trajectory_column,
				 source->relation, source->trajectory_column);

	if (pnn_spi_run_cached(sql, 0, NULL, NULL, NULL) > 0)
		pnn_window(&search->query, selected_trajectory(0).header);
}

PnnCandidates *
pnn_scan(const PnnSource *source, Datum query, int k, double within)
{
	Search search = {
		.receiver = {receive_row, ignore_start, ignore_end, ignore_end, DestTuplestore},
		.source = source,
		.query = pnn_query_from_datum(query),
		.k = k,
		.within = within,
		.beyond = -1,
		.memory = CurrentMemoryContext};

	search.starts = pnn_starts(source, &search.query);
	pnn_spi_connect();
	read_all_that_matter(&search, query);
	if (search.candidates && search.candidates->namesake && namesake_is_the_place(&search))
	{
		search.place_id_is_out = true;
		read_all_that_matter(&search, query);
	}
	if (search.candidates == NULL)
		check_against_any_row(&search);
	pnn_spi_finish();
	return search.candidates;
}
