/* Reads the queries that users pass as text. */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/common/call.h"

#define BATCH_ROWS 1000

static void
name_the_argument(void *rows)
{
	errcontext("while running the %s query", ((PnnRows *) rows)->argument);
}

/* Opens the query or fetches from it. Not even a function in it may write. */
static void
run_read_only(PnnRows *rows, const char *sql)
{
	MemoryContext caller = CurrentMemoryContext;
	ErrorContextCallback context = {error_context_stack, name_the_argument, rows};
	bool was_read_only = XactReadOnly;

	error_context_stack = &context;
	XactReadOnly = true;
	PG_TRY();
	{
		if (sql)
			rows->portal = SPI_cursor_open_with_args(NULL, sql, 0, NULL, NULL, NULL, true,
													 CURSOR_OPT_NO_SCROLL);
		else
			SPI_cursor_fetch(rows->portal, true, BATCH_ROWS);
	}
	PG_FINALLY();
	{
		XactReadOnly = was_read_only;
	}
	PG_END_TRY();
	error_context_stack = context.previous;
	MemoryContextSwitchTo(caller);
}

PnnRows *
pnn_rows_open(const char *sql, const char *argument)
{
	PnnRows *rows = palloc0(sizeof(PnnRows));

	if (strpbrk(sql, " \t\r\n(") == NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("%s argument \"%s\" is not a query", argument, sql),
						errhint("Pass the text of a SELECT statement, not a table's name.")));
	rows->argument = argument;
	rows->row_memory =
		AllocSetContextCreate(CurrentMemoryContext, "pnn row", ALLOCSET_DEFAULT_SIZES);
	run_read_only(rows, sql);
	rows->descriptor = CreateTupleDescCopy(rows->portal->tupDesc);
	return rows;
}

bool
pnn_rows_next(PnnRows *rows)
{
	CHECK_FOR_INTERRUPTS();
	MemoryContextReset(rows->row_memory);
	if (rows->batch && ++rows->position < rows->batch->numvals)
		return true;
	SPI_freetuptable(rows->batch);
	run_read_only(rows, NULL);
	rows->batch = SPI_tuptable;
	rows->position = 0;
	return SPI_processed > 0;
}

void
pnn_rows_close(PnnRows *rows)
{
	SPI_freetuptable(rows->batch);
	SPI_cursor_close(rows->portal);
	MemoryContextDelete(rows->row_memory);
}

int
pnn_rows_column(const PnnRows *rows, const char *name, bool required)
{
	int column = SPI_fnumber(rows->descriptor, name);

	if (column <= 0 && required)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
						errmsg("%s query has no column \"%s\"", rows->argument, name),
						errhint("Use AS to give one of the query's columns that name.")));
	return Max(column, 0);
}

Datum
pnn_rows_value(const PnnRows *rows, int column, bool *is_null)
{
	return SPI_getbinval(rows->batch->vals[rows->position], rows->descriptor, column, is_null);
}

/* Built-in types skip the catalog, which matters over millions of rows. */
static Oid
column_type(const PnnRows *rows, int column)
{
	Oid type = SPI_gettypeid(rows->descriptor, column);

	return type < FirstGenbkiObjectId ? type : getBaseType(type);
}

static Datum
value_of(const PnnRows *rows, int column)
{
	bool is_null;
	Datum value = pnn_rows_value(rows, column, &is_null);

	if (is_null)
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("column \"%s\" of the %s query is null",
							   SPI_fname(rows->descriptor, column), rows->argument),
						errhint("Leave such rows out, or fill the column with coalesce.")));
	return value;
}

static _Noreturn void
wrong_type(const PnnRows *rows, int column, Oid wanted)
{
	ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("column \"%s\" of the %s query has type %s",
						   SPI_fname(rows->descriptor, column), rows->argument,
						   format_type_be(column_type(rows, column))),
					errhint("Cast it to %s.", format_type_be(wanted))));
}

Datum
pnn_rows_required(const PnnRows *rows, int column, Oid type)
{
	if (column_type(rows, column) != type)
		wrong_type(rows, column, type);
	return value_of(rows, column);
}

int64
pnn_rows_integer(const PnnRows *rows, int column)
{
	switch (column_type(rows, column))
	{
		case INT2OID:
			return DatumGetInt16(value_of(rows, column));
		case INT4OID:
			return DatumGetInt32(value_of(rows, column));
		default:
			return DatumGetInt64(pnn_rows_required(rows, column, INT8OID));
	}
}

static double
numeric_value(const PnnRows *rows, int column)
{
	MemoryContext caller = MemoryContextSwitchTo(rows->row_memory);
	double value = DatumGetFloat8(DirectFunctionCall1(numeric_float8, value_of(rows, column)));

	MemoryContextSwitchTo(caller);
	return value;
}

double
pnn_rows_number(const PnnRows *rows, int column)
{
	switch (column_type(rows, column))
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return (double) pnn_rows_integer(rows, column);
		case FLOAT4OID:
			return DatumGetFloat4(value_of(rows, column));
		case NUMERICOID:
			return numeric_value(rows, column);
		default:
			return DatumGetFloat8(pnn_rows_required(rows, column, FLOAT8OID));
	}
}
