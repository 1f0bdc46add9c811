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
extern void pnn_spool_add(PnnSpool *spool, Datum *values, bool *nulls);

/* Hands over each row, in a short-lived memory context, and frees the rows. */
typedef void (*PnnSpoolHandler)(void *context, Datum *values, const bool *nulls);
extern void pnn_spool_replay(PnnSpool *spool, PnnSpoolHandler handler, void *context);

/*
 * Runs an INSERT that reads from "spool", on one batch of the rows after another,
 * and frees them. Needs an SPI connection.
 */
extern void pnn_spool_drain(PnnSpool *spool, const char *sql);

/* Memory for a sort or a spool, so that it spills well before pnn.memory_limit. */
extern int pnn_buffer_kb(int wanted_kb);

/* A row type of such columns. */
extern TupleDesc pnn_plain_descriptor(int column_count, const Oid *types);

#endif
