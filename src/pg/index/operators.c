/* Implements the operators trajectory && query and trajectory <-> query. */
#include "postgres.h"

#include "utils/memutils.h"

#include "core/query/approach.h"
#include "pg/common/call.h"
#include "pg/index/operators.h"
#include "pg/types/types.h"

typedef struct Prepared
{
	MemoryContext memory;
	const void *query; /* NULL until the window is complete */
	size_t size;
	PnnWindow window;
} Prepared;

static bool
is_narrowed(const PnnQuery *query)
{
	for (uint32 i = 0; i < query->header.span_count; i++)
		if (!isinf(query->spans[i].cutoff))
			return true;
	return false;
}

static void
prepare(Prepared *prepared, const void *bytes, size_t size, const PnnTrajectoryHeader *frame,
		bool needs_place)
{
	MemoryContext caller = MemoryContextSwitchTo(prepared->memory);

	prepared->query = NULL;
	MemoryContextReset(prepared->memory);
	bytes = pnn_copy(bytes, size, 1);

	PnnQuery query = pnn_query_open(bytes, size);

	prepared->window = pnn_window_of_times(&query, frame);
	if (prepared->window.span_count > 0 && (needs_place || is_narrowed(&query)) &&
		!pnn_orders_by_time(&query) && pnn_place_suits(&query, frame))
		prepared->window = pnn_window(&query, frame);
	prepared->query = bytes;
	prepared->size = size;
	MemoryContextSwitchTo(caller);
}

const PnnWindow *
pnn_prepared_window(FmgrInfo *function, Datum query, const PnnTrajectoryHeader *frame,
					bool needs_place)
{
	Prepared *prepared = function->fn_extra;
	size_t size;
	const void *bytes = pnn_datum_bytes(query, &size);

	if (prepared == NULL)
	{
		prepared = MemoryContextAllocZero(function->fn_mcxt, sizeof(Prepared));
		prepared->memory =
			AllocSetContextCreate(function->fn_mcxt, "pnn query", ALLOCSET_SMALL_SIZES);
		function->fn_extra = prepared;
	}
	if (prepared->query == NULL || prepared->size != size ||
		!pnn_frames_agree(&prepared->window.frame, frame) ||
		memcmp(prepared->query, bytes, size) != 0)
		prepare(prepared, bytes, size, frame, needs_place);
	if (bytes != DatumGetPointer(query))
		pnn_free(bytes);
	return &prepared->window;
}

bool
pnn_window_can_judge(const PnnWindow *window, bool needs_place)
{
	return window->span_count > 0 &&
		   (window->has_place || !needs_place || pnn_orders_by_time(&window->query));
}

/* Evaluates both operators. The result's distance is the value of <->. */
static PnnApproach
approach(FunctionCallInfo fcinfo, int trajectory_argument, bool needs_place)
{
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(trajectory_argument));
	const PnnWindow *window = pnn_prepared_window(
		fcinfo->flinfo, PG_GETARG_DATUM(1 - trajectory_argument), trajectory.header, needs_place);

	if (!pnn_window_can_judge(window, needs_place))
	{
		/* Building the full window raises the error that says why the row does not suit. */
		if (window->query.options.search == PNN_AS_ASKED)
			pnn_window(&window->query, trajectory.header);
		return (PnnApproach){true, 0};
	}

	PnnApproach result = pnn_trajectory_approach(window, &trajectory);

	result.distance = pnn_approach_order(window, result);
	return result;
}

PG_FUNCTION_INFO_V1(pnn_is_present);
Datum
pnn_is_present(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(approach(fcinfo, 0, false).is_within_cutoff);
}

PG_FUNCTION_INFO_V1(pnn_is_present_commuted);
Datum
pnn_is_present_commuted(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(approach(fcinfo, 1, false).is_within_cutoff);
}

PG_FUNCTION_INFO_V1(pnn_least_distance);
Datum
pnn_least_distance(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(approach(fcinfo, 0, true).distance);
}

PG_FUNCTION_INFO_V1(pnn_least_distance_commuted);
Datum
pnn_least_distance_commuted(PG_FUNCTION_ARGS)
{
	PG_RETURN_FLOAT8(approach(fcinfo, 1, true).distance);
}
