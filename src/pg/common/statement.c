/* Runs the statements that pnn writes itself, and keeps the plans of frequent ones. */
#include "postgres.h"

#include "nodes/params.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "pg/common/call.h"

#define MOST_PLANS 64

/* Citus gives a plan that it cannot run without the parameters' values a cost above this. */
#define UNUSABLE_COST 1e30

typedef struct KeptPlan
{
	SPIPlanPtr plan;
	char sql[FLEXIBLE_ARRAY_MEMBER];
} KeptPlan;

static List *kept_plans;
static int running; /* how many kept plans are running; a view may call pnn again */

void
pnn_spi_connect(void)
{
	MemoryContext caller = CurrentMemoryContext;

	SPI_connect();
	MemoryContextSwitchTo(caller);
}

void
pnn_spi_finish(void)
{
	MemoryContext caller = CurrentMemoryContext;

	SPI_finish();
	MemoryContextSwitchTo(caller);
}

static uint64
finish_statement(int status, MemoryContext caller, const char *sql)
{
	MemoryContextSwitchTo(caller);
	if (status < 0)
		elog(ERROR, "could not run \"%s\": %s", sql, SPI_result_code_string(status));
	return SPI_processed;
}

uint64
pnn_spi_run(const char *sql, int count, Oid *types, Datum *values, bool read_only)
{
	MemoryContext caller = CurrentMemoryContext;

	return finish_statement(SPI_execute_with_args(sql, count, types, values, NULL, read_only, 0),
							caller, sql);
}

/* The types are compared too, because the extension may have been dropped and created again. */
static bool
is_plan_for(const KeptPlan *kept, const char *sql, int count, const Oid *types)
{
	if (strcmp(kept->sql, sql) != 0)
		return false;
	for (int i = 0; i < count; i++)
		if (SPI_getargtypeid(kept->plan, i) != types[i])
			return false;
	return true;
}

static SPIPlanPtr
plan_for(const char *sql, int count, Oid *types)
{
	ListCell *cell;

	foreach (cell, kept_plans)
		if (is_plan_for(lfirst(cell), sql, count, types))
			return ((KeptPlan *) lfirst(cell))->plan;
	if (list_length(kept_plans) >= MOST_PLANS && running == 0)
	{
		KeptPlan *oldest = linitial(kept_plans);

		kept_plans = list_delete_first(kept_plans);
		SPI_freeplan(oldest->plan);
		pfree(oldest);
	}

	SPIPlanPtr plan =
		pnn_spi_prepare(sql, count, types, CURSOR_OPT_GENERIC_PLAN | CURSOR_OPT_FAST_PLAN);

	if (SPI_keepplan(plan) != 0)
		elog(ERROR, "could not keep the plan of \"%s\"", sql);

	MemoryContext before = MemoryContextSwitchTo(TopMemoryContext);
	KeptPlan *kept = palloc(sizeof(KeptPlan) + strlen(sql) + 1);

	kept->plan = plan;
	memcpy(kept->sql, sql, strlen(sql) + 1);
	kept_plans = lappend(kept_plans, kept);
	MemoryContextSwitchTo(before);
	return plan;
}

bool
pnn_citus_is_loaded(void)
{
	return GetConfigOption("citus.version", true, false) != NULL;
}

static bool
needs_values(SPIPlanPtr plan)
{
	if (!pnn_citus_is_loaded())
		return false;

	MemoryContext caller = CurrentMemoryContext;
	CachedPlan *generic = SPI_plan_get_cached_plan(plan);
	bool needs =
		linitial_node(PlannedStmt, generic->stmt_list)->planTree->total_cost > UNUSABLE_COST;

	ReleaseCachedPlan(generic, CurrentResourceOwner);
	MemoryContextSwitchTo(caller);
	return needs;
}

bool
pnn_spi_is_distributed(const char *sql, int count, Oid *types)
{
	return needs_values(plan_for(sql, count, types));
}

/* Returns NULL if there are no parameters, because Citus assumes that a list has entries. */
static ParamListInfo
parameter_list(int count, const Oid *types, const Datum *values)
{
	ParamListInfo list = count > 0 ? makeParamList(count) : NULL;

	for (int i = 0; i < count; i++)
		list->params[i] = (ParamExternData){values[i], false, PARAM_FLAG_CONST, types[i]};
	return list;
}

uint64
pnn_spi_run_cached(const char *sql, int count, Oid *types, const Datum *values,
				   DestReceiver *receiver)
{
	MemoryContext caller = CurrentMemoryContext;
	SPIExecuteOptions options = {
		.params = parameter_list(count, types, values), .read_only = true, .dest = receiver};
	SPIPlanPtr plan = plan_for(sql, count, types);
	volatile int status = 0;

	running++;
	PG_TRY();
	{
		status = needs_values(plan) ? SPI_execute_extended(sql, &options)
									: SPI_execute_plan_extended(plan, &options);
	}
	PG_FINALLY();
	{
		running--;
	}
	PG_END_TRY();
	return finish_statement(status, caller, sql);
}

SPIPlanPtr
pnn_spi_prepare(const char *sql, int count, Oid *types, int options)
{
	MemoryContext caller = CurrentMemoryContext;
	SPIPlanPtr plan = SPI_prepare_cursor(sql, count, types, options);

	if (plan == NULL)
		elog(ERROR, "could not prepare \"%s\": %s", sql, SPI_result_code_string(SPI_result));
	MemoryContextSwitchTo(caller);
	return plan;
}

uint64
pnn_spi_write(SPIPlanPtr plan, Datum *values, const char *nulls)
{
	MemoryContext caller = CurrentMemoryContext;

	return finish_statement(SPI_execute_plan(plan, values, nulls, false, 0), caller, "a change");
}

Datum
pnn_spi_value(uint64 row, int column)
{
	bool is_null;

	return SPI_getbinval(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, column, &is_null);
}
