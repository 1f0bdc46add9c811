/* pnn_visits: who was at a place, when and for how long. */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/messages.h"
#include "pg/model/registry.h"
#include "pg/query/ask.h"
#include "pg/query/questions.h"
#include "pg/query/within.h"

enum
{
	DISTANCE = 2,
	MIN_DURATION,
	MAX_BREAK,
	THRESHOLD,
	SAMPLES,
	CONFIDENCE,
	SEED,
	ID_COLUMN
};

typedef struct Visits
{
	PnnVisitRequest request;
	PnnWithin *within;
} Visits;

static void
add_visit(void *context, const PnnTrajectoryHeader *frame, const PnnEncounter *visit)
{
	MemoryContext row = pnn_begin_work();
	const PnnSummary *summary = &visit->summary;

	pnn_result_add(
		context,
		(Datum[]){CStringGetTextDatum(visit->ids[0]), pnn_closed_range(visit->first, visit->last),
				  Float8GetDatum(summary->chance.probability), Float8GetDatum(summary->chance.low),
				  Float8GetDatum(summary->chance.high), pnn_method_datum(summary->method),
				  Float8GetDatum(summary->seconds), TimestampTzGetDatum(summary->arrival),
				  TimestampTzGetDatum(summary->departure)},
		(bool[]){[7] = !summary->has_times, !summary->has_times});
	pnn_end_work(row);
}

static void
find_visits(void *context, const PnnFoundObject *object)
{
	const Visits *visits = context;

	pnn_find_visits(visits->within, object, &visits->request);
}

PG_FUNCTION_INFO_V1(pnn_visits);
Datum
pnn_visits(PG_FUNCTION_ARGS)
{
	pnn_result_begin(fcinfo);

	MemoryContext work = pnn_begin_call(fcinfo);
	double distance = pnn_distance_argument(PG_GETARG_DATUM(DISTANCE));
	PnnQuestion question = pnn_question(PNN_EXISTS, PG_GETARG_DATUM(THRESHOLD));
	Visits visits = {{pnn_length_argument(PG_GETARG_DATUM(MIN_DURATION), "min_duration"),
					  pnn_length_argument(PG_GETARG_DATUM(MAX_BREAK), "max_break"), add_visit,
					  fcinfo}};

	question.method = PNN_AUTO;
	pnn_read_sampling(fcinfo, SAMPLES, &question);

	PnnScan scan = pnn_scan_of(fcinfo, PG_GETARG_DATUM(ID_COLUMN), pnn_within_distance(distance));

	if (pnn_find_first_row(&scan))
	{
		visits.within = pnn_within_create(&scan.query, distance, &question, pnn_find_model);
		pnn_read_objects_near(&scan, distance, find_visits, &visits);
	}
	pnn_end_work(work);
	return (Datum) 0;
}
