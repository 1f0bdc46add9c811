/* pnn_query: a place, or a stored object, and the times to ask about. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/source.h"
#include "pg/model/registry.h"
#include "pg/query/arguments.h"
#include "pg/query/notices.h"
#include "pg/query/query_builders.h"

static _Noreturn void
fail_on_empty_window(void)
{
	pnn_fail(PNN_BAD_ARGUMENT, "Give a start and a later end, as in tstzrange(start, finish).",
			 "window is empty");
}

PnnSpan
pnn_span_of_range(const RangeType *range)
{
	RangeBound lower;
	RangeBound upper;
	bool is_empty;

	range_deserialize(lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO), range, &lower, &upper,
					  &is_empty);
	if (is_empty)
		fail_on_empty_window();

	PnnSpan span = {PNN_OPEN_START, PNN_OPEN_END, INFINITY};

	if (!lower.infinite && !TIMESTAMP_IS_NOBEGIN(DatumGetTimestampTz(lower.val)))
		span.first = pnn_time_argument(lower.val, "start") + !lower.inclusive;
	if (!upper.infinite && !TIMESTAMP_IS_NOEND(DatumGetTimestampTz(upper.val)))
		span.last = pnn_time_argument(upper.val, "end") - !upper.inclusive;
	return span;
}

static Datum
parse_times(const char *text, Oid *type)
{
	const char *start = text + strspn(text, " \t\r\n");
	Oid input;
	Oid parameter;

	if (*start == '{')
		*type = TSTZMULTIRANGEOID;
	else if (*start == '[' || *start == '(' || pg_strncasecmp(start, "empty", 5) == 0)
		*type = TSTZRANGEOID;
	else
		*type = TIMESTAMPTZOID;
	getTypeInputInfo(*type, &input, &parameter);
	return OidInputFunctionCall(input, (char *) text, parameter, -1);
}

static void
set_ranges(PnnQuery *query, RangeType **ranges, int32 count)
{
	PnnSpan *spans = PNN_NEW(PnnSpan, count);

	query->spans = spans;
	query->header.span_count = 0;
	for (int32 i = 0; i < count; i++)
	{
		PnnSpan span = pnn_span_of_range(ranges[i]);

		if (span.first <= span.last)
			spans[query->header.span_count++] = span;
		pnn_poll_every(i);
	}
	if (query->header.span_count == 0)
		fail_on_empty_window();
}

static void
set_spans(PnnQuery *query, Oid type, Datum value)
{
	query->header.is_instant = type == TIMESTAMPTZOID;
	if (type == TIMESTAMPTZOID)
	{
		int64 time = pnn_time_argument(value, "time");

		query->spans = pnn_copy(&(PnnSpan){time, time, INFINITY}, 1, sizeof(PnnSpan));
		query->header.span_count = 1;
	}
	else if (type == TSTZRANGEOID)
		set_ranges(query, (RangeType *[]){DatumGetRangeTypeP(value)}, 1);
	else
	{
		RangeType **ranges;
		int32 count;

		multirange_deserialize(lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO),
							   DatumGetMultirangeTypeP(value), &count, &ranges);
		set_ranges(query, ranges, count);
	}
}

/*
 * Returns whether the window includes its last instant and that was written without a time of day.
 */
static bool
ends_in_bare_date(const char *text, int64 last)
{
	const char *comma = strrchr(text, ',');

	if (last == PNN_UNIX_EPOCH || last < MIN_TIMESTAMP + USECS_PER_DAY ||
		strchr(comma ? comma : text, ':') != NULL)
		return false;

	Datum wall_time = DirectFunctionCall1(timestamptz_timestamp, TimestampTzGetDatum(last));

	return DatumGetTimestamp(wall_time) % USECS_PER_DAY == 0;
}

static bool
was_cast_from_date(FunctionCallInfo fcinfo, int argument)
{
	const Node *call = fcinfo->flinfo->fn_expr;
	const Node *value = IsA(call, FuncExpr) ? list_nth(((FuncExpr *) call)->args, argument) : NULL;

	return value && IsA(value, FuncExpr) && ((FuncExpr *) value)->funcid == F_TIMESTAMPTZ_DATE;
}

static void
set_spans_from_text(PnnQuery *query, Oid type, const char *text)
{
	TYPCATEGORY category = TypeCategory(type);

	if (category != TYPCATEGORY_STRING && category != TYPCATEGORY_DATETIME && type != TSRANGEOID &&
		type != DATERANGEOID)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("window \"%s\" has type %s", text, format_type_be(type)),
				errhint("Give a tstzrange, a tstzmultirange, a timestamptz or the text of one."));

	Datum value = parse_times(text, &type);

	set_spans(query, type, value);

	int64 last = query->spans[query->header.span_count - 1].last;

	if (ends_in_bare_date(text, last))
		pnn_notice_bare_date(last);
}

void
pnn_query_set_times(PnnQuery *query, FunctionCallInfo fcinfo, int during)
{
	Oid type = pnn_argument_type(fcinfo, during);

	query->options.ahead = pnn_ahead_argument(fcinfo);
	if (type == TIMESTAMPTZOID || type == TSTZRANGEOID || type == TSTZMULTIRANGEOID)
		set_spans(query, type, PG_GETARG_DATUM(during));
	else
		set_spans_from_text(query, type, pnn_argument_text(fcinfo, during));
	if (was_cast_from_date(fcinfo, during))
		pnn_notice_bare_date(query->spans[0].last);
}

/* A moving place is known only between its ends. */
static void
close_ends_at_vertices(PnnQuery *query)
{
	PnnSpan *first = (PnnSpan *) query->spans;
	PnnSpan *last = first + query->header.span_count - 1;

	if (first->first == PNN_OPEN_START)
		first->first = Min(query->times[0], first->last);
	if (last->last == PNN_OPEN_END)
		last->last = Max(query->times[query->header.vertex_count - 1], last->first);
}

PG_FUNCTION_INFO_V1(pnn_query_at_place);
Datum
pnn_query_at_place(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnShape place = pnn_place_argument(fcinfo, 0);
	PnnQuery query = pnn_query_at(&place);

	pnn_query_set_times(&query, fcinfo, 1);
	if (query.header.place == PNN_MOVING_PLACE)
		close_ends_at_vertices(&query);
	return pnn_end_work_with(work, pnn_query_datum(&query));
}

/* Makes an uncertain place from the rows in SPI_tuptable. */
static PnnQuery
query_near_rows(int count)
{
	PnnTrajectory *pieces = PNN_NEW(PnnTrajectory, count);

	for (int i = 0; i < count; i++)
		pieces[i] = pnn_trajectory_from_datum(pnn_spi_value(i, 2));
	return pnn_query_near(SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1), pieces,
						  count);
}

PnnQuery
pnn_object_query(FunctionCallInfo fcinfo)
{
	int id_column = pnn_argument_named(fcinfo, "id_column");
	PnnSource source = pnn_source(PG_GETARG_OID(0), NameStr(*PG_GETARG_NAME(id_column)));
	const char *id = pnn_argument_text(fcinfo, 1);
	PnnQuery times = pnn_query_by_time(NULL, 0, PNN_THROUGHOUT);

	pnn_query_set_times(&times, fcinfo, 2);

	PnnIdMatch match = pnn_id_match(&source, id);
	Oid types[] = {match.type, pnn_catalog()->query_type};
	Datum values[] = {match.value, pnn_query_datum(&times)};
	const char *select =
		psprintf("SELECT s.%s::pg_catalog.text, s.%s FROM %s s WHERE %s", source.id_column,
				 source.trajectory_column, source.relation, match.sql);

	pnn_spi_connect();

	uint64 count = pnn_spi_run_cached(psprintf("%s AND s.%s OPERATOR(%s.&&) $2", select,
											   source.trajectory_column, pnn_catalog()->schema),
									  2, types, values, NULL);

	/* If the object is absent throughout, any one of its pieces will do. */
	if (count == 0)
		count = pnn_spi_run_cached(
			psprintf("%s AND s.%s IS NOT NULL LIMIT 1", select, source.trajectory_column), 1, types,
			values, NULL);
	if (count == 0)
		ereport(ERROR, (errcode(ERRCODE_NO_DATA_FOUND),
						errmsg("object \"%s\" does not exist in %s", id, source.relation),
						errhint("Its id is looked up in the column %s.", source.id_column)));

	PnnQuery query = query_near_rows((int) count);

	pnn_spi_finish();
	query.options.ahead = times.options.ahead;
	query.spans = times.spans;
	query.header.span_count = times.header.span_count;
	query.header.is_instant = times.header.is_instant;
	return query;
}

PG_FUNCTION_INFO_V1(pnn_query_at_object);
Datum
pnn_query_at_object(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnQuery query = pnn_object_query(fcinfo);

	return pnn_end_work_with(work, pnn_query_datum(&query));
}
