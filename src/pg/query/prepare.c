/* Fits a query to its source: the place to its SRID, and open ends to its span. */
#include "postgres.h"

#include "access/xact.h"
#include "utils/inval.h"

#include "pg/common/attempt.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/reproject.h"
#include "pg/query/notices.h"
#include "pg/query/prepare.h"
#include "pg/query/query_builders.h"
#include "pg/query/span.h"
#include "pg/types/types.h"

/* More sources than one statement is likely to ask in turn. */
#define KNOWN_SOURCES 16

/*
 * The SRID that a source's last scan met. It only spares a statement: the scan
 * checks every row, and a scan that fails leaves nothing remembered.
 */
typedef struct KnownSource
{
	Oid relation;
	int32 srid;
} KnownSource;

typedef struct Request
{
	const PnnSource *source;
	Datum query;
	int k;
	double within;
	PnnCandidates *candidates;
} Request;

static KnownSource known_sources[KNOWN_SOURCES];

static void
forget_source(Datum argument, Oid relation)
{
	for (int i = 0; i < KNOWN_SOURCES; i++)
		if (!OidIsValid(relation) || known_sources[i].relation == relation)
			known_sources[i].relation = InvalidOid;
}

static void
remember_source(Oid relation, int32 srid)
{
	static bool is_listening;

	if (!is_listening)
		CacheRegisterRelcacheCallback(forget_source, 0);
	is_listening = true;
	known_sources[relation % KNOWN_SOURCES] = (KnownSource){relation, srid};
}

static const KnownSource *
known_source(Oid relation)
{
	const KnownSource *known = &known_sources[relation % KNOWN_SOURCES];

	return known->relation == relation ? known : NULL;
}

static bool
has_open_end(const PnnQuery *query)
{
	return query->spans[0].first == PNN_OPEN_START ||
		   query->spans[query->header.span_count - 1].last == PNN_OPEN_END;
}

/* The frame of some row that is present during the window; false if there is none. */
static bool
find_frame(const PnnSource *source, Datum query, PnnTrajectoryHeader *frame)
{
	const char *column = source->trajectory_column;
	Oid type = pnn_catalog()->query_type;

	const char *present = psprintf("SELECT s.%s FROM %s s WHERE s.%s OPERATOR(%s.&&) $1", column,
								   source->relation, column, pnn_catalog()->schema);
	const char *sql = psprintf("%s LIMIT 1", present);

	pnn_spi_connect();

	/* With the limit in sight, the planner bets on a sequential scan. Only Citus needs it there. */
	if (!pnn_spi_is_distributed(sql, 1, &type))
		sql = psprintf("WITH present AS MATERIALIZED (%s) SELECT * FROM present LIMIT 1", present);

	bool is_found = pnn_spi_run_cached(sql, 1, &type, &query, NULL) > 0;

	if (is_found)
		*frame = *pnn_trajectory_from_datum(pnn_spi_value(0, 1)).header;
	pnn_spi_finish();
	return is_found;
}

/* An area across the antimeridian stays in one piece. */
static void
unwrap_longitudes(PnnPoint *vertices, uint32 count)
{
	for (uint32 i = 1; i < count; i++)
		vertices[i].v[0] += 360 * round((vertices[0].v[0] - vertices[i].v[0]) / 360);
}

static void
transform_place(PnnQuery *query, const PnnTrajectoryHeader *frame)
{
	PnnQueryHeader *header = &query->header;

	/* The scan says what is wrong if only one of the two has an SRID. */
	if (header->place == PNN_UNCERTAIN_PLACE || header->srid == frame->srid || header->srid == 0 ||
		frame->srid == 0)
		return;

	PnnPoint *vertices = pnn_reproject_place(query->vertices, header->vertex_count, header->has_z,
											 header->srid, frame->srid);

	if (header->place == PNN_AREA_PLACE && frame->space == PNN_SPHERE)
		unwrap_longitudes(vertices, header->vertex_count);
	query->vertices = vertices;
	header->srid = frame->srid;
}

static int64
nearest_tick_time(PnnClock clock, int64 time)
{
	return pnn_tick_time(clock, pnn_nearest_tick(clock, Min(time, PNN_MAX_TIME - clock.step)));
}

/* Somebody is present during the window, so a span is left. */
static void
close_ends(PnnQuery *query, const PnnSource *source, PnnClock clock)
{
	PnnSpan *spans = PNN_NEW(PnnSpan, query->header.span_count);
	uint32 count = 0;
	int64 first;
	int64 last;

	if (!pnn_source_span(source, &first, &last))
		return;
	for (uint32 i = 0; i < query->header.span_count; i++)
	{
		PnnSpan span = query->spans[i];

		if (span.first == PNN_OPEN_START)
			span.first = nearest_tick_time(clock, first);
		if (span.last == PNN_OPEN_END)
			span.last = nearest_tick_time(clock, last + query->options.ahead);
		if (span.first <= span.last)
			spans[count++] = span;
		pnn_poll_every(i);
	}
	if (count == 0)
		return;
	query->spans = spans;
	query->header.span_count = count;
}

/* With nobody present, a query that does not suit the source is still an error. */
static void
check_against_any_row(const PnnSource *source, Datum value)
{
	const char *sql =
		psprintf("SELECT s.%s FROM %s s WHERE s.%s IS NOT NULL LIMIT 1", source->trajectory_column,
				 source->relation, source->trajectory_column);

	pnn_spi_connect();
	if (pnn_spi_run_cached(sql, 0, NULL, NULL, NULL) > 0)
	{
		PnnTrajectoryHeader frame = *pnn_trajectory_from_datum(pnn_spi_value(0, 1)).header;
		PnnQuery query = pnn_query_from_datum(value);

		transform_place(&query, &frame);
		pnn_window(&query, &frame);
	}
	pnn_spi_finish();
}

static void
scan_as_given(void *context)
{
	Request *request = context;

	request->candidates = pnn_scan(request->source, request->query, request->k, request->within);
}

static void
scan_fitted(Request *request)
{
	PnnQuery query = pnn_query_from_datum(request->query);
	PnnTrajectoryHeader frame;

	if (!find_frame(request->source, request->query, &frame))
	{
		check_against_any_row(request->source, request->query);
		return;
	}
	transform_place(&query, &frame);
	if (has_open_end(&query))
		close_ends(&query, request->source, frame.clock);
	request->query = pnn_query_datum(&query);
	scan_as_given(request);
}

/* Most places have their source's SRID, and must not cost a statement to find that out. */
static void
run_scan(Request *request)
{
	PnnQuery query = pnn_query_from_datum(request->query);
	const KnownSource *known = known_source(request->source->oid);
	bool is_closed = !has_open_end(&query);
	bool stays = query.header.place == PNN_UNCERTAIN_PLACE || query.header.srid == 0 ||
				 (known != NULL && known->srid == query.header.srid);
	bool may_try = is_closed && known == NULL && !IsInParallelMode();

	forget_source(0, request->source->oid);
	if (is_closed && stays)
		scan_as_given(request);
	else if (!may_try || !pnn_attempt(scan_as_given, request, ERRCODE_DATA_EXCEPTION))
		scan_fitted(request);
}

PnnCandidates *
pnn_prepare_and_scan(const PnnSource *source, Datum query, int k, double within)
{
	Request request = {source, query, k, within};

	run_scan(&request);
	if (request.candidates == NULL)
	{
		pnn_notice_nobody(source);
		return NULL;
	}
	remember_source(source->oid, request.candidates->window->frame.srid);
	pnn_notice_if_far(source, request.candidates);
	return request.candidates;
}
