/* Rows gathered in memory or on disk, to be written later. */
#ifndef PNN_PG_SPOOL_H
#define PNN_PG_SPOOL_H

#include "utils/tuplestore.h"

typedef struct PnnSpool
{
	TupleDesc descriptor;
	Tuplestorestate *rows;
	uint64 count;
} PnnSpool;

extern PnnSpool *pnn_spool_create(int column_count, const Oid *types);
extern PnnSpool *pnn_spool_of_row(TupleDesc descriptor, HeapTuple row);
extern void pnn_spool_add(PnnSpool *spool, Datum *values, bool *nulls);

/* Calls the handler for each row, in a short-lived memory context. */
typedef void (*PnnSpoolHandler)(void *context, Datum *values, const bool *nulls);
extern void pnn_spool_replay(PnnSpool *spool, PnnSpoolHandler handler, void *context);

/*
 * Runs a statement for each batch of rows. The statement is `head`, then the batch as a VALUES
 * list, then `tail`. Returns the sum of the statements' row counts. The caller must be connected to
 * SPI.
 */
extern uint64 pnn_spool_write(PnnSpool *spool, const char *head, const char *tail);

extern void pnn_spool_end(PnnSpool *spool);

/*
 * Returns how much memory a sort or a spool may use, so that it spills well before
 * pnn.memory_limit.
 */
extern int pnn_buffer_kb(int wanted_kb);

/* Returns a row type with columns of these types. */
extern TupleDesc pnn_plain_descriptor(int column_count, const Oid *types);

#endif
