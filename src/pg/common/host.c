/* Memory, interrupts and errors for the core, and the limit on a call's memory. */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/host.h"
#include "pg/common/messages.h"

#define CHECK_EVERY_BYTES ((size_t) 256 * 1024)

/* Work contexts are recognised by the address of this string. */
static const char work_name[] = "pnn work";

int pnn_memory_limit_kb = 2 * 1024 * 1024;
int pnn_malformed_code = ERRCODE_INVALID_BINARY_REPRESENTATION;

MemoryContext
pnn_begin_work(void)
{
	MemoryContext work =
		AllocSetContextCreateInternal(CurrentMemoryContext, work_name, ALLOCSET_DEFAULT_SIZES);

	MemoryContextSwitchTo(work);
	return work;
}

void
pnn_end_work(MemoryContext work)
{
	MemoryContextSwitchTo(MemoryContextGetParent(work));
	MemoryContextDelete(work);
}

static void
check_memory(MemoryContext context, size_t more)
{
	static size_t unchecked;
	MemoryContext work = NULL;

	unchecked += more;
	if (unchecked < CHECK_EVERY_BYTES)
		return;
	unchecked = 0;
	/* The limit applies to the outermost work context, so that nested ones count towards it. */
	for (; context; context = MemoryContextGetParent(context))
		if (context->name == work_name)
			work = context;
	if ((work ? MemoryContextMemAllocated(work, true) : 0) + more >
		(size_t) pnn_memory_limit_kb * 1024)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("call needs more memory than pnn.memory_limit (%d kB)", pnn_memory_limit_kb),
			 errhint("Use a shorter window or a coarser model, or raise pnn.memory_limit.")));
}

static void *
allocate(size_t size, const void *neighbour)
{
	MemoryContext context =
		neighbour ? GetMemoryChunkContext((void *) neighbour) : CurrentMemoryContext;

	check_memory(context, size);
	return MemoryContextAllocHuge(context, size);
}

static void *
resize(void *block, size_t size)
{
	check_memory(GetMemoryChunkContext(block), size - Min(size, GetMemoryChunkSpace(block)));
	return repalloc_huge(block, size);
}

static void
poll_interrupts(void)
{
	CHECK_FOR_INTERRUPTS();
}

static void
fail(PnnFault fault, const char *message, const char *hint)
{
	const int codes[] = {[PNN_BAD_ARGUMENT] = ERRCODE_INVALID_PARAMETER_VALUE,
						 [PNN_BAD_DATA] = ERRCODE_DATA_EXCEPTION,
						 [PNN_MALFORMED] = pnn_malformed_code,
						 [PNN_TOO_LARGE] = ERRCODE_PROGRAM_LIMIT_EXCEEDED,
						 [PNN_BUG] = ERRCODE_INTERNAL_ERROR};

	ereport(ERROR, (errcode(codes[fault]), errmsg("%s", message), hint ? errhint("%s", hint) : 0));
}

static const char *
time_text(int64_t time)
{
	return pstrdup(timestamptz_to_str(time));
}

static const char *
duration_text(int64_t microseconds)
{
	return DatumGetCString(DirectFunctionCall1(interval_out, pnn_duration_datum(microseconds)));
}

static void
doubt_forecast(int64_t age, int64_t measured_age)
{
	if (pnn_has_told(PNN_MSG_UNMEASURED_FORECAST))
		return;
	pnn_tell(PNN_MSG_UNMEASURED_FORECAST,
			 psprintf("a forecast reaches %s ahead, further than its model has measured",
					  duration_text(age)),
			 measured_age > 0
				 ? psprintf("Its tracks showed how far forecasts miss for up to %s. Beyond that, "
							"the spread is a guess, and errs on the wide side.",
							duration_text(measured_age))
				 : "The model had too little history to test its forecasts, or is from pnn 0.2.0. "
				   "The spread is a guess.",
			 "Use a shorter ahead, or call pnn_rederive once the table has longer tracks.");
}

const PnnHost pnn_postgres_host = {allocate, resize,	pfree,		   poll_interrupts,
								   fail,	 time_text, duration_text, doubt_forecast};
