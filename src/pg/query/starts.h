/*
 * Bounds the start times of the pieces that matter to a query, so that a table partitioned by
 * pnn_start is probed only there.
 *
 * Times are rounded to ticks, so the bounds depend on the step, which only a row can tell. They
 * start out as a guess. Read with them, and start over for as long as pnn_starts_widen returns
 * true.
 */
#ifndef PNN_PG_STARTS_H
#define PNN_PG_STARTS_H

#include "core/query/query.h"
#include "pg/common/source.h"

typedef struct PnnStarts
{
	bool prunes;
	int64 first; /* both included; perhaps infinite */
	int64 last;
	int64 step; /* the longest step for which the bounds hold */
} PnnStarts;

extern PnnStarts pnn_starts(const PnnSource *source, const PnnQuery *query);

/*
 * Returns an empty string, or " AND ..." for a source whose alias is s. The bounds are this
 * parameter and the next.
 */
extern const char *pnn_starts_sql(const PnnStarts *starts, const PnnSource *source, int parameter);

/*
 * Makes the bounds hold for the step of a row that was read, or for PNN_MAX_STEP
 * if there was none. Returns whether they had to change.
 */
extern bool pnn_starts_widen(PnnStarts *starts, int64 step);

#endif
