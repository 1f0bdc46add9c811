/* pnn_fit: learns a model's probabilities from the trajectories in a relation. */
#include "postgres.h"

#include "core/learn/fit.h"
#include "pg/common/call.h"
#include "pg/common/progress.h"
#include "pg/common/source.h"
#include "pg/model/registry.h"

static void
check_space(const PnnModel *model, const PnnTrajectory *trajectory, const PnnSource *source)
{
	const char *hint = "Import the fixes with this model first.";

	if (trajectory->header->srid != model->header.srid)
		pnn_fail(PNN_BAD_ARGUMENT, hint,
				 "a trajectory in %s has SRID %d, but the model has SRID %d", source->relation,
				 trajectory->header->srid, model->header.srid);
	if (trajectory->space != model->space)
		pnn_fail(PNN_BAD_ARGUMENT, hint, "a trajectory in %s and the model differ in dimension",
				 source->relation);
}

static void
read_training_legs(PnnTrainingSet *training, const PnnSource *source)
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
		check_space(training->model, &trajectory, source);
		pnn_training_set_add_trajectory(training, &trajectory);
	}
	pnn_rows_close(rows);
	pnn_spi_finish();
}

PG_FUNCTION_INFO_V1(pnn_fit);
Datum
pnn_fit(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnSource source = pnn_source(PG_GETARG_OID(1), NULL);
	PnnTrainingSet training = pnn_training_set(pnn_model_from_datum(PG_GETARG_DATUM(0)));

	pnn_progress_begin();
	read_training_legs(&training, &source);

	size_t legs = training.count;
	PnnFitted fitted = pnn_fit_model(&training, pnn_progress_of_learning);

	if (fitted.legs_used == 0)
		pnn_fail(PNN_BAD_DATA,
				 "Learning needs two consecutive fixes of one object that the model can connect.",
				 "%s has no leg to learn from", source.relation);
	if (fitted.legs_used < legs)
		ereport(NOTICE, (errmsg("learned from %zu of %zu legs", fitted.legs_used, legs),
						 errdetail("The others are far longer than most, or the model cannot "
								   "connect their fixes.")));
	return pnn_end_work_with(work, pnn_packed_datum(fitted.bytes, fitted.size));
}
