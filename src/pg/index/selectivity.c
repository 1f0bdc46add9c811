/*
 * Estimates how many rows && selects. ANALYZE keeps one histogram of the rows' first times and one
 * of their last times. The rows present in a span are those that have started by its end, minus
 * those that ended before its start.
 */
#include "postgres.h"

#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "commands/vacuum.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/types/types.h"

/* These numbers come from the range that pg_statistic.h leaves for private use. */
#define KIND_OF_STARTS 17701
#define KIND_OF_ENDS 17702

#define DEFAULT_SELECTIVITY 0.01

/* Returns the column's statistics target. If it has none, std_typanalyze has set the default. */
static int
statistics_target(const VacAttrStats *stats)
{
#if PG_VERSION_NUM >= 170000
	return stats->attstattarget;
#else
	return stats->attr->attstattarget;
#endif
}

static void
store_histogram(VacAttrStats *stats, int slot, int16 kind, int64 *times, int count)
{
	int bounds = Min(count, Max(statistics_target(stats), 1) + 1);
	MemoryContext caller = MemoryContextSwitchTo(stats->anl_context);

	stats->stavalues[slot] = palloc(bounds * sizeof(Datum));
	pnn_sort(times, count, sizeof(int64), pnn_compare_times);
	for (int64 i = 0; i < bounds; i++)
		stats->stavalues[slot][i] = Int64GetDatum(times[i * (count - 1) / (bounds - 1)]);
	MemoryContextSwitchTo(caller);
	stats->stakind[slot] = kind;
	stats->numvalues[slot] = bounds;
	stats->statypid[slot] = TIMESTAMPTZOID;
	get_typlenbyvalalign(TIMESTAMPTZOID, &stats->statyplen[slot], &stats->statypbyval[slot],
						 &stats->statypalign[slot]);
}

static void
compute_statistics(VacAttrStats *stats, AnalyzeAttrFetchFunc fetch, int rows, double total_rows)
{
	int64 *starts = PNN_NEW(int64, rows);
	int64 *ends = PNN_NEW(int64, rows);
	double width = 0;
	int count = 0;

	for (int row = 0; row < rows; row++)
	{
		bool is_null;
		Datum value = fetch(stats, row, &is_null);

		if (is_null)
			continue;

		PnnTrajectory trajectory = pnn_trajectory_from_datum(value);

		width += (double) VARSIZE_ANY(DatumGetPointer(value));
		starts[count] = trajectory.times[0];
		ends[count++] = trajectory.times[trajectory.fix_count - 1];
		if ((Pointer) trajectory.header != DatumGetPointer(value))
			pnn_free(trajectory.header);
		pnn_poll();
	}
	stats->stats_valid = true;
	stats->stanullfrac = (float4) (rows - count) / (float4) Max(rows, 1);
	stats->stawidth = (int32) (width / Max(count, 1));
	stats->stadistinct = stats->stanullfrac - 1;
	if (count >= 2)
	{
		store_histogram(stats, 0, KIND_OF_STARTS, starts, count);
		store_histogram(stats, 1, KIND_OF_ENDS, ends, count);
	}
}

PG_FUNCTION_INFO_V1(pnn_trajectory_analyze);
Datum
pnn_trajectory_analyze(PG_FUNCTION_ARGS)
{
	VacAttrStats *stats = (VacAttrStats *) PG_GETARG_POINTER(0);

	/* The standard function sets the usual sample size. */
	if (!std_typanalyze(stats))
		PG_RETURN_BOOL(false);
	stats->compute_stats = compute_statistics;
	PG_RETURN_BOOL(true);
}

static double
share_up_to(const AttStatsSlot *histogram, int64 time)
{
	for (int i = 0; i < histogram->nvalues; i++)
	{
		int64 high = DatumGetInt64(histogram->values[i]);

		if (high <= time)
			continue;
		if (i == 0)
			return 0;

		int64 low = DatumGetInt64(histogram->values[i - 1]);

		return (i - 1 + (double) (time - low) / (double) (high - low)) / (histogram->nvalues - 1);
	}
	return 1;
}

static double
share_present(HeapTuple statistics, const PnnQuery *query)
{
	AttStatsSlot starts;
	AttStatsSlot ends;
	double share = 0;
	double counted = 0; /* rows that started before an earlier span ended */

	if (!get_attstatsslot(&starts, statistics, KIND_OF_STARTS, InvalidOid, ATTSTATSSLOT_VALUES) ||
		!get_attstatsslot(&ends, statistics, KIND_OF_ENDS, InvalidOid, ATTSTATSSLOT_VALUES))
		return DEFAULT_SELECTIVITY;
	for (uint32 i = 0; i < query->header.span_count; i++)
	{
		double started = share_up_to(&starts, query->spans[i].last);

		share +=
			started -
			fmax(counted, share_up_to(&ends, query->spans[i].first - 1 - query->options.ahead));
		counted = started;
		pnn_poll_every(i);
	}
	free_attstatsslot(&starts);
	free_attstatsslot(&ends);
	/*
	 * The estimate is never 0, because queries often ask about rows that are newer than the
	 * statistics.
	 */
	return fmax(share, 1e-4) * (1 - ((Form_pg_statistic) GETSTRUCT(statistics))->stanullfrac);
}

PG_FUNCTION_INFO_V1(pnn_presence_selectivity);
Datum
pnn_presence_selectivity(PG_FUNCTION_ARGS)
{
	VariableStatData column;
	Node *other;
	bool is_on_left;
	double selectivity = DEFAULT_SELECTIVITY;

	if (!get_restriction_variable((PlannerInfo *) PG_GETARG_POINTER(0),
								  (List *) PG_GETARG_POINTER(2), PG_GETARG_INT32(3), &column,
								  &other, &is_on_left))
		PG_RETURN_FLOAT8(selectivity);

	const Const *constant = (Const *) other;

	if (IsA(other, Const) && !constant->constisnull &&
		constant->consttype == pnn_catalog()->query_type && HeapTupleIsValid(column.statsTuple) &&
		column.acl_ok)
	{
		PnnQuery query = pnn_query_from_datum(constant->constvalue);

		selectivity = share_present(column.statsTuple, &query);
	}
	ReleaseVariableStats(column);
	PG_RETURN_FLOAT8(fmin(selectivity, 1));
}
