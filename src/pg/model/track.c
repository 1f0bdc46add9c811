/* The trajectory constructors that snap positions to states. */
#include "postgres.h"

#include "utils/builtins.h"

#include "core/match/track.h"
#include "pg/common/call.h"
#include "pg/common/geometry.h"
#include "pg/model/registry.h"

PG_FUNCTION_INFO_V1(pnn_trajectory_from_track);

Datum
pnn_trajectory_from_track(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnNamedModel named = pnn_model_named(text_to_cstring(PG_GETARG_TEXT_PP(0)));
	PnnShape track = pnn_shape_from_geometry(PG_GETARG_DATUM(1));
	size_t size;
	void *bytes = pnn_track_snap(&named, &track, &size);

	return pnn_end_work_with(work, pnn_packed_datum(bytes, size));
}

PG_FUNCTION_INFO_V1(pnn_rebind);

Datum
pnn_rebind(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));
	PnnNamedModel named = pnn_model_named(text_to_cstring(PG_GETARG_TEXT_PP(1)));
	size_t size;
	void *bytes = pnn_track_rebind(&named, &trajectory, &size);

	return pnn_end_work_with(work, pnn_packed_datum(bytes, size));
}
