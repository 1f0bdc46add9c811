/*
 * Makes the judgements about a fix that need all the other fixes: whether its date is *wild*
 * (implausible), whether (0, 0) is a real position, and whether plain numbers are degrees. The
 * order of the fixes does not matter, and memory is bounded.
 */
#ifndef PNN_INPUT_STATISTICS_H
#define PNN_INPUT_STATISTICS_H

#include "core/base/clock.h"
#include "core/base/space.h"

/* GPS counts weeks in ten bits, so the count rolls over after this many days. */
#define PNN_ROLLOVER_DAYS (1024 * 7)

typedef struct PnnInputStatistics PnnInputStatistics;

/* The number and the range of dates of a group of fixes. */
typedef struct PnnDates
{
	int64_t fixes;
	int64_t first, last;
	int rollovers; /* how many week rollovers they are behind */
	bool is_odd;   /* they are from before GPS existed, or in the future */
} PnnDates;

extern PnnInputStatistics *pnn_statistics_create(void);
extern void pnn_statistics_add(PnnInputStatistics *statistics, int64_t time, int32_t srid,
							   PnnSpace space, PnnPoint coordinates);

/* Call this after adding the last fix and before calling any function below. */
extern void pnn_statistics_close(PnnInputStatistics *statistics, int64_t now);

extern bool pnn_statistics_date_is_wild(const PnnInputStatistics *statistics, int64_t time);

/* Returns the largest group of plausible fixes that has no empty year in it. */
extern PnnDates pnn_statistics_bulk_dates(const PnnInputStatistics *statistics);

/* Returns the fixes that are wild because they are whole rollovers behind others. */
extern PnnDates pnn_statistics_rolled_dates(const PnnInputStatistics *statistics);

/*
 * Returns how many rollovers would bring a time to within days of a later one, or 0 if none would.
 */
extern int pnn_rollovers_behind(int64_t time, int64_t later);

/* Returns whether (0, 0) is far from all other fixes, and so probably means "no position". */
extern bool pnn_statistics_zero_is_placeholder(const PnnInputStatistics *statistics);

/* Returns the commonest SRID other than 0, or 0 if there is none. */
extern int32_t pnn_statistics_srid(const PnnInputStatistics *statistics);

/* Returns whether the fixes without an SRID seem to be longitudes and latitudes. */
extern bool pnn_statistics_looks_like_degrees(const PnnInputStatistics *statistics);

/* Returns the same for the fixes that have a projected SRID. */
extern bool pnn_statistics_projected_look_like_degrees(const PnnInputStatistics *statistics);

static inline bool
pnn_is_zero_zero(PnnPoint coordinates)
{
	return coordinates.v[0] == 0 && coordinates.v[1] == 0;
}

#endif
