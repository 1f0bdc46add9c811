/* A tuplestore that SQL can read, in the way that triggers read transition tables. */
#include "postgres.h"

#include "miscadmin.h"

#include "pg/common/call.h"
#include "pg/common/host.h"
#include "pg/common/spool.h"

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

void
pnn_spool_add(PnnSpool *spool, Datum *values, bool *nulls)
{
	tuplestore_putvalues(spool->rows, spool->descriptor, values, nulls);
	spool->count++;
}

uint64
pnn_spool_drain(PnnSpool *spool, const char *sql)
{
	MemoryContext caller = CurrentMemoryContext;
	EphemeralNamedRelationData relation = {.md = {.name = "spool",
												  .tupdesc = spool->descriptor,
												  .enrtype = ENR_NAMED_TUPLESTORE,
												  .enrtuples = (double) spool->count},
										   .reldata = spool->rows};
	uint64 changed = 0;

	if (spool->count > 0)
	{
		if (SPI_register_relation(&relation) != SPI_OK_REL_REGISTER)
			elog(ERROR, "could not register the spool");
		changed = pnn_spi_run(sql, 0, NULL, NULL, false);
		SPI_unregister_relation(relation.md.name);
		MemoryContextSwitchTo(caller);
	}
	tuplestore_end(spool->rows);
	return changed;
}
