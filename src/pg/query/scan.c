/*
 * Reads rows nearest first, by ordinary SQL, and stops at the candidates's cutoff.
 *
 * If a statement's limit runs out first, as happens when some tick has few
 * objects, the next statement asks only for rows within each tick's cutoff so
 * far, with a higher limit.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "utils/builtins.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/model/registry.h"
#include "pg/query/scan.h"

#define FIRST_LIMIT 512
#define LIMIT_GROWTH 16

/* So many rows are read anyway, which shows overlapping pieces even if one is far away. */
#define LEAST_ROWS 8

typedef struct Search
{
	DestReceiver receiver;
	const PnnSource *source;
	PnnQuery query;
	int k;
	double within;
	MemoryContext memory;
	PnnCandidates *candidates; /* made with the first row, which brings the clock */
	int64 rows;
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
	MemoryContext executor = MemoryContextSwitchTo(search->memory);

	slot_getallattrs(slot);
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
	search->is_past_cutoff =
		DatumGetFloat8(slot->tts_values[2]) >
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

/* Returns whether all rows within the cutoff have been read. */
static bool
read_rows(Search *search, Datum query, int64 limit)
{
	const PnnCatalog *catalog = pnn_catalog();
	const PnnSource *source = search->source;
	Oid type = catalog->query_type;
	const char *sql = psprintf(
		"SELECT s.%s::pg_catalog.text, s.%s, s.%s OPERATOR(%s.<->) $1 FROM %s s "
		"WHERE s.%s OPERATOR(%s.&&) $1 ORDER BY 3 LIMIT " INT64_FORMAT,
		source->id_column, source->trajectory_column, source->trajectory_column, catalog->schema,
		source->relation, source->trajectory_column, catalog->schema, limit);

	search->rows = 0;
	search->is_past_cutoff = false;
	pnn_spi_run_cached(sql, 1, &type, &query, &search->receiver);
	return search->is_past_cutoff || search->rows < limit;
}

static void
read_all_that_matter(Search *search, Datum query)
{
	for (int64 limit = FIRST_LIMIT; !read_rows(search, query, limit); limit *= LIMIT_GROWTH)
	{
		size_t size;
		void *narrowed = pnn_candidates_narrow(search->candidates, &size);

		if (narrowed == NULL)
			break;
		query = pnn_packed_datum(narrowed, size);
		pnn_candidates_restart(search->candidates);
	}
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
	const char *sql = psprintf("SELECT s.%s FROM %s s WHERE s.%s IS NOT NULL "
							   "AND s.%s::pg_catalog.text OPERATOR(pg_catalog.=) $1",
							   source->trajectory_column, source->relation,
							   source->trajectory_column, source->id_column);
	uint64 count =
		pnn_spi_run_cached(sql, 1, (Oid[]){TEXTOID},
						   (Datum[]){CStringGetTextDatum(search->candidates->namesake)}, NULL);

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
		.memory = CurrentMemoryContext};

	pnn_spi_connect();
	read_all_that_matter(&search, query);
	if (search.candidates && search.candidates->namesake && namesake_is_the_place(&search))
	{
		search.place_id_is_out = true;
		search.candidates = NULL;
		read_all_that_matter(&search, query);
	}
	if (search.candidates == NULL)
		check_against_any_row(&search);
	pnn_spi_finish();
	return search.candidates;
}
