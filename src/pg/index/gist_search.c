/*
 * Searches the UST-tree.
 *
 * A row that does not suit the query is returned first, and raises no error here, because a view
 * may still filter it out. If the row gets through, the operator raises the error.
 */
#include "postgres.h"

#include "access/gist.h"

#include "pg/index/gist_key.h"
#include "pg/index/operators.h"

/* Returns the query's window for this key, or NULL if the key cannot be compared with it. */
static const PnnWindow *
window_for(FunctionCallInfo fcinfo, const PnnKey *key, bool needs_place)
{
	PnnTrajectoryHeader frame = pnn_key_frame(key);

	if (key->is_mixed)
		return NULL;

	const PnnWindow *window =
		pnn_prepared_window(fcinfo->flinfo, PG_GETARG_DATUM(1), &frame, needs_place);

	return pnn_window_can_judge(window, needs_place) ? window : NULL;
}

PG_FUNCTION_INFO_V1(pnn_gist_consistent);
Datum
pnn_gist_consistent(PG_FUNCTION_ARGS)
{
	const PnnKey *key = pnn_key_from_datum(((GISTENTRY *) PG_GETARG_POINTER(0))->key);
	bool *recheck = (bool *) PG_GETARG_POINTER(4);
	const PnnWindow *window = window_for(fcinfo, key, false);

	*recheck = window == NULL || (!key->is_exact && (window->has_place || pnn_key_is_timed(key)));
	PG_RETURN_BOOL(window == NULL || pnn_key_approach(key, window).is_within_cutoff);
}

PG_FUNCTION_INFO_V1(pnn_gist_distance);
Datum
pnn_gist_distance(PG_FUNCTION_ARGS)
{
	const PnnKey *key = pnn_key_from_datum(((GISTENTRY *) PG_GETARG_POINTER(0))->key);
	bool *recheck = (bool *) PG_GETARG_POINTER(4);
	const PnnWindow *window = window_for(fcinfo, key, true);

	*recheck = window != NULL && !key->is_exact;
	PG_RETURN_FLOAT8(window ? pnn_approach_order(window, pnn_key_approach(key, window))
							: -INFINITY);
}
