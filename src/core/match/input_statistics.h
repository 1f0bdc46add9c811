/*
 * What can be told about a fix only from all the others: whether its date is
 * wild, whether (0, 0) is a place, whether bare numbers are degrees. The order
 * of the fixes does not matter, and memory is bounded.
 */
#ifndef PNN_INPUT_STATISTICS_H
#define PNN_INPUT_STATISTICS_H

#include "core/base/clock.h"
#include "core/base/space.h"

typedef struct PnnInputStatistics PnnInputStatistics;

extern PnnInputStatistics *pnn_statistics_create(void);
extern void pnn_statistics_add(PnnInputStatistics *statistics, int64_t time, int32_t srid,
							   PnnSpace space, PnnPoint coordinates);

/* Call this after the last fix and before any question. */
extern void pnn_statistics_close(PnnInputStatistics *statistics, int64_t now);

extern bool pnn_statistics_date_is_wild(const PnnInputStatistics *statistics, int64_t time);

/* Whether (0, 0) is far from all other fixes, as when a receiver has no position. */
extern bool pnn_statistics_zero_is_placeholder(const PnnInputStatistics *statistics);

/* The commonest SRID other than 0, or 0 if there is none. */
extern int32_t pnn_statistics_srid(const PnnInputStatistics *statistics);

/* Whether the fixes without an SRID seem to be longitudes and latitudes. */
extern bool pnn_statistics_looks_like_degrees(const PnnInputStatistics *statistics);

static inline bool
pnn_is_zero_zero(PnnPoint coordinates)
{
	return coordinates.v[0] == 0 && coordinates.v[1] == 0;
}

#endif
