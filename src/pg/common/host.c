/* Memory, interrupts and errors for the core, and the limit on a call's memory. */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/host.h"

#define CHECK_EVERY_BYTES ((size_t) 256 * 1024)

/* Work contexts are recognised by this very string. */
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
	/* The outermost, or a call's contexts for single rows would each start from nothing. */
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
						 [PNN_TOO_LARGE] = ERRCODE_PROGRAM_LIMIT_EXCEEDED};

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

const PnnHost pnn_postgres_host = {allocate, resize,	pfree,		  poll_interrupts,
								   fail,	 time_text, duration_text};
