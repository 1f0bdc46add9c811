/*
 * Reads a source through SQL, so that views, privileges, row security,
 * partitions and shards all apply, and the planner decides on the index.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/query/reader.h"
#include "pg/types/types.h"

/* Every statement takes all of these parameters. */
enum
{
	QUERY = 1,
	BEYOND,
	FIRST_START,
	LAST_START,
	OTHER_FIRST_START,
	PARAMETER_COUNT = OTHER_FIRST_START + 1
};

#define PARAMETER_TYPES                                                                            \
	((Oid[]){pnn_catalog()->query_type, FLOAT8OID, TIMESTAMPTZOID, TIMESTAMPTZOID, TIMESTAMPTZOID, \
			 TIMESTAMPTZOID})

typedef struct Receiver
{
	DestReceiver base;
	const PnnReader *reader;
	MemoryContext memory;
	int64 count;
} Receiver;

static PnnTrajectory
copy_trajectory(Datum value)
{
	return pnn_trajectory_from_datum(PointerGetDatum(PG_DETOAST_DATUM_COPY(value)));
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *base)
{
	Receiver *receiver = (Receiver *) base;
	const Datum *values = slot->tts_values;

	slot_getallattrs(slot);

	/* The bound may have been rounded on its way to the shards. */
	if (DatumGetFloat8(values[2]) <= receiver->reader->beyond)
		return true;

	MemoryContext executor = MemoryContextSwitchTo(receiver->memory);
	PnnFoundRow row = {slot->tts_isnull[0] ? NULL : TextDatumGetCString(values[0]),
					   copy_trajectory(values[1]), DatumGetFloat8(values[2]),
					   slot->tts_nvalid > 3 ? DatumGetInt32(values[3]) : 0};
	bool goes_on = receiver->reader->handler(receiver->reader->context, &row);

	receiver->count++;
	MemoryContextSwitchTo(executor);
	return goes_on;
}

static void
ignore_start(DestReceiver *receiver, int operation, TupleDesc descriptor)
{
}

static void
ignore_end(DestReceiver *receiver)
{
}

static int64
run(const char *sql, const PnnReader *reader, const PnnReader *other, const PnnQuery *query)
{
	Receiver receiver = {{receive_row, ignore_start, ignore_end, ignore_end, DestTuplestore},
						 reader,
						 CurrentMemoryContext};

	if (query->header.span_count == 0)
		return 0;

	Datum values[] = {pnn_query_datum(query),
					  Float8GetDatum(reader->beyond),
					  TimestampTzGetDatum(reader->starts.first),
					  TimestampTzGetDatum(reader->starts.last),
					  TimestampTzGetDatum(other->starts.first),
					  TimestampTzGetDatum(other->starts.last)};

	pnn_spi_connect();
	pnn_spi_run_cached(sql, PARAMETER_COUNT, PARAMETER_TYPES, values, &receiver.base);
	pnn_spi_finish();
	return receiver.count;
}

static char *
order_sql(const PnnSource *source)
{
	return psprintf("(s.%s OPERATOR(%s.<->) $%d)", source->trajectory_column, pnn_catalog()->schema,
					QUERY);
}

/* Selects the id, the trajectory and then `columns`. */
static char *
select_sql(const PnnReader *reader, const char *columns, int starts_parameter)
{
	const PnnSource *source = reader->source;
	const char *ring = isinf(reader->beyond) ? ""
											 : psprintf(" AND %s OPERATOR(pg_catalog.>) $%d",
														order_sql(source), BEYOND);

	return psprintf(
		"SELECT s.%s::pg_catalog.text, s.%s, %s FROM %s s WHERE s.%s OPERATOR(%s.&&) $%d%s%s",
		source->id_column, source->trajectory_column, columns, source->relation,
		source->trajectory_column, pnn_catalog()->schema, QUERY,
		pnn_starts_sql(&reader->starts, source, starts_parameter), ring);
}

static char *
in_order_sql(const PnnReader *reader, int64 limit)
{
	return psprintf("%s ORDER BY 3 LIMIT " INT64_FORMAT,
					select_sql(reader, order_sql(reader->source), FIRST_START), limit);
}

PnnReader
pnn_reader(const PnnSource *source, const PnnQuery *query, int64 step, PnnRowHandler handler,
		   void *context)
{
	PnnReader reader = {source, pnn_starts(source, query), -INFINITY, handler, context};

	pnn_starts_widen(&reader.starts, step);
	return reader;
}

int64
pnn_read_in_order(const PnnReader *reader, const PnnQuery *query, int64 limit)
{
	return run(in_order_sql(reader, limit), reader, reader, query);
}

int64
pnn_read_both(const PnnReader readers[2], const PnnQuery *query)
{
	const char *halves[2];

	for (int i = 0; i < 2; i++)
		halves[i] = select_sql(&readers[i], psprintf("%s, %d", order_sql(readers[i].source), i),
							   i == 0 ? FIRST_START : OTHER_FIRST_START);
	return run(
		psprintf("(%s ORDER BY 3) UNION ALL (%s ORDER BY 3) ORDER BY 3", halves[0], halves[1]),
		&readers[0], &readers[1], query);
}

int64
pnn_read_by_object(const PnnReader *reader, const PnnQuery *query)
{
	const char *schema = pnn_catalog()->schema;
	const PnnSource *source = reader->source;

	return run(psprintf("%s ORDER BY s.%s::pg_catalog.text COLLATE pg_catalog.\"C\", "
						"%s.pnn_start(s.%s), %s.pnn_end(s.%s)",
						select_sql(reader, "0::pg_catalog.float8", FIRST_START), source->id_column,
						schema, source->trajectory_column, schema, source->trajectory_column),
			   reader, reader, query);
}

static bool
keep_row(void *context, const PnnFoundRow *row)
{
	*(PnnTrajectory *) context = row->trajectory;
	return false;
}

bool
pnn_read_first(const PnnSource *source, const PnnQuery *query, PnnTrajectory *row)
{
	PnnReader reader = pnn_reader(source, query, 0, keep_row, row);
	bool is_found;

	do
		is_found = pnn_read_in_order(&reader, query, 1) > 0;
	while (pnn_starts_widen(&reader.starts, is_found ? row->header->clock.step : PNN_MAX_STEP));
	return is_found;
}

bool
pnn_reads_shards(const PnnReader *reader)
{
	if (!pnn_citus_is_loaded())
		return false;
	pnn_spi_connect();

	bool is_distributed =
		pnn_spi_is_distributed(in_order_sql(reader, 1), PARAMETER_COUNT, PARAMETER_TYPES);

	pnn_spi_finish();
	return is_distributed;
}

char *
pnn_found_id(const PnnSource *source, const PnnFoundRow *row)
{
	if (row->id == NULL)
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("a trajectory in %s has a null id", source->relation),
						errhint("Give the row an id, or leave it out with a view.")));
	return row->id;
}

void
pnn_found_free(const PnnFoundRow *row)
{
	pnn_free(row->id);
	pnn_free(row->trajectory.header);
}

PnnTrajectory *
pnn_read_object(const PnnSource *source, const char *id, PnnSpan span, size_t *count)
{
	PnnQuery times = pnn_query_by_time(&span, 1, PNN_THROUGHOUT);
	PnnIdMatch match = pnn_id_match(source, id);

	/* The ids 1.0 and 1 are equal, but objects are told apart by the text of their ids. */
	const char *sql =
		psprintf("SELECT s.%s FROM %s s WHERE s.%s OPERATOR(%s.&&) $3 AND %s "
				 "AND s.%s::pg_catalog.text OPERATOR(pg_catalog.=) $2",
				 source->trajectory_column, source->relation, source->trajectory_column,
				 pnn_catalog()->schema, match.sql, source->id_column);

	pnn_spi_connect();
	*count = pnn_spi_run_cached(
		sql, 3, (Oid[]){match.type, TEXTOID, pnn_catalog()->query_type},
		(Datum[]){match.value, CStringGetTextDatum(id), pnn_query_datum(&times)}, NULL);

	PnnTrajectory *pieces = PNN_NEW(PnnTrajectory, *count);

	for (size_t row = 0; row < *count; row++)
		pieces[row] = copy_trajectory(pnn_spi_value(row, 1));
	pnn_spi_finish();
	return pieces;
}
