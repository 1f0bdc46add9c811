/* The time column of an import's query, whatever its type. */
#ifndef PNN_PG_IMPORT_TIMES_H
#define PNN_PG_IMPORT_TIMES_H

#include "datatype/timestamp.h"

/* Counts what was assumed. Starts out zeroed but for the type. */
typedef struct PnnTimeReader
{
	Oid type;		   /* with domains resolved */
	int64 epochs;	   /* numbers */
	int64 fine_epochs; /* those too large to be seconds */
	int64 zoneless;

	/* Texts that start a date with two small numbers. */
	int64 swappable;	 /* either may be the month */
	int64 confirming;	 /* valid only as they were read */
	int64 contradicting; /* valid only the other way round */
} PnnTimeReader;

extern bool pnn_type_is_time(Oid type);
extern bool pnn_type_is_number(Oid type);
extern double pnn_number_of(Oid type, Datum value);

/* Returns false for NaN and for blank text, and also sets `unreadable` for text that is no time. */
extern bool pnn_time_read(PnnTimeReader *reader, Datum value, TimestampTz *time,
						  const char **unreadable);

/* Says what was assumed. */
extern void pnn_time_reader_tell(const PnnTimeReader *reader);

#endif
