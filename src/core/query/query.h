/*
 * A query is a place and a set of times. It has no clock and no space of its own, but takes them
 * from the trajectories that it is used on (see window.h).
 */
#ifndef PNN_QUERY_H
#define PNN_QUERY_H

#include "core/base/shape.h"
#include "core/trajectory/pieces.h"

#define PNN_QUERY_VERSION 2

/* These stand for the ends of an unbounded window. */
#define PNN_OPEN_START (-PNN_MAX_TIME)
#define PNN_OPEN_END PNN_MAX_TIME

typedef enum PnnPlaceKind
{
	PNN_FIXED_PLACE,
	PNN_MOVING_PLACE,
	PNN_AREA_PLACE,
	PNN_UNCERTAIN_PLACE,
	PNN_LINE_PLACE /* lines, or several points */
} PnnPlaceKind;

/*
 * What && and <-> look for. A user's query has the first value, and pnn's own scans use the others.
 */
typedef enum PnnSearch
{
	PNN_AS_ASKED,
	PNN_AT_TICKS,	  /* likewise, but an unsuitable row comes first instead of failing */
	PNN_THROUGHOUT,	  /* between ticks too */
	PNN_EARLIEST,	  /* <-> is the first time of a row */
	PNN_LATEST,		  /* <-> is its last time, negated */
	PNN_FALLEN_SILENT /* only rows that would be present if they were forecast */
} PnnSearch;

/*
 * The times from first to last, both included. A user's span has an infinite cutoff. A scan lowers
 * it, so that && selects only the rows that can still matter.
 */
typedef struct PnnSpan
{
	int64_t first;
	int64_t last;
	double cutoff;
} PnnSpan;

typedef struct PnnQueryHeader
{
	uint32_t length_word; /* PostgreSQL's varlena header; zero in the core */
	uint8_t version;
	uint8_t place; /* PnnPlaceKind */
	uint8_t has_z;
	uint8_t is_instant; /* the only span stands for the tick nearest to it */
	int32_t srid;
	uint32_t span_count;
	uint32_t vertex_count;
	uint32_t part_count; /* rings or pieces */
	uint32_t piece_bytes;
	uint32_t id_length;
} PnnQueryHeader;

/* From version 2 on, this follows the header. */
typedef struct PnnQueryOptions
{
	int64_t ahead;	/* how long objects are forecast after their tracks end */
	uint8_t search; /* PnnSearch */
	uint8_t unused[7];
} PnnQueryOptions;

typedef struct PnnQuery
{
	PnnQueryHeader header;
	PnnQueryOptions options;
	const PnnSpan *spans; /* ascending, without overlaps */
	const PnnPoint *vertices;
	const int64_t *times;	  /* of a moving place's vertices, ascending */
	const uint32_t *part_end; /* in vertices or in bytes */
	const char *pieces;		  /* an uncertain place's stored trajectories, in time order */
	const char *id;			  /* not null-terminated */
} PnnQuery;

/* These two functions set only the place. The caller must add the spans. */
extern PnnQuery pnn_query_at(const PnnShape *place);
extern PnnQuery pnn_query_near(const char *id, PnnTrajectory *pieces, int count);

extern void *pnn_query_pack(const PnnQuery *parts, size_t *size);
extern PnnQuery pnn_query_open(const void *bytes, size_t size);
extern void pnn_query_validate(const void *bytes, size_t size);

extern PnnTrajectory pnn_query_piece(const PnnQuery *query, uint32_t piece);

/* Returns the same query with other times. */
static inline PnnQuery
pnn_query_during(PnnQuery query, const PnnSpan *spans, size_t count)
{
	query.spans = spans;
	query.header.span_count = (uint32_t) count;
	query.header.is_instant = false;
	return query;
}

/*
 * Returns the query cut down to the times from `first` to `last`. Of an uncertain place, it keeps
 * only the pieces that matter then.
 */
extern PnnQuery pnn_query_between(const PnnQuery *query, int64_t first, int64_t last);

/* Returns a query for the rows that are present at some time in the spans, wherever they are. */
extern PnnQuery pnn_query_by_time(const PnnSpan *spans, size_t count, PnnSearch search);

static inline bool
pnn_orders_by_time(const PnnQuery *query)
{
	return query->options.search == PNN_EARLIEST || query->options.search == PNN_LATEST;
}

/* Returns whether the place has an extent, so that distances are measured to its nearest point. */
static inline bool
pnn_place_is_extended(const PnnQuery *query)
{
	return query->header.place == PNN_AREA_PLACE || query->header.place == PNN_LINE_PLACE;
}

/*
 * Returns whether the place is an object with this id. Another table may use the same id for a
 * different object.
 */
extern bool pnn_place_has_id(const PnnQuery *query, const char *id);

/*
 * Returns whether a trajectory shares a fix with an uncertain place, which shows that it is the
 * same object.
 */
extern bool pnn_place_shares_fix(const PnnQuery *query, const PnnTrajectory *trajectory);

#endif
