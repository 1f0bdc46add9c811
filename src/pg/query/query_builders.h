/* Queries from SQL arguments. */
#ifndef PNN_PG_QUERY_BUILDERS_H
#define PNN_PG_QUERY_BUILDERS_H

#include "core/query/query.h"

/* `during` is a tstzrange, a tstzmultirange, a timestamptz or the text of one. */
extern void pnn_query_set_times(PnnQuery *query, FunctionCallInfo fcinfo, int during);

/* For the arguments (source, id, during, ...): that object's pieces at those times. */
extern PnnQuery pnn_object_query(FunctionCallInfo fcinfo, int id_column);

#endif
