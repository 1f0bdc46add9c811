/* pnn_encounters: who met whom, when and where. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "core/within/encounters.h"
#include "pg/common/call.h"
#include "pg/common/geometry.h"
#include "pg/common/progress.h"
#include "pg/common/settings.h"
#include "pg/model/registry.h"
#include "pg/query/notices.h"
#include "pg/query/query_builders.h"
#include "pg/query/questions.h"
#include "pg/query/reader.h"

#define ROWS_PER_PROGRESS_CHECK 64

enum
{
	SOURCE,
	DISTANCE,
	DURING,
	MIN_DURATION,
	MAX_BREAK,
	THRESHOLD,
	OTHER,
	SAMPLES,
	CONFIDENCE,
	SEED,
	ID_COLUMN,
	OTHER_ID_COLUMN
};

typedef struct Sweep
{
	PnnSource sources[2];
	PnnEncounters *encounters;
	int64 rows;
} Sweep;

static Datum
closed_range(int64 first, int64 last)
{
	TypeCacheEntry *type = lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO);
	RangeBound lower = {TimestampTzGetDatum(first), .inclusive = true, .lower = true};
	RangeBound upper = {TimestampTzGetDatum(last), .inclusive = true};

#if PG_VERSION_NUM >= 160000
	return RangeTypePGetDatum(make_range(type, &lower, &upper, false, NULL));
#else
	return RangeTypePGetDatum(make_range(type, &lower, &upper, false));
#endif
}

static void
add_encounter(void *context, const PnnTrajectoryHeader *frame, const PnnEncounter *encounter)
{
	MemoryContext row = pnn_begin_work();
	PnnSpace space = (PnnSpace) frame->space;

	pnn_result_add(
		context,
		(Datum[]){
			CStringGetTextDatum(encounter->ids[0]), CStringGetTextDatum(encounter->ids[1]),
			closed_range(encounter->first, encounter->last),
			Float8GetDatum(encounter->chance.probability), Float8GetDatum(encounter->chance.low),
			Float8GetDatum(encounter->chance.high), pnn_method_datum(encounter->method),
			Float8GetDatum(encounter->seconds),
			pnn_point_geometry(space, frame->srid, pnn_coordinates_of(space, encounter->point))},
		NULL);
	pnn_end_work(row);
}

static bool
take_row(void *context, const PnnFoundRow *row)
{
	Sweep *sweep = context;

	pnn_encounters_add(sweep->encounters, row->source,
					   pnn_found_id(&sweep->sources[row->source], row), &row->trajectory);
	if (++sweep->rows % ROWS_PER_PROGRESS_CHECK == 0 && pnn_progress_is_due())
		ereport(NOTICE,
				errmsg("finding encounters: at %s, after %lld rows",
					   pnn_host->time_text(row->trajectory.times[0]), (long long) sweep->rows));
	pnn_found_free(row);
	return true;
}

static int64
length_argument(FunctionCallInfo fcinfo, int argument, const char *name)
{
	int64 length = pnn_duration_argument(PG_GETARG_DATUM(argument), name);

	if (length < 0)
		pnn_fail(PNN_BAD_ARGUMENT, "It must be zero or more.", "%s \"%s\" is negative", name,
				 pnn_host->duration_text(length));
	return Min(length, PNN_MAX_TIME);
}

static PnnEncounterRequest
read_request(FunctionCallInfo fcinfo)
{
	PnnSpan span = pnn_span_of_range(PG_GETARG_RANGE_P(DURING));
	PnnEncounterRequest request = {.question = pnn_question(PNN_EXISTS, PG_GETARG_DATUM(THRESHOLD)),
								   .distance = pnn_distance_argument(PG_GETARG_DATUM(DISTANCE)),
								   .first = span.first,
								   .last = span.last,
								   .min_duration =
									   length_argument(fcinfo, MIN_DURATION, "min_duration"),
								   .max_break = length_argument(fcinfo, MAX_BREAK, "max_break"),
								   .has_two_sources = !PG_ARGISNULL(OTHER),
								   .max_pairs = pnn_max_pairs,
								   .find_model = pnn_find_model,
								   .report = add_encounter,
								   .context = fcinfo};

	pnn_read_sampling(fcinfo, SAMPLES, &request.question);
	return request;
}

static void
sweep_sources(Sweep *sweep, const PnnEncounterRequest *request)
{
	PnnSpan span = {request->first, request->last, INFINITY};
	PnnQuery query = pnn_query_by_time(&span, span.first <= span.last, PNN_EARLIEST);
	PnnReader readers[2];
	PnnTrajectory first;

	for (int i = 0; i <= request->has_two_sources; i++)
	{
		if (!pnn_read_first(&sweep->sources[i], &query, &first))
		{
			pnn_notice_nobody(&sweep->sources[i], NULL);
			return;
		}
		readers[i] =
			pnn_reader(&sweep->sources[i], &query, first.header->clock.step, take_row, sweep);
	}
	pnn_progress_begin();
	sweep->encounters = pnn_encounters_begin(request);
	if (request->has_two_sources)
		pnn_read_both(readers, &query);
	else
		pnn_read_in_order(readers, &query, PNN_NO_LIMIT);
	pnn_encounters_finish(sweep->encounters);
}

PG_FUNCTION_INFO_V1(pnn_encounters);
Datum
pnn_encounters(PG_FUNCTION_ARGS)
{
	pnn_result_begin(fcinfo);

	/* It is strict, as the other questions are, but for the two that may be left out. */
	for (int i = 0; i < PG_NARGS(); i++)
		if (PG_ARGISNULL(i) && i != OTHER && i != OTHER_ID_COLUMN)
			return (Datum) 0;

	MemoryContext work = pnn_begin_work();
	PnnEncounterRequest request = read_request(fcinfo);
	int other_id = PG_ARGISNULL(OTHER_ID_COLUMN) ? ID_COLUMN : OTHER_ID_COLUMN;
	Sweep sweep = {{pnn_source(PG_GETARG_OID(SOURCE), NameStr(*PG_GETARG_NAME(ID_COLUMN)))}};

	if (request.has_two_sources)
		sweep.sources[1] = pnn_source(PG_GETARG_OID(OTHER), NameStr(*PG_GETARG_NAME(other_id)));
	sweep_sources(&sweep, &request);
	pnn_end_work(work);
	return (Datum) 0;
}
