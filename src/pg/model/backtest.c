/* pnn_backtest: how well the probabilities hold on a source's own fixes. */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/rangetypes.h"
#include "utils/timestamp.h"

#include "core/backtest/backtest.h"
#include "pg/common/call.h"
#include "pg/common/messages.h"
#include "pg/common/progress.h"
#include "pg/model/fit.h"
#include "pg/model/registry.h"

/* This is the limit of max_cases. A sample of the table never has more fixes. */
#define MOST_CASES 1000000

enum
{
	SOURCE,
	DURING,
	MAX_CASES,
	ID_COLUMN
};

static PnnPeriod
period_argument(FunctionCallInfo fcinfo)
{
	const RangeType *range = PG_GETARG_RANGE_P(DURING);
	RangeBound lower;
	RangeBound upper;
	bool is_empty;

	range_deserialize(range_get_typcache(fcinfo, RangeTypeGetOid(range)), range, &lower, &upper,
					  &is_empty);
	if (is_empty)
		pnn_fail(PNN_BAD_ARGUMENT, "Leave it out to test all that is stored.", "during is empty");

	int64 first = lower.infinite ? -PNN_MAX_TIME : DatumGetTimestampTz(lower.val);
	int64 last = upper.infinite ? PNN_MAX_TIME : DatumGetTimestampTz(upper.val);

	return (PnnPeriod){Min(Max(first, -PNN_MAX_TIME), PNN_MAX_TIME) + !lower.inclusive,
					   Min(Max(last, -PNN_MAX_TIME), PNN_MAX_TIME) - !upper.inclusive};
}

static void
add_row(void *context, const PnnBacktestRow *row)
{
	pnn_result_add(context,
				   (Datum[]){CStringGetTextDatum(row->is_ahead ? "ahead" : "between"),
							 pnn_duration_datum(row->span), Int32GetDatum(row->cases),
							 Float8GetDatum(row->held_50), Float8GetDatum(row->held_90),
							 Float8GetDatum(row->miss), Float8GetDatum(row->line_miss)},
				   NULL);
}

static void
tell_progress(int done, int total)
{
	pnn_progress("testing spans", done, total);
}

/*
 * Returns the model of an arbitrary row, or NULL if there are no rows. Fails unless it is a derived
 * one.
 */
static const PnnModel *
model_of_source(const PnnSource *source)
{
	pnn_spi_connect();

	uint64 rows = pnn_spi_run(psprintf("SELECT %s FROM %s WHERE %s IS NOT NULL LIMIT 1",
									   source->trajectory_column, source->relation,
									   source->trajectory_column),
							  0, NULL, NULL, true);
	PnnTrajectory piece =
		rows > 0 ? pnn_trajectory_from_datum(pnn_spi_value(0, 1)) : (PnnTrajectory){0};
	const PnnModel *model = rows > 0 ? pnn_find_model(&piece) : NULL;

	pnn_spi_finish();
	if (model != NULL && model->movement == NULL)
		pnn_fail(PNN_BAD_ARGUMENT,
				 "The test needs a derived model. pnn_rederive gives the table one.",
				 "the tracks in %s have a %s model", source->relation, model->kind->name);
	return model;
}

PG_FUNCTION_INFO_V1(pnn_backtest);
Datum
pnn_backtest(PG_FUNCTION_ARGS)
{
	pnn_result_begin(fcinfo);

	MemoryContext work = pnn_begin_call(fcinfo);
	PnnSource source = pnn_source(PG_GETARG_OID(SOURCE), NameStr(*PG_GETARG_NAME(ID_COLUMN)));
	PnnPeriod period = period_argument(fcinfo);
	int cases = pnn_count_argument(PG_GETARG_INT32(MAX_CASES), "max_cases", MOST_CASES);
	const PnnModel *model = model_of_source(&source);
	int rows = 0;

	pnn_progress_begin();
	if (model != NULL)
	{
		PnnTrajectoryHeader frame = pnn_model_frame(model);
		PnnFixSample sample = pnn_sample_period(&source, &frame, period);

		rows = pnn_backtest_sample(&sample, model, cases, tell_progress, add_row, fcinfo);
	}
	if (rows == 0)
		pnn_tell(PNN_MSG_NOTHING_TO_TEST,
				 psprintf("%s has no fix that could be withheld", source.relation),
				 "A test needs three consecutive fixes of one object.",
				 "Use a longer window, or import more fixes.");
	pnn_end_work(work);
	return (Datum) 0;
}
