/* What most SQL functions need: work memory, arguments, results, nested SQL. */
#ifndef PNN_PG_CALL_H
#define PNN_PG_CALL_H

#include "executor/spi.h"
#include "fmgr.h"
#include "funcapi.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

/*
 * Switches to a new child of the current context, whose size is held to
 * pnn.memory_limit. pnn_end_work switches back and deletes it.
 */
extern MemoryContext pnn_begin_work(void);
extern void pnn_end_work(MemoryContext work);
extern Datum pnn_end_work_with(MemoryContext work, Datum result); /* keeps a copy of a varlena */

/*
 * Connects to SPI but stays in the caller's memory context. SPI's own functions switch context as
 * they return, so use the wrappers below or switch back.
 */
extern void pnn_spi_connect(void);
extern void pnn_spi_finish(void);

/* Runs a statement with text that pnn wrote; results are in SPI_tuptable. */
extern uint64 pnn_spi_run(const char *sql, int count, Oid *types, Datum *values, bool read_only);

/*
 * Does the same for a read-only statement that runs often. It keeps a generic plan that favours a
 * quick first row. If Citus cannot run that plan, the statement is planned again with the values.
 * If `receiver` is given, the rows go there.
 */
extern uint64 pnn_spi_run_cached(const char *sql, int count, Oid *types, const Datum *values,
								 DestReceiver *receiver);

extern bool pnn_citus_is_loaded(void);

/*
 * Returns whether Citus would send this statement to many shards, each of which applies the LIMIT.
 */
extern bool pnn_spi_is_distributed(const char *sql, int count, Oid *types);

/*
 * The first function prepares a plan that lasts as long as the SPI connection. The second runs a
 * plan that changes rows.
 */
extern SPIPlanPtr pnn_spi_prepare(const char *sql, int count, Oid *types, int options);
extern uint64 pnn_spi_write(SPIPlanPtr plan, Datum *values, const char *nulls);

/* Returns a value from the last statement's result. The value must not be null. */
extern Datum pnn_spi_value(uint64 row, int column);

/*
 * Streams the rows of a user's query, read-only. `argument` names it in errors.
 * Needs an SPI connection. The descriptor is set on opening; a row's values
 * last until the next call of pnn_rows_next.
 */
typedef struct PnnRows
{
	const char *argument;
	Portal portal;
	TupleDesc descriptor;
	SPITupleTable *batch;
	uint64 position;
	MemoryContext row_memory; /* reset for each row; for the caller's conversions */
} PnnRows;

extern PnnRows *pnn_rows_open(const char *sql, const char *argument);
extern bool pnn_rows_next(PnnRows *rows);
extern void pnn_rows_close(PnnRows *rows);

/*
 * Returns a column's number. If the column is missing, this fails if it is required and returns 0
 * otherwise.
 */
extern int pnn_rows_column(const PnnRows *rows, const char *name, bool required);
extern Datum pnn_rows_value(const PnnRows *rows, int column, bool *is_null);

/* These fail on NULL and on a column of the wrong kind. */
extern Datum pnn_rows_required(const PnnRows *rows, int column, Oid type);
extern int64 pnn_rows_integer(const PnnRows *rows, int column);
extern double pnn_rows_number(const PnnRows *rows, int column);

/* Set-returning functions materialise their rows. `nulls` may be NULL. */
extern void pnn_result_begin(FunctionCallInfo fcinfo);
extern void pnn_result_add(FunctionCallInfo fcinfo, Datum *values, bool *nulls);

/* Returns an interval in microseconds. A day counts as 24 hours, and months are refused. */
extern int64 pnn_duration_argument(Datum interval, const char *name);
extern int64 pnn_step_argument(Datum interval);
extern int64 pnn_ahead_of(Datum interval);
extern int64 pnn_time_argument(Datum timestamp, const char *name);
extern double pnn_positive_argument(double value, const char *name);
extern int pnn_count_argument(int value, const char *name, int most); /* from 1 to `most` */
extern double pnn_share_argument(double value, const char *name);	  /* from 0 to 1 */
extern Datum pnn_duration_datum(int64 microseconds);

/* Converts a value to text with its type's output function. */
extern char *pnn_text_of(Oid type, Datum value);

/*
 * The first function turns the bytes from one of the core's pack functions into a Datum. The second
 * returns a Datum's bytes, detoasted and aligned.
 */
extern Datum pnn_packed_datum(void *bytes, size_t size);
extern const void *pnn_datum_bytes(Datum value, size_t *size);

#endif
