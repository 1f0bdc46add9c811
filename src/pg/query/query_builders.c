/* pnn_query: a place, or a stored object, and the times to ask about. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/common/source.h"
#include "pg/model/registry.h"
#include "pg/query/query_builders.h"

static _Noreturn void
bad_window(const char *fault)
{
	pnn_fail(PNN_BAD_ARGUMENT, "Give a start and a later end, as in tstzrange(start, finish).",
			 "window is %s", fault);
}

static PnnSpan
span_of(const RangeType *range)
{
	RangeBound lower;
	RangeBound upper;
	bool is_empty;

	range_deserialize(lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO), range, &lower, &upper,
					  &is_empty);
	if (is_empty)
		bad_window("empty");
	if (lower.infinite || upper.infinite || TIMESTAMP_NOT_FINITE(DatumGetTimestampTz(lower.val)) ||
		TIMESTAMP_NOT_FINITE(DatumGetTimestampTz(upper.val)))
		bad_window("unbounded");
	return (PnnSpan){pnn_time_argument(lower.val, "start") + !lower.inclusive,
					 pnn_time_argument(upper.val, "end") - !upper.inclusive, INFINITY};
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

static Oid
declared_type(FunctionCallInfo fcinfo, int argument)
{
	Oid *types;
	int count;

	get_func_signature(fcinfo->flinfo->fn_oid, &types, &count);
	return types[argument];
}

static void
set_ranges(PnnQuery *query, RangeType **ranges, int32 count)
{
	PnnSpan *spans = PNN_NEW(PnnSpan, count);

	query->spans = spans;
	query->header.span_count = 0;
	for (int32 i = 0; i < count; i++)
	{
		PnnSpan span = span_of(ranges[i]);

		if (span.first <= span.last)
			spans[query->header.span_count++] = span;
		pnn_poll_every(i);
	}
	if (query->header.span_count == 0)
		bad_window("empty");
}

void
pnn_query_set_times(PnnQuery *query, FunctionCallInfo fcinfo, int during)
{
	Datum value = PG_GETARG_DATUM(during);
	Oid type = declared_type(fcinfo, during);

	if (type == TEXTOID)
		value = parse_times(TextDatumGetCString(value), &type);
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

static Datum
query_datum(const PnnQuery *query)
{
	size_t size;
	void *bytes = pnn_query_pack(query, &size);

	return pnn_packed_datum(bytes, size);
}

PG_FUNCTION_INFO_V1(pnn_query_at_place);
Datum
pnn_query_at_place(PG_FUNCTION_ARGS)
{
	PnnShape place = pnn_shape_from_geometry(PG_GETARG_DATUM(0));
	PnnQuery query = pnn_query_at(&place);

	pnn_query_set_times(&query, fcinfo, 1);
	return query_datum(&query);
}

/* Compares ids in their own type where it has an equality, so that an index on them serves. */
static const char *
select_object(const PnnSource *source, const char *id, Oid *type, Datum *value)
{
	Oid equality = lookup_type_cache(source->id_type, TYPECACHE_EQ_OPR)->eq_opr;
	const char *column = psprintf("s.%s", source->id_column);
	StringInfoData sql;
	Oid input;
	Oid parameter;

	*type = OidIsValid(equality) ? source->id_type : TEXTOID;
	getTypeInputInfo(*type, &input, &parameter);
	*value = OidInputFunctionCall(input, (char *) id, parameter, -1);
	initStringInfo(&sql);
	appendStringInfo(&sql, "SELECT %s::pg_catalog.text, s.%s FROM %s s WHERE ", column,
					 source->trajectory_column, source->relation);
	if (OidIsValid(equality))
		generate_operator_clause(&sql, column, *type, equality, "$1", *type);
	else
		appendStringInfo(&sql, "%s::pg_catalog.text OPERATOR(pg_catalog.=) $1", column);
	return sql.data;
}

/* The rows in SPI_tuptable as an uncertain place. */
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
pnn_object_query(FunctionCallInfo fcinfo, int id_column)
{
	PnnSource source = pnn_source(PG_GETARG_OID(0), NameStr(*PG_GETARG_NAME(id_column)));
	const char *id = text_to_cstring(PG_GETARG_TEXT_PP(1));
	PnnQuery times = {.header = {.vertex_count = 1}, .vertices = &(PnnPoint){{0}}};

	/* && looks at the times alone, so any place will do. */
	pnn_query_set_times(&times, fcinfo, 2);

	Oid types[] = {InvalidOid, pnn_catalog()->query_type};
	Datum values[] = {0, query_datum(&times)};
	const char *select = select_object(&source, id, &types[0], &values[0]);

	pnn_spi_connect();

	uint64 count = pnn_spi_run_cached(psprintf("%s AND s.%s OPERATOR(%s.&&) $2", select,
											   source.trajectory_column, pnn_catalog()->schema),
									  2, types, values, NULL);

	/* Any piece stands for an object that is absent throughout. */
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
	PnnQuery query = pnn_object_query(fcinfo, 3);

	return pnn_end_work_with(work, query_datum(&query));
}
