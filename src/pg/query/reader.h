/* Streams the rows of a source that && selects, by ordinary SQL. */
#ifndef PNN_PG_READER_H
#define PNN_PG_READER_H

#include "pg/query/starts.h"

#define PNN_NO_LIMIT PG_INT64_MAX

/* The id and the trajectory are the handler's, in the memory context of the caller. */
typedef struct PnnFoundRow
{
	char *id; /* may be NULL */
	PnnTrajectory trajectory;
	double order; /* the value of <-> */
	int source;	  /* 0, or 1 for the other */
} PnnFoundRow;

/* Returns whether to go on. It may run statements of its own. */
typedef bool (*PnnRowHandler)(void *context, const PnnFoundRow *row);

typedef struct PnnReader
{
	const PnnSource *source;
	PnnStarts starts;
	double beyond; /* only rows with a greater order are read */
	PnnRowHandler handler;
	void *context;
} PnnReader;

/* `step` is that of the rows, or 0 if it is not known; see starts.h. */
extern PnnReader pnn_reader(const PnnSource *source, const PnnQuery *query, int64 step,
							PnnRowHandler handler, void *context);

/* In the order of <->. All of these return how many rows were handed over. */
extern int64 pnn_read_in_order(const PnnReader *reader, const PnnQuery *query, int64 limit);

/* The same for two sources at once. The first one's handler gets all rows. */
extern int64 pnn_read_both(const PnnReader readers[2], const PnnQuery *query);

/* Object by object, each in time order. */
extern int64 pnn_read_by_object(const PnnReader *reader, const PnnQuery *query);

/* The first row in the order of <->, if there is one. */
extern bool pnn_read_first(const PnnSource *source, const PnnQuery *query, PnnTrajectory *row);

/* Whether Citus makes each shard send as many rows as a limit allows. */
extern bool pnn_reads_shards(const PnnReader *reader);

/* Fails if the row has none. */
extern char *pnn_found_id(const PnnSource *source, const PnnFoundRow *row);

extern void pnn_found_free(const PnnFoundRow *row);

/* The rows of the object whose id is written so, that last into a span of time. */
extern PnnTrajectory *pnn_read_object(const PnnSource *source, const char *id, PnnSpan span,
									  size_t *count);

#endif
