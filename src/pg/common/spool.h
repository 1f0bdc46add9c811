/* Rows gathered in memory or on disk, to be written by one statement. */
#ifndef PNN_PG_SPOOL_H
#define PNN_PG_SPOOL_H

#include "utils/tuplestore.h"

typedef struct PnnSpool
{
	TupleDesc descriptor;
	Tuplestorestate *rows;
	uint64 count;
} PnnSpool;

/* Its columns are called c1, c2 and so on. */
extern PnnSpool *pnn_spool_create(int column_count, const Oid *types);
extern void pnn_spool_add(PnnSpool *spool, Datum *values, bool *nulls);

/*
 * Runs a statement that reads the rows from "spool", and frees them. Returns
 * how many rows it changed. Needs an SPI connection.
 */
extern uint64 pnn_spool_drain(PnnSpool *spool, const char *sql);

/* Memory for a sort or a spool, so that it spills well before pnn.memory_limit. */
extern int pnn_buffer_kb(int wanted_kb);

/* A row type of such columns. */
extern TupleDesc pnn_plain_descriptor(int column_count, const Oid *types);

#endif
