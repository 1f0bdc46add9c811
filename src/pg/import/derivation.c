/* Derives models for imports, and implements pnn_rederive and pnn_set_map. */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "pg/common/call.h"
#include "pg/common/messages.h"
#include "pg/common/progress.h"
#include "pg/import/derivation.h"
#include "pg/import/given_map.h"
#include "pg/import/maturing.h"
#include "pg/import/units.h"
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
	wishes.step_is_given = wishes.step > 0;
	wishes.cell_size_is_given = wishes.cell_size > 0;
	return wishes;
}

/*
 * Returns the metres in a unit of distance. Asking PostGIS is slow and only reported speeds need
 * the answer, so this returns 1 if the fixes have none.
 */
static double
metres_for_speeds(const PnnFixSample *sample)
{
	for (size_t r = 0; r < sample->run_count; r++)
	{
		const PnnMeasurement *fix = &sample->runs[r]->fixes[sample->runs[r]->count / 2];

		if (fix->reported.has_speed)
			return pnn_metres_per_unit(sample->srid, sample->space, fix->point);
	}
	return 1;
}

PnnNamedModel
pnn_derive_and_register(const char *name, const PnnFixSample *sample, PnnWishes wishes)
{
	size_t size;

	wishes.metres = metres_for_speeds(sample);

	void *bytes = pnn_derive_model(sample, wishes, pnn_progress_of_learning, &size);
	PnnNamedModel named = pnn_register_model(name, pnn_packed_datum(bytes, size));
	const PnnModel *model = named.model;

	pnn_tell(PNN_MSG_MODEL_DERIVED,
			 psprintf("derived model \"%s\": step %s, cell_size %g%s, %s%s", named.name,
					  pnn_host->duration_text(model->clock.step), model->header.spacing,
					  model->space == PNN_SPHERE ? " m" : "",
					  model->map && model->map->header.street_count > 0 ? "on roads"
					  : model->movement->route_paths > 0				? "with routes"
																		: "free movement",
					  model->map && model->map->area ? ", inside an area" : ""),
			 NULL, NULL);
	return named;
}

/*
 * Carries the old model's map and limits over to the new one, unless the user has given new limits.
 */
static PnnWishes
with_old_limits(PnnWishes wishes, const PnnTrajectory *piece)
{
	if (piece->timed)
	{
		const PnnModel *model = pnn_find_model(piece);
		const PnnModelHeader *old = &model->header;

		wishes.max_speed = wishes.max_speed > 0 ? wishes.max_speed : old->max_speed;
		wishes.max_gap = wishes.max_gap > 0 ? wishes.max_gap : old->max_gap;
		wishes.map = model->map;
		wishes = pnn_with_units_of(model, wishes);
	}
	return wishes;
}

/*
 * Derives a new model and moves all rows to it. `given` is NULL unless the map is to change. If it
 * does change, all the user's other choices are kept.
 */
static int64
move_to_new_model(PnnTarget *target, PnnWishes wishes, const PnnGivenMap *given)
{
	const PnnTrajectory *piece = target->last_piece;
	PnnFixSample sample = pnn_sample_source(&target->source, piece->header);
	PnnMapTally tally = {0};

	wishes = given && piece->timed ? pnn_lasting_wishes(pnn_find_model(piece), target, wishes)
								   : with_old_limits(wishes, piece);
	wishes.relearn_at = pnn_next_learning(pnn_history_of(&sample));
	if (given)
		wishes.map = pnn_read_map(given, &sample);

	PnnNamedModel named = pnn_derive_and_register(target->name->plain, &sample, wishes);

	named.tally = &tally;

	int64 fixes = pnn_merge_anew(target, named);

	if (wishes.map && wishes.map->header.street_count > 0)
		pnn_tell_of_roads(&tally);
	pnn_warn_of_area(&tally);
	return fixes;
}

static int64
rederive(const PnnTableName *name, PnnWishes wishes, const PnnGivenMap *given)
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
	if (target->last_piece == NULL && given)
		pnn_fail(PNN_BAD_ARGUMENT, "Import some fixes first. Later imports keep the map.",
				 "table %s has no tracks, and so no model that could hold a map", name->quoted);
	if (target->last_piece != NULL)
		fixes = move_to_new_model(target, wishes, given);
	pnn_target_commit(target);
	return fixes;
}

static Datum
rederive_call(FunctionCallInfo fcinfo, const PnnGivenMap *given)
{
	if (PG_ARGISNULL(0))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("target must not be NULL"));

	MemoryContext work = pnn_begin_call(fcinfo);
	const PnnTableName *name = pnn_table_name(text_to_cstring(PG_GETARG_TEXT_PP(0)), "target");

	pnn_spi_connect();

	int64 fixes = rederive(name, given ? (PnnWishes){0} : pnn_read_wishes(fcinfo, 1), given);

	pnn_spi_finish();
	pnn_end_work(work);
	PG_RETURN_INT64(fixes);
}

PG_FUNCTION_INFO_V1(pnn_rederive);
Datum
pnn_rederive(PG_FUNCTION_ARGS)
{
	PreventCommandIfReadOnly("pnn_rederive()");
	return rederive_call(fcinfo, NULL);
}

PG_FUNCTION_INFO_V1(pnn_set_map);
Datum
pnn_set_map(PG_FUNCTION_ARGS)
{
	PnnGivenMap given = {PG_ARGISNULL(1) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(1)),
						 PG_ARGISNULL(2) ? 0 : PG_GETARG_DATUM(2)};

	PreventCommandIfReadOnly("pnn_set_map()");
	return rederive_call(fcinfo, &given);
}
