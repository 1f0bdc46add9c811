/* Reads the arguments that the overloads of pnn_query and of the map layers share. */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/query/arguments.h"

int
pnn_argument_named(FunctionCallInfo fcinfo, const char *name)
{
	HeapTuple function = SearchSysCache1(PROCOID, ObjectIdGetDatum(fcinfo->flinfo->fn_oid));
	Oid *types;
	char **names;
	char *modes;

	if (!HeapTupleIsValid(function))
		elog(ERROR, "cache lookup failed for function %u", fcinfo->flinfo->fn_oid);
	get_func_arg_info(function, &types, &names, &modes);
	ReleaseSysCache(function);
	for (int i = 0; names != NULL && i < PG_NARGS(); i++)
		if (strcmp(names[i], name) == 0)
			return i;
	return -1;
}

Oid
pnn_argument_type(FunctionCallInfo fcinfo, int argument)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, argument);

	if (!OidIsValid(type))
		elog(ERROR, "could not determine the type of argument %d", argument + 1);
	return getBaseType(type);
}

char *
pnn_argument_text(FunctionCallInfo fcinfo, int argument)
{
	return pnn_text_of(pnn_argument_type(fcinfo, argument), PG_GETARG_DATUM(argument));
}

PnnShape
pnn_place_argument(FunctionCallInfo fcinfo, int argument)
{
	if (pnn_argument_type(fcinfo, argument) == pnn_catalog()->geography_type)
		return pnn_shape_from_geography(PG_GETARG_DATUM(argument));
	return pnn_shape_from_geometry(PG_GETARG_DATUM(argument));
}

int64
pnn_ahead_argument(FunctionCallInfo fcinfo)
{
	int argument = pnn_argument_named(fcinfo, "ahead");

	return argument < 0 ? 0 : pnn_ahead_of(PG_GETARG_DATUM(argument));
}
