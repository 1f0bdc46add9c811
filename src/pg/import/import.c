/*
 * pnn_import: from raw fixes to a table of trajectories.
 *
 * The user's query runs once, into a sort (input.c). If there is no
 * model, or it is time for a new one (maturing.c), a first pass over the sorted rows derives it.
 * Another pass merges them with the stored tracks (merge.c), and the changes are written last.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "core/learn/parameters.h"
#include "pg/common/geometry.h"
#include "pg/common/messages.h"
#include "pg/common/progress.h"
#include "pg/import/derivation.h"
#include "pg/import/given_map.h"
#include "pg/import/maturing.h"
#include "pg/import/speeds.h"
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
	PnnHistory history;
	int64 last_time;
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

/*
 * Fails if an argument contradicts the existing model, since it would be ignored. Repeating the
 * arguments of the first import is allowed.
 */
static void
check_wishes(PnnWishes wishes, const PnnNamedModel *named)
{
	const PnnModelHeader *header = &named->model->header;
	const char *hint = "The argument applies only when a new model is derived. Leave it out, or "
					   "import into a new table without a model.";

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

/* Returns the model to import with. The result's `model` is NULL if one has to be derived. */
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
					  &(PnnFix){fix->row.time, fix->coordinates, .error.radius = fix->row.radius,
								.reported = fix->row.reported});
	reservoir->history.objects += fix->starts_object;
	reservoir->history.legs += !fix->starts_object && fix->row.time != reservoir->last_time;
	reservoir->last_time = fix->row.time;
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

	if (reservoir.history.legs < LEGS_TO_JUDGE_BY && target->last_piece != NULL)
		sample_stored(reservoir.core, target);

	PnnFixSample sample = pnn_reservoir_sample(reservoir.core);
	int64 max_gap = Max(pnn_usual_gap(&sample), model->clock.step);

	if (reservoir.history.objects > 0)
		pnn_tell(
			PNN_MSG_MAX_GAP_CHOSEN,
			psprintf("tracks are cut at silences longer than %s", pnn_host->duration_text(max_gap)),
			NULL, "Set max_gap to choose another limit.");
	return max_gap;
}

static PnnNamedModel
learn(const char *name, const Reservoir *reservoir, PnnWishes wishes)
{
	PnnFixSample sample = pnn_reservoir_sample(reservoir->core);

	wishes.relearn_at = pnn_next_learning(reservoir->history);
	return pnn_derive_and_register(name, &sample, wishes);
}

/* Derives a table's first model. The result's `model` is NULL if no row is usable. */
static PnnNamedModel
derive_model(const Request *request, PnnInput *input, int32 srid)
{
	Reservoir reservoir = sample_input(input, pnn_space_of(srid, false), srid, 0);

	if (reservoir.history.objects == 0)
		return (PnnNamedModel){0};
	return learn(request->target->plain, &reservoir, request->wishes);
}

/*
 * Learns the model again if the table has grown enough. By now the input also holds the table's
 * stored fixes, so sampling it shows how many legs there are without duplicates.
 */
static PnnRenewal
mature(const Request *request, PnnInput *input, const PnnTarget *target, PnnNamedModel *named)
{
	const PnnModel *old = named->model;
	Reservoir reservoir = sample_input(input, old->space, old->header.srid, 0);

	if (reservoir.history.legs < pnn_learning_due(old))
	{
		pnn_input_forget_recalled(input);
		return PNN_RENEWS_NONE;
	}
	pnn_target_check_is_current(target);
	*named = learn(named->name, &reservoir, pnn_lasting_wishes(old, target, request->wishes));
	return pnn_renewal(old, named->model);
}

static void
warn_of_ignored_errors(const PnnNamedModel *named)
{
	pnn_tell(PNN_MSG_ACCURACY_IGNORED,
			 psprintf("model \"%s\" cannot honour accuracies", named->name),
			 "Each fix was taken as exact, and its accuracy was not stored.",
			 "Import into a new table without a model, or use pnn_rederive first.");
}

/*
 * Returns whether this call's limits differ from the model's. Such a call must not revise what
 * earlier calls stored, and later calls must not revise what it stores.
 */
static bool
has_own_limits(PnnWishes wishes, const PnnModel *model)
{
	return (wishes.max_gap != 0 && wishes.max_gap != model->header.max_gap) ||
		   (wishes.max_speed != 0 && wishes.max_speed != model->header.max_speed);
}

static PnnMergeSettings
settle(const Request *request, PnnNamedModel named, PnnInput *input, const PnnTarget *target)
{
	int32 srid = named.model != NULL ? named.model->header.srid : pnn_input_srid(input);
	int64 max_gap = request->wishes.max_gap;
	PnnMaturing maturing = named.model != NULL && request->model == NULL
							   ? pnn_prepare_maturing(input, target, request->target, &named)
							   : PNN_NOTHING_DUE;
	PnnRenewal renewal = maturing == PNN_RENEWAL_DUE ? PNN_RENEWS_RECALLED : PNN_RENEWS_NONE;

	pnn_input_explain_dates(input, target->last_piece);
	pnn_input_set_frame(input, srid, named.model);
	if (named.model == NULL)
		named = derive_model(request, input, srid);
	else if (maturing == PNN_LEARNING_DUE)
		renewal = mature(request, input, target, &named);
	if (named.model != NULL && max_gap == 0)
		max_gap = named.model->header.max_gap;
	if (named.model != NULL && named.model->movement == NULL)
	{
		if (max_gap == 0)
			max_gap = max_gap_from_data(input, target, named.model);
		if (pnn_input_has_errors(input))
			warn_of_ignored_errors(&named);
	}
	pnn_input_explain_degrees(input, named.model);

	bool is_firm = named.model != NULL && has_own_limits(request->wishes, named.model);

	/* This call's own limits must not be applied to objects that were recalled only for renewal. */
	if (is_firm && renewal == PNN_RENEWS_RECALLED)
		pnn_input_forget_recalled(input);
	return (PnnMergeSettings){
		named,
		request->model != NULL,
		{Min(max_gap, PNN_MAX_TIME), request->wishes.max_speed, .keeps_stored = is_firm},
		is_firm,
		renewal};
}

static void
import(Request *request, FunctionCallInfo fcinfo)
{
	pnn_target_await(request->target);
	pnn_progress_begin();

	PnnColumns *columns = pnn_columns_open(request->fixes);
	PnnTarget *target = pnn_target_open(request->target, pnn_columns_id_type(columns));
	PnnNamedModel named = existing_model(request, target);

	request->wishes.speed_unit = pnn_given_speed_unit(columns, &named);

	PnnReport *report = pnn_report_create(target->id.type, request->rejects);
	PnnInput *input = pnn_input_read(columns, target->id);
	PnnMergeSettings settings = settle(request, named, input, target);
	PnnMapTally tally = {0};

	settings.model.tally = &tally;
	pnn_merge(input, target, report, settings);
	pnn_warn_of_area(&tally);
	pnn_report_warn(report, &settings.model);
	pnn_tell_of_speeds(columns, &settings.model, report);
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

	MemoryContext work = pnn_begin_call(fcinfo);
	Request request = read_request(fcinfo);

	pnn_spi_connect();
	import(&request, fcinfo);
	pnn_spi_finish();
	pnn_end_work(work);
	return (Datum) 0;
}
