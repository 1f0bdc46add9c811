/* pnn_encounters and pnn_contacts: who met whom. */
#include "postgres.h"

#include "utils/builtins.h"

#include "core/within/encounters.h"
#include "pg/common/call.h"
#include "pg/common/geometry.h"
#include "pg/common/messages.h"
#include "pg/common/progress.h"
#include "pg/common/settings.h"
#include "pg/model/registry.h"
#include "pg/query/notices.h"
#include "pg/query/query_builders.h"
#include "pg/query/questions.h"
#include "pg/query/reader.h"

#define ROWS_PER_PROGRESS_CHECK 64

/* Both functions start with these arguments. pnn_encounters then has its two durations. */
enum
{
	SOURCE,
	DISTANCE,
	DURING,
	MIN_DURATION,
	MAX_BREAK
};

/* Both end with these arguments, whose positions count from the first of them. */
enum
{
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

static void
add_encounter(void *context, const PnnTrajectoryHeader *frame, const PnnEncounter *encounter)
{
	MemoryContext row = pnn_begin_work();
	const PnnSummary *summary = &encounter->summary;
	PnnSpace space = (PnnSpace) frame->space;

	pnn_result_add(
		context,
		(Datum[]){
			CStringGetTextDatum(encounter->ids[0]), CStringGetTextDatum(encounter->ids[1]),
			pnn_closed_range(encounter->first, encounter->last),
			Float8GetDatum(summary->chance.probability), Float8GetDatum(summary->chance.low),
			Float8GetDatum(summary->chance.high), pnn_method_datum(summary->method),
			Float8GetDatum(summary->seconds),
			pnn_point_geometry(space, frame->srid, pnn_coordinates_of(space, summary->point))},
		NULL);
	pnn_end_work(row);
}

static void
add_contact(void *context, const PnnTrajectoryHeader *frame, const PnnEncounter *contact)
{
	MemoryContext row = pnn_begin_work();
	const PnnSummary *summary = &contact->summary;

	pnn_result_add(
		context,
		(Datum[]){CStringGetTextDatum(contact->ids[0]), CStringGetTextDatum(contact->ids[1]),
				  Float8GetDatum(summary->chance.probability), Float8GetDatum(summary->chance.low),
				  Float8GetDatum(summary->chance.high), pnn_method_datum(summary->method),
				  Float8GetDatum(summary->seconds), Float8GetDatum(summary->meetings)},
		NULL);
	pnn_end_work(row);
}

static void
tell_progress(int64_t pairs)
{
	pnn_progress("following the pairs that may have met", pairs, 0);
}

static bool
take_row(void *context, const PnnFoundRow *row)
{
	Sweep *sweep = context;

	pnn_encounters_add(sweep->encounters, row->source,
					   pnn_found_id(&sweep->sources[row->source], row), &row->trajectory);
	if (++sweep->rows % ROWS_PER_PROGRESS_CHECK == 0 && pnn_progress_is_due())
		pnn_tell(PNN_MSG_PROGRESS,
				 psprintf("finding encounters: at %s, after %lld rows",
						  pnn_host->time_text(row->trajectory.times[0]), (long long) sweep->rows),
				 NULL, NULL);
	pnn_found_free(row);
	return true;
}

static PnnEncounterRequest
read_request(FunctionCallInfo fcinfo, bool is_by_pair, int tail)
{
	PnnSpan span = pnn_span_of_range(PG_GETARG_RANGE_P(DURING));
	PnnEncounterRequest request = {.question =
									   pnn_question(PNN_EXISTS, PG_GETARG_DATUM(tail + THRESHOLD)),
								   .distance = pnn_distance_argument(PG_GETARG_DATUM(DISTANCE)),
								   .first = span.first,
								   .last = span.last,
								   .has_two_sources = !PG_ARGISNULL(tail + OTHER),
								   .is_by_pair = is_by_pair,
								   .max_pairs = pnn_max_pairs,
								   .find_model = pnn_find_model,
								   .report = is_by_pair ? add_contact : add_encounter,
								   .progress = tell_progress,
								   .context = fcinfo};

	if (!is_by_pair)
	{
		request.min_duration = pnn_length_argument(PG_GETARG_DATUM(MIN_DURATION), "min_duration");
		request.max_break = pnn_length_argument(PG_GETARG_DATUM(MAX_BREAK), "max_break");
	}
	pnn_read_sampling(fcinfo, tail + SAMPLES, &request.question);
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
	if (pnn_encounters_finish(sweep->encounters))
		pnn_tell(
			PNN_MSG_PAIRS_LEFT_OUT, "some pairs that probably met have no row",
			psprintf(
				"Each of their episodes is below the threshold of %g, but together they reach it.",
				request->question.threshold),
			"pnn_contacts gives one row for each pair over the whole window.");
}

static Datum
find_meetings(FunctionCallInfo fcinfo, bool is_by_pair)
{
	int tail = (is_by_pair ? DURING : MAX_BREAK) + 1;

	pnn_result_begin(fcinfo);

	/*
	 * The function acts as if strict, like the other questions, except that two arguments may be
	 * NULL.
	 */
	for (int i = 0; i < PG_NARGS(); i++)
		if (PG_ARGISNULL(i) && i != tail + OTHER && i != tail + OTHER_ID_COLUMN)
			return (Datum) 0;

	MemoryContext work = pnn_begin_call(fcinfo);
	PnnEncounterRequest request = read_request(fcinfo, is_by_pair, tail);
	int other_id = tail + (PG_ARGISNULL(tail + OTHER_ID_COLUMN) ? ID_COLUMN : OTHER_ID_COLUMN);
	Sweep sweep = {{pnn_source(PG_GETARG_OID(SOURCE), NameStr(*PG_GETARG_NAME(tail + ID_COLUMN)))}};

	if (request.has_two_sources)
		sweep.sources[1] =
			pnn_source(PG_GETARG_OID(tail + OTHER), NameStr(*PG_GETARG_NAME(other_id)));
	sweep_sources(&sweep, &request);
	pnn_end_work(work);
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(pnn_encounters);
Datum
pnn_encounters(PG_FUNCTION_ARGS)
{
	return find_meetings(fcinfo, false);
}

PG_FUNCTION_INFO_V1(pnn_contacts);
Datum
pnn_contacts(PG_FUNCTION_ARGS)
{
	return find_meetings(fcinfo, true);
}
