/* The times that a source covers. */
#include "postgres.h"

#include "pg/query/reader.h"
#include "pg/query/span.h"

static bool
read_outermost(const PnnSource *source, int64 from, PnnSearch search, PnnTrajectory *row)
{
	PnnSpan span = {from, PNN_OPEN_END, INFINITY};
	PnnQuery query = pnn_query_by_time(&span, 1, search);

	return pnn_read_first(source, &query, row);
}

bool
pnn_outermost_rows(const PnnSource *source, PnnTrajectory *earliest, PnnTrajectory *latest)
{
	return read_outermost(source, PNN_OPEN_START, PNN_EARLIEST, earliest) &&
		   read_outermost(source, PNN_OPEN_START, PNN_LATEST, latest);
}

bool
pnn_source_span(const PnnSource *source, int64 *first, int64 *last)
{
	PnnTrajectory earliest;
	PnnTrajectory latest;

	if (!pnn_outermost_rows(source, &earliest, &latest))
		return false;
	*first = earliest.times[0];
	*last = latest.times[latest.fix_count - 1];
	return true;
}

int64
pnn_next_presence(const PnnSource *source, int64 time, int64 ahead)
{
	PnnTrajectory row;

	if (!read_outermost(source, Max(time - ahead, PNN_OPEN_START), PNN_EARLIEST, &row))
		return PG_INT64_MAX;
	return Max(time, pnn_first_time(&row));
}
