/* Derived models: for a first import, and for pnn_rederive. */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "pg/common/call.h"
#include "pg/common/progress.h"
#include "pg/import/derivation.h"
#include "pg/import/merge.h"
#include "pg/model/fit.h"
#include "pg/model/registry.h"

PnnWishes
pnn_read_wishes(FunctionCallInfo fcinfo, int step)
{
	int cell_size = step + 1;
	int max_speed = step + 2;
	int max_gap = step + 3;
	PnnWishes wishes = {0};

	if (!PG_ARGISNULL(step))
		wishes.step = pnn_step_argument(PG_GETARG_DATUM(step));
	if (!PG_ARGISNULL(cell_size))
		wishes.cell_size = pnn_positive_argument(PG_GETARG_FLOAT8(cell_size), "cell_size");
	if (!PG_ARGISNULL(max_speed))
		wishes.max_speed = pnn_positive_argument(PG_GETARG_FLOAT8(max_speed), "max_speed");
	if (!PG_ARGISNULL(max_gap))
	{
		wishes.max_gap = pnn_duration_argument(PG_GETARG_DATUM(max_gap), "max_gap");
		if (wishes.max_gap <= 0)
			pnn_fail(PNN_BAD_ARGUMENT, NULL, "max_gap must be positive, not %s",
					 pnn_host->duration_text(wishes.max_gap));
	}
	return wishes;
}

PnnNamedModel
pnn_derive_and_register(const char *name, const PnnFixSample *sample, PnnWishes wishes)
{
	size_t size;
	void *bytes = pnn_derive_model(sample, wishes, pnn_progress_of_learning, &size);
	PnnNamedModel named = pnn_register_model(name, pnn_packed_datum(bytes, size));
	const PnnModel *model = named.model;

	ereport(NOTICE, errmsg("derived model \"%s\": step %s, cell_size %g%s, %s", named.name,
						   pnn_host->duration_text(model->clock.step), model->header.spacing,
						   model->space == PNN_SPHERE ? " m" : "",
						   model->movement->route_paths > 0 ? "with routes" : "free movement"));
	return named;
}

/* The limits that the user gave a derived model stay, unless they are given anew. */
static PnnWishes
with_old_limits(PnnWishes wishes, const PnnTrajectory *piece)
{
	if (piece->timed)
	{
		const PnnModelHeader *old = &pnn_find_model(piece)->header;

		wishes.max_speed = wishes.max_speed > 0 ? wishes.max_speed : old->max_speed;
		wishes.max_gap = wishes.max_gap > 0 ? wishes.max_gap : old->max_gap;
	}
	return wishes;
}

static int64
rederive(const PnnTableName *name, PnnWishes wishes)
{
	pnn_target_await(name);
	if (!OidIsValid(pnn_table_find(name)))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("table %s does not exist", name->quoted),
				errhint("pnn_import makes a table of trajectories from raw fixes."));
	pnn_progress_begin();

	PnnTarget *target = pnn_target_open(name, (PnnIdType){0});
	int64 fixes = 0;

	if (target->last_piece != NULL && target->last_piece->space == PNN_VOLUME)
		pnn_fail(PNN_BAD_ARGUMENT, "Keep its model, or import the fixes into a new table.",
				 "the tracks in %s have heights, which a derived model would lose", name->quoted);
	if (target->last_piece != NULL)
	{
		PnnFixSample sample = pnn_sample_source(&target->source, target->last_piece->header);

		wishes = with_old_limits(wishes, target->last_piece);
		fixes =
			pnn_merge_anew(target, pnn_derive_and_register(target->name->plain, &sample, wishes));
	}
	pnn_target_commit(target);
	return fixes;
}

PG_FUNCTION_INFO_V1(pnn_rederive);
Datum
pnn_rederive(PG_FUNCTION_ARGS)
{
	PreventCommandIfReadOnly("pnn_rederive()");
	if (PG_ARGISNULL(0))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("target must not be NULL"));

	MemoryContext work = pnn_begin_work();
	const PnnTableName *name = pnn_table_name(text_to_cstring(PG_GETARG_TEXT_PP(0)), "target");

	pnn_spi_connect();

	int64 fixes = rederive(name, pnn_read_wishes(fcinfo, 1));

	pnn_spi_finish();
	pnn_end_work(work);
	PG_RETURN_INT64(fixes);
}
