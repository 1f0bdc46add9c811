/* Reads the time column of an import's query, whatever its type. */
#ifndef PNN_PG_IMPORT_TIMES_H
#define PNN_PG_IMPORT_TIMES_H

#include "datatype/timestamp.h"

/* Counts the assumptions made about the times. The caller sets the type and zeroes the rest. */
typedef struct PnnTimeReader
{
	Oid type;		   /* with domains resolved */
	int64 epochs;	   /* times that were numbers */
	int64 fine_epochs; /* numbers that were too large to be seconds */
	int64 zoneless;

	/* These count the dates that start with two small numbers, such as 01/06/2024. */
	int64 swappable;	 /* either may be the month */
	int64 confirming;	 /* valid only as they were read */
	int64 contradicting; /* valid only the other way round */
} PnnTimeReader;

extern bool pnn_type_is_time(Oid type);
extern bool pnn_type_is_number(Oid type);
extern double pnn_number_of(Oid type, Datum value);

/*
 * Reads one time. Returns false for NaN, for blank text and for text that is not a time. In the
 * last case it also points `unreadable` to the text.
 */
extern bool pnn_time_read(PnnTimeReader *reader, Datum value, TimestampTz *time,
						  const char **unreadable);

/* Tells the user what was assumed about the times. */
extern void pnn_time_reader_tell(const PnnTimeReader *reader);

#endif
