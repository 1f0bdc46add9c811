/*
 * A place and a set of times. A query knows no clock and no space: it meets
 * them in the trajectories it is used on (see window.h).
 */
#ifndef PNN_QUERY_H
#define PNN_QUERY_H

#include "core/base/shape.h"
#include "core/trajectory/pieces.h"

#define PNN_QUERY_VERSION 2

/* A window's open ends. The operators and the map layers need no others. */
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

/* What && and <-> look for. Users' queries have the first; scans make the others. */
typedef enum PnnSearch
{
	PNN_AS_ASKED,
	PNN_AT_TICKS, /* the same, but a row that does not suit the query comes first and is no error */
	PNN_THROUGHOUT,	  /* between ticks too */
	PNN_EARLIEST,	  /* <-> is the first time of a row */
	PNN_LATEST,		  /* <-> is its last time, negated */
	PNN_FALLEN_SILENT /* only rows that would be there if they were forecast */
} PnnSearch;

/*
 * Times from first to last, both included. Users' spans have an infinite
 * cutoff; a scan narrows it to make && select only what can still matter.
 */
typedef struct PnnSpan
{
	int64_t first;
	int64_t last;
	double cutoff;
} PnnSpan;

typedef struct PnnQueryHeader
{
	uint32_t length_word; /* PostgreSQL's; zero in the core */
	uint8_t version;
	uint8_t place; /* PnnPlaceKind */
	uint8_t has_z;
	uint8_t is_instant; /* the one span means its nearest tick */
	int32_t srid;
	uint32_t span_count;
	uint32_t vertex_count;
	uint32_t part_count; /* rings or pieces */
	uint32_t piece_bytes;
	uint32_t id_length;
} PnnQueryHeader;

/* Follows the header from version 2 on. */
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
	const PnnSpan *spans; /* ascending and apart */
	const PnnPoint *vertices;
	const int64_t *times;	  /* a moving place's, ascending */
	const uint32_t *part_end; /* in vertices or in bytes */
	const char *pieces;		  /* an uncertain place's stored trajectories, in time order */
	const char *id;			  /* not terminated */
} PnnQuery;

/* These leave the spans to the caller. */
extern PnnQuery pnn_query_at(const PnnShape *place);
extern PnnQuery pnn_query_near(const char *id, PnnTrajectory *pieces, int count);

extern void *pnn_query_pack(const PnnQuery *parts, size_t *size);
extern PnnQuery pnn_query_open(const void *bytes, size_t size);
extern void pnn_query_validate(const void *bytes, size_t size);

extern PnnTrajectory pnn_query_piece(const PnnQuery *query, uint32_t piece);

/* The same query with other times. */
static inline PnnQuery
pnn_query_during(PnnQuery query, const PnnSpan *spans, size_t count)
{
	query.spans = spans;
	query.header.span_count = (uint32_t) count;
	query.header.is_instant = false;
	return query;
}

/* Only the times from `first` to `last`, and the pieces of an uncertain place that matter then. */
extern PnnQuery pnn_query_between(const PnnQuery *query, int64_t first, int64_t last);

/* Finds the rows that are present at some time of the spans, wherever they are. */
extern PnnQuery pnn_query_by_time(const PnnSpan *spans, size_t count, PnnSearch search);

static inline bool
pnn_orders_by_time(const PnnQuery *query)
{
	return query->options.search == PNN_EARLIEST || query->options.search == PNN_LATEST;
}

/* Whether the place is measured to its nearest point. */
static inline bool
pnn_place_is_extended(const PnnQuery *query)
{
	return query->header.place == PNN_AREA_PLACE || query->header.place == PNN_LINE_PLACE;
}

/* Whether the place is an object with this id. Another table may use it for another object. */
extern bool pnn_place_has_id(const PnnQuery *query, const char *id);

/* Whether a trajectory has one of the fixes of an uncertain place, which settles that. */
extern bool pnn_place_shares_fix(const PnnQuery *query, const PnnTrajectory *trajectory);

#endif
