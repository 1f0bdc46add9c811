/* Trajectories as lists of fixes: making, reading and cutting them. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/geometry.h"
#include "pg/model/registry.h"

/* Returns the elements of a timestamptz or bigint array. Both types are 8-byte integers. */
static const int64 *
array_values(Datum value, const char *name, int *count)
{
	ArrayType *array = DatumGetArrayTypeP(value);

	if (array_contains_nulls(array))
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("%s contains a null", name),
						errhint("Leave such fixes out, as pnn_import does.")));
	*count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	return (const int64 *) ARR_DATA_PTR(array);
}

PG_FUNCTION_INFO_V1(pnn_trajectory_from_states);
Datum
pnn_trajectory_from_states(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnNamedModel named = pnn_model_named(text_to_cstring(PG_GETARG_TEXT_PP(0)));
	int count;
	int state_count;
	const int64 *times = array_values(PG_GETARG_DATUM(1), "times", &count);
	const int64 *ids = array_values(PG_GETARG_DATUM(2), "states", &state_count);
	PnnFix *fixes = PNN_NEW(PnnFix, count);
	size_t size;

	if (count != state_count)
		pnn_fail(PNN_BAD_ARGUMENT, "Give one state for each time.",
				 "there are %d times but %d states", count, state_count);
	for (int i = 0; i < count; i++)
	{
		PnnState state = pnn_model_find_state(named.model, ids[i]);

		if (state == PNN_NO_STATE)
			pnn_fail(PNN_BAD_ARGUMENT, "pnn_states lists a model's states.",
					 "state " INT64_FORMAT " is unknown to model \"%s\"", ids[i], named.name);
		fixes[i] = (PnnFix){times[i], pnn_model_coordinates(named.model, state), state};
		pnn_poll_every(i);
	}

	void *bytes = pnn_trajectory_pack(&named, fixes, count, NULL, &size);

	return pnn_end_work_with(work, pnn_packed_datum(bytes, size));
}

/* The form with one argument has only the first three columns. */
PG_FUNCTION_INFO_V1(pnn_fixes);
Datum
pnn_fixes(PG_FUNCTION_ARGS)
{
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));
	bool has_details = PG_NARGS() > 1 && PG_GETARG_BOOL(1);

	pnn_result_begin(fcinfo);
	for (int i = 0; i < trajectory.fix_count; i++)
	{
		MemoryContext row = pnn_begin_work();
		PnnFix fix = pnn_trajectory_fix(&trajectory, i);

		pnn_result_add(
			fcinfo,
			(Datum[]){
				TimestampTzGetDatum(fix.time),
				Int64GetDatum(trajectory.timed ? 0 : trajectory.state_ids[i]),
				pnn_point_geometry(trajectory.space, trajectory.header->srid, fix.coordinates),
				Float4GetDatum(fix.error.radius), Float4GetDatum(fix.reported.speed),
				Float4GetDatum((float) fix.reported.course / PNN_COURSE_UNITS_PER_DEGREE)},
			(bool[]){false, trajectory.timed != NULL, false, !has_details || fix.error.radius == 0,
					 !has_details || !fix.reported.has_speed,
					 !has_details || !fix.reported.has_course});
		pnn_end_work(row);
	}
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(pnn_accuracy);
Datum
pnn_accuracy(PG_FUNCTION_ARGS)
{
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));
	TimestampTz time = PG_GETARG_TIMESTAMPTZ(1);
	int fix = pnn_time_is_valid(time) ? pnn_trajectory_fix_before(&trajectory, time) : -1;

	if (fix < 0 || trajectory.times[fix] != time)
		PG_RETURN_NULL();

	float radius = pnn_trajectory_fix(&trajectory, fix).error.radius;

	fcinfo->isnull = radius == 0;
	PG_RETURN_FLOAT4(radius);
}

PG_FUNCTION_INFO_V1(pnn_start);
Datum
pnn_start(PG_FUNCTION_ARGS)
{
	PG_RETURN_TIMESTAMPTZ(pnn_trajectory_from_datum(PG_GETARG_DATUM(0)).times[0]);
}

PG_FUNCTION_INFO_V1(pnn_end);
Datum
pnn_end(PG_FUNCTION_ARGS)
{
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));

	PG_RETURN_TIMESTAMPTZ(trajectory.times[trajectory.fix_count - 1]);
}

PG_FUNCTION_INFO_V1(pnn_split);
Datum
pnn_split(PG_FUNCTION_ARGS)
{
	PnnTrajectory trajectory = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));
	int legs = pnn_count_argument(PG_GETARG_INT32(1), "legs", PG_INT32_MAX);
	int first = 0;

	pnn_result_begin(fcinfo);
	do
	{
		int last = first + Min(legs, trajectory.fix_count - 1 - first);
		size_t size;
		void *piece = pnn_trajectory_slice(&trajectory, first, last, &size);

		pnn_result_add(fcinfo, (Datum[]){pnn_packed_datum(piece, size)}, NULL);
		pfree(piece);
		first = last;
	} while (first < trajectory.fix_count - 1);
	return (Datum) 0;
}
