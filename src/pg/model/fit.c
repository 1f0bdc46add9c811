/* pnn_fit: learns a model's probabilities from the trajectories in a relation. */
#include "postgres.h"

#include "core/learn/derive.h"
#include "pg/common/call.h"
#include "pg/common/progress.h"
#include "pg/model/fit.h"
#include "pg/model/registry.h"

#define NO_LEG_HINT "Learning needs two consecutive fixes of one object that the model can connect."

typedef void (*Learner)(void *context, const PnnTrajectory *trajectory);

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

static void
read_trajectories(const PnnSource *source, const PnnTrajectoryHeader *frame, Learner learn,
				  void *context)
{
	pnn_spi_connect();

	PnnRows *rows = pnn_rows_open(
		psprintf("SELECT %s FROM %s", source->trajectory_column, source->relation), "source");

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
		learn(context, &trajectory);
	}
	pnn_rows_close(rows);
	pnn_spi_finish();
}

static void
add_to_training(void *context, const PnnTrajectory *trajectory)
{
	pnn_training_set_add_trajectory(context, trajectory);
}

static void
add_to_reservoir(void *context, const PnnTrajectory *trajectory)
{
	pnn_reservoir_add_trajectory(context, trajectory);
}

PnnFixSample
pnn_sample_source(const PnnSource *source, const PnnTrajectoryHeader *frame)
{
	PnnFixReservoir *reservoir = pnn_reservoir_create((PnnSpace) frame->space, frame->srid, 0);

	read_trajectories(source, frame, add_to_reservoir, reservoir);
	return pnn_reservoir_sample(reservoir);
}

/* The clock, the cells and the user's limits stay. */
static PnnFitted
derive_again(const PnnModel *model, const PnnSource *source)
{
	const PnnModelHeader *header = &model->header;
	PnnTrajectoryHeader frame = pnn_model_frame(model);
	PnnFixSample sample = pnn_sample_source(source, &frame);
	PnnWishes wishes = {header->step, header->spacing, header->max_speed, header->max_gap, model};
	PnnFitted fitted = {0};

	if (sample.fix_count == sample.run_count)
		pnn_fail(PNN_BAD_DATA, NO_LEG_HINT, "%s has no leg to learn from", source->relation);
	fitted.bytes = pnn_derive_model(&sample, wishes, pnn_progress_of_learning, &fitted.size);
	return fitted;
}

static PnnFitted
fit_transitions(const PnnModel *model, const PnnSource *source)
{
	PnnTrajectoryHeader frame = pnn_model_frame(model);
	PnnTrainingSet training = pnn_training_set(model);

	read_trajectories(source, &frame, add_to_training, &training);

	size_t legs = training.count;
	PnnFitted fitted = pnn_fit_model(&training, pnn_progress_of_learning);

	if (fitted.legs_used == 0)
		pnn_fail(PNN_BAD_DATA, NO_LEG_HINT, "%s has no leg to learn from", source->relation);
	if (fitted.legs_used < legs)
		ereport(NOTICE, (errmsg("learned from %zu of %zu legs", fitted.legs_used, legs),
						 errdetail("The others are far longer than most, or the model cannot "
								   "connect their fixes.")));
	return fitted;
}

PG_FUNCTION_INFO_V1(pnn_fit);
Datum
pnn_fit(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnSource source = pnn_source(PG_GETARG_OID(1), NULL);
	const PnnModel *model = pnn_model_from_datum(PG_GETARG_DATUM(0));

	pnn_progress_begin();

	PnnFitted fitted = (model->movement ? derive_again : fit_transitions)(model, &source);

	return pnn_end_work_with(work, pnn_packed_datum(fitted.bytes, fitted.size));
}
