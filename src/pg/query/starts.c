/*
 * A piece that starts after the window cannot matter. One that starts before it
 * can, however long before, unless a constraint bounds the duration of pieces.
 */
#include "postgres.h"

#include "utils/timestamp.h"

#include "pg/common/catalog.h"
#include "pg/common/partitions.h"
#include "pg/query/starts.h"

/* This guess is longer than most steps, and short compared with a partition. */
#define GUESSED_STEP (5 * USECS_PER_MINUTE)

/*
 * A fix, an instant that is asked about and the end of a forecast are each rounded by at most half
 * a step.
 */
#define STEPS_OF_ROUNDING 2

bool
pnn_starts_widen(PnnStarts *starts, int64 step)
{
	if (step <= starts->step)
		return false;

	int64 margin = STEPS_OF_ROUNDING * (step - starts->step);

	starts->first = starts->first < MIN_TIMESTAMP + margin ? DT_NOBEGIN : starts->first - margin;
	starts->last += margin;
	starts->step = step;
	return true;
}

PnnStarts
pnn_starts(const PnnSource *source, const PnnQuery *query)
{
	uint32 span_count = query->header.span_count;

	if (span_count == 0 || !pnn_is_partitioned_by_start(source->oid))
		return (PnnStarts){.first = DT_NOBEGIN, .last = DT_NOEND, .step = PNN_MAX_STEP};

	int64 longest = pnn_longest_piece(source->oid);
	int64 ahead = Min(Max(query->options.ahead, 0), PNN_MAX_TIME);
	PnnStarts starts = {.prunes = true,
						.first = longest < 0 ? DT_NOBEGIN : query->spans[0].first - ahead - longest,
						.last = query->spans[span_count - 1].last};

	pnn_starts_widen(&starts, GUESSED_STEP);
	return starts;
}

const char *
pnn_starts_sql(const PnnStarts *starts, const PnnSource *source, int parameter)
{
	if (!starts->prunes)
		return "";

	const char *start =
		psprintf("%s.pnn_start(s.%s)", pnn_catalog()->schema, source->trajectory_column);

	return psprintf(" AND %s OPERATOR(pg_catalog.>=) $%d AND %s OPERATOR(pg_catalog.<=) $%d", start,
					parameter, start, parameter + 1);
}
