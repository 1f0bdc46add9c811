/*
 * A spool is a tuplestore whose rows are passed to SQL as parameters. Citus can send parameters to
 * its workers, but not a tuplestore.
 */
#include "postgres.h"

#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "pg/common/call.h"
#include "pg/common/host.h"
#include "pg/common/spool.h"

/* With this many rows, the overhead of a statement is negligible. */
#define BATCH_ROWS 256

typedef struct Batch
{
	TupleDesc descriptor;
	const char *head, *tail;
	MemoryContext memory; /* holds the values */
	Datum *values;
	char *nulls;
	int count; /* the number of values, not of rows */
	SPIPlanPtr plan;
	uint64 written;
} Batch;

int
pnn_buffer_kb(int wanted_kb)
{
	return Max(64, Min(wanted_kb, pnn_memory_limit_kb / 8));
}

TupleDesc
pnn_plain_descriptor(int column_count, const Oid *types)
{
	TupleDesc descriptor = CreateTemplateTupleDesc(column_count);

	for (int i = 1; i <= column_count; i++)
		TupleDescInitEntry(descriptor, (AttrNumber) i, psprintf("c%d", i), types[i - 1], -1, 0);
	return descriptor;
}

PnnSpool *
pnn_spool_create(int column_count, const Oid *types)
{
	PnnSpool *spool = palloc0(sizeof(PnnSpool));

	spool->descriptor = pnn_plain_descriptor(column_count, types);
	spool->rows = tuplestore_begin_heap(false, false, pnn_buffer_kb(work_mem));
	return spool;
}

PnnSpool *
pnn_spool_of_row(TupleDesc descriptor, HeapTuple row)
{
	PnnSpool *spool = pnn_spool_create(0, NULL);

	spool->descriptor = CreateTupleDescCopy(descriptor);
	tuplestore_puttuple(spool->rows, row);
	spool->count++;
	return spool;
}

void
pnn_spool_add(PnnSpool *spool, Datum *values, bool *nulls)
{
	tuplestore_putvalues(spool->rows, spool->descriptor, values, nulls);
	spool->count++;
}

void
pnn_spool_replay(PnnSpool *spool, PnnSpoolHandler handler, void *context)
{
	TupleTableSlot *slot = MakeSingleTupleTableSlot(spool->descriptor, &TTSOpsMinimalTuple);
	MemoryContext row_memory =
		AllocSetContextCreate(CurrentMemoryContext, "pnn spooled row", ALLOCSET_DEFAULT_SIZES);

	tuplestore_rescan(spool->rows);
	while (tuplestore_gettupleslot(spool->rows, true, false, slot))
	{
		MemoryContext caller = MemoryContextSwitchTo(row_memory);

		CHECK_FOR_INTERRUPTS();
		slot_getallattrs(slot);
		handler(context, slot->tts_values, slot->tts_isnull);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(row_memory);
	}
	ExecDropSingleTupleTableSlot(slot);
	MemoryContextDelete(row_memory);
}

void
pnn_spool_end(PnnSpool *spool)
{
	tuplestore_end(spool->rows);
}

static SPIPlanPtr
prepare_batch(const Batch *batch)
{
	int width = batch->descriptor->natts;
	Oid *types = palloc(batch->count * sizeof(Oid));
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "%s VALUES (", batch->head);
	for (int i = 0; i < batch->count; i++)
	{
		types[i] = TupleDescAttr(batch->descriptor, i % width)->atttypid;
		if (i > 0)
			appendStringInfoString(&sql, i % width == 0 ? "), (" : ", ");
		appendStringInfo(&sql, "$%d", i + 1);
	}
	appendStringInfo(&sql, ")%s", batch->tail);
	return pnn_spi_prepare(sql.data, batch->count, types, 0);
}

static void
write_batch(Batch *batch)
{
	if (batch->plan == NULL || SPI_getargcount(batch->plan) != batch->count)
	{
		SPI_freeplan(batch->plan);
		batch->plan = prepare_batch(batch);
	}
	batch->written += pnn_spi_write(batch->plan, batch->values, batch->nulls);
	MemoryContextReset(batch->memory);
	batch->count = 0;
}

static void
add_to_batch(void *context, Datum *values, const bool *nulls)
{
	Batch *batch = context;
	MemoryContext caller = MemoryContextSwitchTo(batch->memory);

	for (int i = 0; i < batch->descriptor->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(batch->descriptor, i);

		batch->nulls[batch->count] = nulls[i] ? 'n' : ' ';
		batch->values[batch->count++] =
			nulls[i] ? (Datum) 0 : datumCopy(values[i], column->attbyval, column->attlen);
	}
	MemoryContextSwitchTo(caller);
	if (batch->count == BATCH_ROWS * batch->descriptor->natts ||
		MemoryContextMemAllocated(batch->memory, false) > (Size) pnn_buffer_kb(work_mem) * 1024)
		write_batch(batch);
}

uint64
pnn_spool_write(PnnSpool *spool, const char *head, const char *tail)
{
	size_t most = (size_t) BATCH_ROWS * spool->descriptor->natts;
	Batch batch = {
		.descriptor = spool->descriptor,
		.head = head,
		.tail = tail,
		.memory = AllocSetContextCreate(CurrentMemoryContext, "pnn batch", ALLOCSET_DEFAULT_SIZES),
		.values = palloc(most * sizeof(Datum)),
		.nulls = palloc(most)};

	pnn_spool_replay(spool, add_to_batch, &batch);
	if (batch.count > 0)
		write_batch(&batch);
	MemoryContextDelete(batch.memory);
	return batch.written;
}
