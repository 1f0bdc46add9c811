/*
 * The catalog of 0.1.0 names this planner support function, so a database needs
 * the symbol until it is updated. It has no advice for the planner.
 */
#include "postgres.h"

#include "fmgr.h"

PG_FUNCTION_INFO_V1(pnn_source_support);
Datum
pnn_source_support(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(NULL);
}
