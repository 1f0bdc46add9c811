/* Streams the rows of a source that && selects, by ordinary SQL. */
#ifndef PNN_PG_READER_H
#define PNN_PG_READER_H

#include "pg/query/starts.h"

#define PNN_NO_LIMIT PG_INT64_MAX

/*
 * A row that was found. The handler owns the id and the trajectory, which are in the caller's
 * memory context.
 */
typedef struct PnnFoundRow
{
	char *id; /* may be NULL */
	PnnTrajectory trajectory;
	double order; /* the value of <-> */
	int source;	  /* 0 for the first source, or 1 for the other */
} PnnFoundRow;

/* The handler returns whether to go on. It may run statements of its own. */
typedef bool (*PnnRowHandler)(void *context, const PnnFoundRow *row);

typedef struct PnnReader
{
	const PnnSource *source;
	PnnStarts starts;
	double beyond; /* only rows with a greater order are read */
	PnnRowHandler handler;
	void *context;
} PnnReader;

/* Sets up a reader. `step` is that of the rows, or 0 if it is not known; see starts.h. */
extern PnnReader pnn_reader(const PnnSource *source, const PnnQuery *query, int64 step,
							PnnRowHandler handler, void *context);

/*
 * Reads rows in the order of <->. This function and the next two return how many rows they handed
 * over.
 */
extern int64 pnn_read_in_order(const PnnReader *reader, const PnnQuery *query, int64 limit);

/* Does the same for two sources at once. The first one's handler gets all rows. */
extern int64 pnn_read_both(const PnnReader readers[2], const PnnQuery *query);

/* Reads rows object by object, each in time order. */
extern int64 pnn_read_by_object(const PnnReader *reader, const PnnQuery *query);

/* Reads the first row in the order of <->, and returns whether there is one. */
extern bool pnn_read_first(const PnnSource *source, const PnnQuery *query, PnnTrajectory *row);

/* Returns whether Citus makes each shard send as many rows as a limit allows. */
extern bool pnn_reads_shards(const PnnReader *reader);

/* Returns the row's id, or fails if that is null. */
extern char *pnn_found_id(const PnnSource *source, const PnnFoundRow *row);

extern void pnn_found_free(const PnnFoundRow *row);

/* Returns the rows that overlap a span of time, for the object whose id has this text. */
extern PnnTrajectory *pnn_read_object(const PnnSource *source, const char *id, PnnSpan span,
									  size_t *count);

#endif
