/* Queries from SQL arguments. */
#ifndef PNN_PG_QUERY_BUILDERS_H
#define PNN_PG_QUERY_BUILDERS_H

#include "utils/rangetypes.h"

#include "core/query/query.h"

/*
 * Sets the times from the arguments `during` and `ahead`. The former is a range, a multirange, an
 * instant or the text of one.
 */
extern void pnn_query_set_times(PnnQuery *query, FunctionCallInfo fcinfo, int during);

/*
 * Returns a query whose place is a stored object, for a function whose arguments start with
 * (source, id, during).
 */
extern PnnQuery pnn_object_query(FunctionCallInfo fcinfo);

/* Converts a range to a span. Fails if the range is empty. */
extern PnnSpan pnn_span_of_range(const RangeType *range);

#endif
