/* Queries from SQL arguments. */
#ifndef PNN_PG_QUERY_BUILDERS_H
#define PNN_PG_QUERY_BUILDERS_H

#include "utils/rangetypes.h"

#include "core/query/query.h"

/* From the argument `during`, a range, a multirange, an instant or the text of one, and `ahead`. */
extern void pnn_query_set_times(PnnQuery *query, FunctionCallInfo fcinfo, int during);

/* For the arguments (source, id, during, ...): that object's pieces at those times. */
extern PnnQuery pnn_object_query(FunctionCallInfo fcinfo);

/* Fails if the range is empty. */
extern PnnSpan pnn_span_of_range(const RangeType *range);

#endif
