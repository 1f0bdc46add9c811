/* The times that a source covers. */
#include "postgres.h"

#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/query/span.h"

bool
pnn_source_span(const PnnSource *source, int64 *first, int64 *last)
{
	const char *schema = pnn_catalog()->schema;
	const char *column = source->trajectory_column;

	pnn_spi_connect();

	bool has_rows =
		pnn_spi_run_cached(
			psprintf("SELECT pg_catalog.min(%s.pnn_start(s.%s)), pg_catalog.max(%s.pnn_end(s.%s)) "
					 "FROM %s s HAVING pg_catalog.count(s.%s) OPERATOR(pg_catalog.>) 0",
					 schema, column, schema, column, source->relation, column),
			0, NULL, NULL, NULL) > 0;

	if (has_rows)
	{
		*first = DatumGetTimestampTz(pnn_spi_value(0, 1));
		*last = DatumGetTimestampTz(pnn_spi_value(0, 2));
	}
	pnn_spi_finish();
	return has_rows;
}
