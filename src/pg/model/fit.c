/* pnn_fit: learns a model's probabilities from the trajectories in a relation. */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "core/learn/derive.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/messages.h"
#include "pg/common/progress.h"
#include "pg/model/fit.h"
#include "pg/model/registry.h"

#define NO_LEG_HINT "Learning needs two consecutive fixes of one object that the model can connect."

typedef void (*Learner)(void *context, const PnnTrajectory *trajectory, bool starts_object);

static void
check_space(const PnnTrajectoryHeader *frame, const PnnTrajectory *trajectory,
			const PnnSource *source)
{
	const char *hint = "Import the fixes with this model first.";

	if (trajectory->header->srid != frame->srid)
		pnn_fail(PNN_BAD_ARGUMENT, hint,
				 "a trajectory in %s has SRID %d, but the model has SRID %d", source->relation,
				 trajectory->header->srid, frame->srid);
	if (trajectory->space != frame->space)
		pnn_fail(PNN_BAD_ARGUMENT, hint, "a trajectory in %s and the model differ in dimension",
				 source->relation);
}

/* Returns a query that treats each piece as a separate object. */
static char *
pieces_sql(const PnnSource *source)
{
	return psprintf("SELECT %s, true FROM %s", source->trajectory_column, source->relation);
}

static bool
has_sortable_ids(const PnnSource *source)
{
	AttrNumber id = get_attnum(source->oid, "id");
	Oid type = source->id_column ? source->id_type : get_atttype(source->oid, id);

	return OidIsValid(type) && OidIsValid(lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr) &&
		   (source->id_column ||
			pg_class_aclcheck(source->oid, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
			pg_attribute_aclcheck(source->oid, id, GetUserId(), ACL_SELECT) == ACLCHECK_OK);
}

/*
 * Returns a condition that compares a piece's start or end with a time, or "true" if the time is
 * unbounded.
 */
static char *
time_sql(const PnnSource *source, const char *function, const char *comparison, int64 time)
{
	if (time <= -PNN_MAX_TIME + 1 || time >= PNN_MAX_TIME - 1)
		return "true";
	return psprintf("%s.%s(%s) OPERATOR(pg_catalog.%s) %s::pg_catalog.timestamptz",
					pnn_catalog()->schema, function, source->trajectory_column, comparison,
					quote_literal_cstr(timestamptz_to_str(time)));
}

/*
 * Returns a query for each object's pieces in time order. Without ids that can be sorted, each
 * piece counts as an object.
 */
static char *
tracks_sql(const PnnSource *source, PnnPeriod period)
{
	if (!has_sortable_ids(source))
		return pieces_sql(source);

	const char *id = source->id_column ? source->id_column : "id";
	const char *trajectory = source->trajectory_column;
	const char *start = psprintf("%s.pnn_start(%s)", pnn_catalog()->schema, trajectory);

	return psprintf("SELECT %s, pg_catalog.row_number() OVER (PARTITION BY %s ORDER BY %s)"
					" OPERATOR(pg_catalog.=) 1 FROM %s WHERE %s AND %s ORDER BY %s, %s",
					trajectory, id, start, source->relation,
					time_sql(source, "pnn_end", ">=", period.first),
					time_sql(source, "pnn_start", "<=", period.last), id, start);
}

static void
read_trajectories(const PnnSource *source, const char *sql, const PnnTrajectoryHeader *frame,
				  Learner learn, void *context)
{
	pnn_spi_connect();

	PnnRows *rows = pnn_rows_open(sql, "source");

	while (pnn_rows_next(rows))
	{
		bool is_null;
		Datum value = pnn_rows_value(rows, 1, &is_null);

		if (is_null)
			continue;

		MemoryContext caller = MemoryContextSwitchTo(rows->row_memory);
		PnnTrajectory trajectory = pnn_trajectory_from_datum(value);

		MemoryContextSwitchTo(caller);
		check_space(frame, &trajectory, source);
		learn(context, &trajectory, DatumGetBool(pnn_rows_value(rows, 2, &is_null)));
	}
	pnn_rows_close(rows);
	pnn_spi_finish();
}

static void
add_to_training(void *context, const PnnTrajectory *trajectory, bool starts_object)
{
	pnn_training_set_add_trajectory(context, trajectory);
}

typedef struct Sampling
{
	PnnFixReservoir *reservoir;
	PnnPeriod period;
	bool starts_object;
} Sampling;

/* The reservoir passes over the second copy of a fix that two pieces share. */
static void
add_to_reservoir(void *context, const PnnTrajectory *trajectory, bool starts_object)
{
	Sampling *sampling = context;

	sampling->starts_object |= starts_object;
	for (int i = 0; i < trajectory->fix_count; i++)
	{
		PnnFix fix = pnn_trajectory_fix(trajectory, i);

		if (fix.time >= sampling->period.first && fix.time <= sampling->period.last)
		{
			pnn_reservoir_add(sampling->reservoir, sampling->starts_object, &fix);
			sampling->starts_object = false;
		}
		pnn_poll_every(i);
	}
}

PnnFixSample
pnn_sample_period(const PnnSource *source, const PnnTrajectoryHeader *frame, PnnPeriod period)
{
	Sampling sampling = {pnn_reservoir_create((PnnSpace) frame->space, frame->srid, 0), period};

	read_trajectories(source, tracks_sql(source, period), frame, add_to_reservoir, &sampling);
	return pnn_reservoir_sample(sampling.reservoir);
}

PnnFixSample
pnn_sample_source(const PnnSource *source, const PnnTrajectoryHeader *frame)
{
	return pnn_sample_period(source, frame, (PnnPeriod){-PNN_MAX_TIME, PNN_MAX_TIME});
}

/* Learns a derived model again, keeping its clock, its cells, its map and the user's limits. */
static PnnFitted
derive_again(const PnnModel *model, const PnnSource *source)
{
	const PnnModelHeader *header = &model->header;
	PnnTrajectoryHeader frame = pnn_model_frame(model);
	PnnFixSample sample = pnn_sample_source(source, &frame);
	PnnWishes wishes = {header->step,	 header->spacing, header->max_speed,
						header->max_gap, model,			  model->map};
	PnnFitted fitted = {0};

	if (sample.fix_count == sample.run_count)
		pnn_fail(PNN_BAD_DATA, NO_LEG_HINT, "%s has no leg to learn from", source->relation);
	fitted.bytes = pnn_derive_model(&sample, pnn_with_units_of(model, wishes),
									pnn_progress_of_learning, &fitted.size);
	return fitted;
}

static PnnFitted
fit_transitions(const PnnModel *model, const PnnSource *source)
{
	PnnTrajectoryHeader frame = pnn_model_frame(model);
	PnnTrainingSet training = pnn_training_set(model);

	read_trajectories(source, pieces_sql(source), &frame, add_to_training, &training);

	size_t legs = training.count;
	PnnFitted fitted = pnn_fit_model(&training, pnn_progress_of_learning);

	if (fitted.legs_used == 0)
		pnn_fail(PNN_BAD_DATA, NO_LEG_HINT, "%s has no leg to learn from", source->relation);
	if (fitted.legs_used < legs)
		pnn_tell(PNN_MSG_LEGS_UNUSED,
				 psprintf("learned from %zu of %zu legs", fitted.legs_used, legs),
				 "The others are far longer than most, or the model cannot "
				 "connect their fixes.",
				 NULL);
	return fitted;
}

PG_FUNCTION_INFO_V1(pnn_fit);
Datum
pnn_fit(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_call(fcinfo);
	PnnSource source = pnn_source(PG_GETARG_OID(1), NULL);
	const PnnModel *model = pnn_model_from_datum(PG_GETARG_DATUM(0));

	pnn_progress_begin();

	PnnFitted fitted = (model->movement ? derive_again : fit_transitions)(model, &source);

	return pnn_end_work_with(work, pnn_packed_datum(fitted.bytes, fitted.size));
}
