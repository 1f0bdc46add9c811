/*
 * pnn_import: from raw fixes to a table of trajectories.
 *
 * The user's query runs once, into a sort (input.c). If there is no
 * model, a first pass over the sorted rows derives one. Another pass merges them
 * with the stored tracks (merge.c), and the changes are written last.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "core/learn/parameters.h"
#include "pg/common/geometry.h"
#include "pg/common/progress.h"
#include "pg/import/derivation.h"
#include "pg/import/merge.h"
#include "pg/model/registry.h"

/* With fewer legs than this, a batch says too little about how often its objects report. */
#define LEGS_TO_JUDGE_BY 100
#define SAMPLE_PIECES 200

enum
{
	TARGET,
	FIXES,
	MODEL,
	STEP,
	CELL_SIZE,
	MAX_SPEED,
	MAX_GAP,
	REJECTS
};

typedef struct Request
{
	const PnnTableName *target;
	const PnnTableName *rejects;
	const char *fixes;
	const char *model;
	PnnWishes wishes;
} Request;

typedef struct Reservoir
{
	PnnFixReservoir *core;
	int64 fixes;
	int64 legs;
} Reservoir;

static const char *
text_argument(FunctionCallInfo fcinfo, int number)
{
	return PG_ARGISNULL(number) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(number));
}

static Request
read_request(FunctionCallInfo fcinfo)
{
	if (PG_ARGISNULL(TARGET) || PG_ARGISNULL(FIXES))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("%s must not be NULL", PG_ARGISNULL(TARGET) ? "target" : "fixes"));

	Request request = {.target = pnn_table_name(text_argument(fcinfo, TARGET), "target"),
					   .fixes = text_argument(fcinfo, FIXES),
					   .model = text_argument(fcinfo, MODEL),
					   .wishes = pnn_read_wishes(fcinfo, STEP)};

	if (PG_ARGISNULL(REJECTS))
		return request;
	request.rejects = pnn_table_name(text_argument(fcinfo, REJECTS), "rejects");
	if (strcmp(request.rejects->quoted, request.target->quoted) == 0)
		pnn_fail(PNN_BAD_ARGUMENT, NULL, "target and rejects are the same table, %s",
				 request.target->quoted);
	return request;
}

/* Repeating a first import's call is fine; asking for anything else would be ignored. */
static void
check_wishes(PnnWishes wishes, const PnnNamedModel *named)
{
	const PnnModelHeader *header = &named->model->header;
	const char *hint = "The argument shapes only a model that is derived from the data. "
					   "Leave it out, or import into a new table without a model.";

	if (wishes.step != 0 && wishes.step != header->step)
		pnn_fail(PNN_BAD_ARGUMENT, hint, "step is %s, but model \"%s\" has %s",
				 pnn_host->duration_text(wishes.step), named->name,
				 pnn_host->duration_text(header->step));
	if (wishes.cell_size != 0 && wishes.cell_size != header->spacing)
		pnn_fail(PNN_BAD_ARGUMENT, hint, "cell_size is %g, but model \"%s\" has %g",
				 wishes.cell_size, named->name, header->spacing);
	if (wishes.max_speed != 0 && wishes.max_speed != header->max_speed && !named->model->movement)
		pnn_fail(PNN_BAD_ARGUMENT, hint, "max_speed is %g, but model \"%s\" has %g",
				 wishes.max_speed, named->name, header->max_speed);
}

/* Its `model` is NULL if one has to be derived. */
static PnnNamedModel
existing_model(const Request *request, const PnnTarget *target)
{
	if (request->model == NULL && target->last_piece == NULL)
		return (PnnNamedModel){0};

	PnnNamedModel named =
		request->model != NULL ? pnn_model_named(request->model) : pnn_model_of(target->last_piece);

	check_wishes(request->wishes, &named);
	if (target->last_piece != NULL)
		pnn_check_model_suits(&named, target, target->last_piece);
	return named;
}

static void
sample_fix(void *context, const PnnInputFix *fix)
{
	Reservoir *reservoir = context;

	if (fix->outcome != PNN_ROW_STORED)
		return;
	pnn_reservoir_add(reservoir->core, fix->starts_object,
					  &(PnnFix){fix->row.time, fix->coordinates, .error.radius = fix->row.radius});
	reservoir->fixes++;
	reservoir->legs += !fix->starts_object;
}

static Reservoir
sample_input(PnnInput *input, PnnSpace space, int32 srid, int64 step)
{
	Reservoir reservoir = {.core = pnn_reservoir_create(space, srid, step)};

	pnn_input_replay(input, "sampling rows", sample_fix, &reservoir);
	return reservoir;
}

static void
sample_stored(PnnFixReservoir *reservoir, const PnnTarget *target)
{
	PnnRows *rows = pnn_rows_open(pnn_target_sample_sql(target, SAMPLE_PIECES), "target");

	while (pnn_rows_next(rows))
	{
		MemoryContext caller = MemoryContextSwitchTo(rows->row_memory);
		bool is_null;
		PnnTrajectory piece = pnn_trajectory_from_datum(pnn_rows_value(rows, 1, &is_null));

		pnn_reservoir_add_trajectory(reservoir, &piece);
		MemoryContextSwitchTo(caller);
	}
	pnn_rows_close(rows);
}

static int64
max_gap_from_data(PnnInput *input, const PnnTarget *target, const PnnModel *model)
{
	Reservoir reservoir = sample_input(input, model->space, model->header.srid, model->clock.step);

	if (reservoir.legs < LEGS_TO_JUDGE_BY && target->last_piece != NULL)
		sample_stored(reservoir.core, target);

	PnnFixSample sample = pnn_reservoir_sample(reservoir.core);
	int64 max_gap = Max(pnn_usual_gap(&sample), model->clock.step);

	if (reservoir.fixes > 0)
		ereport(
			NOTICE,
			errmsg("tracks are cut at silences longer than %s", pnn_host->duration_text(max_gap)),
			errhint("Set max_gap to choose otherwise."));
	return max_gap;
}

/* Its `model` is NULL if no row is usable. */
static PnnNamedModel
derive_model(const Request *request, PnnInput *input, int32 srid)
{
	Reservoir reservoir = sample_input(input, pnn_space_of(srid, false), srid, 0);

	if (reservoir.fixes == 0)
		return (PnnNamedModel){0};

	PnnFixSample sample = pnn_reservoir_sample(reservoir.core);

	return pnn_derive_and_register(request->target->plain, &sample, request->wishes);
}

static void
warn_of_ignored_errors(const PnnNamedModel *named)
{
	ereport(WARNING, errmsg("model \"%s\" cannot honour accuracies", named->name),
			errdetail("Each fix was taken as exact, and its accuracy was not stored."),
			errhint("Import into a new table without a model, or use pnn_rederive first."));
}

static PnnMergeSettings
settle(const Request *request, PnnNamedModel named, PnnInput *input, const PnnTarget *target)
{
	int32 srid = named.model != NULL ? named.model->header.srid : pnn_input_srid(input);
	int64 max_gap = request->wishes.max_gap;

	pnn_input_explain_dates(input, target->last_piece);
	pnn_input_set_frame(input, srid, named.model);
	if (named.model == NULL)
		named = derive_model(request, input, srid);
	if (named.model != NULL && max_gap == 0)
		max_gap = named.model->header.max_gap;
	if (named.model != NULL && named.model->movement == NULL)
	{
		if (max_gap == 0)
			max_gap = max_gap_from_data(input, target, named.model);
		if (pnn_input_has_errors(input))
			warn_of_ignored_errors(&named);
	}
	return (PnnMergeSettings){
		named, request->model != NULL, {Min(max_gap, PNN_MAX_TIME), request->wishes.max_speed}};
}

static void
import(const Request *request, FunctionCallInfo fcinfo)
{
	pnn_target_await(request->target);
	pnn_progress_begin();

	PnnColumns *columns = pnn_columns_open(request->fixes);
	PnnTarget *target = pnn_target_open(request->target, pnn_columns_id_type(columns));
	PnnNamedModel named = existing_model(request, target);
	PnnReport *report = pnn_report_create(target->id.type, request->rejects);
	PnnInput *input = pnn_input_read(columns, target->id);
	PnnMergeSettings settings = settle(request, named, input, target);

	pnn_merge(input, target, report, settings);
	pnn_report_warn(report, &settings.model);
	pnn_input_close(input);
	pnn_target_commit(target);
	pnn_report_finish(report, fcinfo);
}

PG_FUNCTION_INFO_V1(pnn_import);

Datum
pnn_import(PG_FUNCTION_ARGS)
{
	PreventCommandIfReadOnly("pnn_import()");
	pnn_result_begin(fcinfo);

	MemoryContext work = pnn_begin_work();
	Request request = read_request(fcinfo);

	pnn_spi_connect();
	import(&request, fcinfo);
	pnn_spi_finish();
	pnn_end_work(work);
	return (Datum) 0;
}
