/*
 * What can be told about a fix only from all the others: whether its date is
 * wild, whether (0, 0) is a place, whether plain numbers are degrees. The order
 * of the fixes does not matter, and memory is bounded.
 */
#ifndef PNN_INPUT_STATISTICS_H
#define PNN_INPUT_STATISTICS_H

#include "core/base/clock.h"
#include "core/base/space.h"

/* GPS counts weeks in ten bits. */
#define PNN_ROLLOVER_DAYS (1024 * 7)

typedef struct PnnInputStatistics PnnInputStatistics;

/* Some of the fixes, by their dates. */
typedef struct PnnDates
{
	int64_t fixes;
	int64_t first, last;
	int rollovers; /* by how many they are behind */
	bool is_odd;   /* before GPS, or in the future */
} PnnDates;

extern PnnInputStatistics *pnn_statistics_create(void);
extern void pnn_statistics_add(PnnInputStatistics *statistics, int64_t time, int32_t srid,
							   PnnSpace space, PnnPoint coordinates);

/* Call this after the last fix and before any question. */
extern void pnn_statistics_close(PnnInputStatistics *statistics, int64_t now);

extern bool pnn_statistics_date_is_wild(const PnnInputStatistics *statistics, int64_t time);

/* The most fixes that are not wild and have no empty year between them. */
extern PnnDates pnn_statistics_bulk_dates(const PnnInputStatistics *statistics);

/* The fixes that are wild for being whole rollovers behind others. */
extern PnnDates pnn_statistics_rolled_dates(const PnnInputStatistics *statistics);

/* How many rollovers bring a time to within days of a later one; 0 if none do. */
extern int pnn_rollovers_behind(int64_t time, int64_t later);

/* Whether (0, 0) is far from all other fixes, as when a receiver has no position. */
extern bool pnn_statistics_zero_is_placeholder(const PnnInputStatistics *statistics);

/* The commonest SRID other than 0, or 0 if there is none. */
extern int32_t pnn_statistics_srid(const PnnInputStatistics *statistics);

/* Whether the fixes without an SRID seem to be longitudes and latitudes. */
extern bool pnn_statistics_looks_like_degrees(const PnnInputStatistics *statistics);

/* The same for those whose SRID is a projected one. */
extern bool pnn_statistics_projected_look_like_degrees(const PnnInputStatistics *statistics);

static inline bool
pnn_is_zero_zero(PnnPoint coordinates)
{
	return coordinates.v[0] == 0 && coordinates.v[1] == 0;
}

#endif
