/* Reads the columns of an import's query, whatever their types. */
#ifndef PNN_PG_IMPORT_COLUMNS_H
#define PNN_PG_IMPORT_COLUMNS_H

#include "pg/common/call.h"
#include "pg/import/report.h"
#include "pg/import/target.h"
#include "pg/import/times.h"

typedef struct PnnNumberColumn
{
	int number; /* 0 if the query has no such column */
	Oid type;
} PnnNumberColumn;

typedef struct PnnColumns
{
	PnnRows *rows;
	Oid id_type, point_type; /* with domains resolved */
	PnnNumberColumn accuracy, speed, course;
	const PnnSpeedUnit *speed_unit; /* NULL unless the column's name gives the unit */
	bool has_speeds, has_courses;	/* whether any row so far had one */
	PnnTimeReader times;
	FmgrInfo geography_to_geometry;
} PnnColumns;

/* Runs the query and checks the types of its columns. */
extern PnnColumns *pnn_columns_open(const char *sql);

/* Returns the type in which a new table stores these ids. */
extern PnnIdType pnn_columns_id_type(const PnnColumns *columns);

/*
 * Converts the current row, in the current memory context. The outcome is
 * "stored" unless the row's id, time, geometry or accuracy is of no use.
 */
extern PnnOutcome pnn_columns_read(PnnColumns *columns, PnnIdType id, PnnInputRow *row);

/* Closes the query, and tells the user what was assumed about the times. */
extern void pnn_columns_close(PnnColumns *columns);

#endif
