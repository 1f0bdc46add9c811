/* Fits a query to its source: the place to its SRID, and open ends to its span. */
#include "postgres.h"

#include "pg/common/call.h"
#include "pg/common/reproject.h"
#include "pg/query/notices.h"
#include "pg/query/prepare.h"
#include "pg/query/span.h"
#include "pg/types/types.h"

static bool
has_open_end(const PnnQuery *query)
{
	return query->spans[0].first == PNN_OPEN_START ||
		   query->spans[query->header.span_count - 1].last == PNN_OPEN_END;
}

/* If only one of the two has an SRID, pnn_window raises the error later. */
static bool
needs_transforming(const PnnQueryHeader *header, const PnnTrajectoryHeader *frame)
{
	return header->place != PNN_UNCERTAIN_PLACE && header->srid != frame->srid &&
		   header->srid != 0 && frame->srid != 0;
}

bool
pnn_needs_fitting(const PnnQuery *query, const PnnTrajectoryHeader *frame)
{
	return has_open_end(query) || needs_transforming(&query->header, frame);
}

/* Shifts longitudes so that an area across the antimeridian stays in one piece. */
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

	if (!needs_transforming(header, frame))
		return;

	PnnPoint *vertices = pnn_reproject_vertices("place", query->vertices, header->vertex_count,
												header->has_z, header->srid, frame->srid);

	if (header->place == PNN_AREA_PLACE && frame->space == PNN_SPHERE)
		unwrap_longitudes(vertices, header->vertex_count);
	query->vertices = vertices;
	header->srid = frame->srid;
}

/*
 * Replaces open ends with the source's own. Some object is present during the window, so at least
 * one span remains.
 */
static void
close_ends(PnnQuery *query, const PnnSource *source)
{
	PnnSpan *spans = PNN_NEW(PnnSpan, query->header.span_count);
	uint32 count = 0;
	PnnTrajectory earliest;
	PnnTrajectory latest;

	if (!pnn_outermost_rows(source, &earliest, &latest))
		return;

	int64 end = Min(latest.times[latest.fix_count - 1] + query->options.ahead,
					PNN_MAX_TIME - latest.header->clock.step);

	for (uint32 i = 0; i < query->header.span_count; i++)
	{
		PnnSpan span = query->spans[i];

		if (span.first == PNN_OPEN_START)
			span.first = pnn_first_time(&earliest);
		if (span.last == PNN_OPEN_END)
			span.last = pnn_own_time(latest.header, end);
		if (span.first <= span.last)
			spans[count++] = span;
		pnn_poll_every(i);
	}
	if (count == 0)
		return;
	query->spans = spans;
	query->header.span_count = count;
}

/* Even if nobody is present, a query that does not suit the source is an error. */
static void
check_against_any_row(const PnnSource *source, PnnQuery query)
{
	const char *sql =
		psprintf("SELECT s.%s FROM %s s WHERE s.%s IS NOT NULL LIMIT 1", source->trajectory_column,
				 source->relation, source->trajectory_column);

	pnn_spi_connect();
	if (pnn_spi_run_cached(sql, 0, NULL, NULL, NULL) > 0)
	{
		PnnTrajectoryHeader frame = *pnn_trajectory_from_datum(pnn_spi_value(0, 1)).header;

		transform_place(&query, &frame);
		pnn_window(&query, &frame);
	}
	pnn_spi_finish();
}

bool
pnn_fit_query(PnnScan *scan)
{
	const PnnTrajectoryHeader *frame = scan->first_row.header;

	if (frame == NULL)
	{
		check_against_any_row(scan->source, scan->query);
		pnn_notice_nobody(scan->source, &scan->query);
		return false;
	}
	transform_place(&scan->query, frame);
	if (has_open_end(&scan->query))
		close_ends(&scan->query, scan->source);
	if (pnn_place_suits(&scan->query, frame))
		pnn_notice_if_far(scan);
	return true;
}
