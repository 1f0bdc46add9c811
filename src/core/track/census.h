/*
 * What can be told about a fix only from all the others: whether its date is
 * wild, whether (0, 0) is a place, whether bare numbers are degrees. The order
 * of the fixes does not matter, and memory is bounded.
 */
#ifndef PNN_CENSUS_H
#define PNN_CENSUS_H

#include "core/base/clock.h"
#include "core/base/space.h"

typedef struct PnnCensus PnnCensus;

extern PnnCensus *pnn_census_create(void);
extern void pnn_census_add(PnnCensus *census, int64_t time, int32_t srid, PnnSpace space,
						   PnnPoint coordinates);

/* Call this after the last fix and before any question. */
extern void pnn_census_close(PnnCensus *census, int64_t now);

extern bool pnn_census_date_is_wild(const PnnCensus *census, int64_t time);

/* Whether (0, 0) is far from all other fixes, as when a receiver has no position. */
extern bool pnn_census_zero_is_placeholder(const PnnCensus *census);

/* The commonest SRID other than 0, or 0 if there is none. */
extern int32_t pnn_census_srid(const PnnCensus *census);

/* Whether the fixes without an SRID seem to be longitudes and latitudes. */
extern bool pnn_census_looks_like_degrees(const PnnCensus *census);

static inline bool
pnn_is_zero_zero(PnnPoint coordinates)
{
	return coordinates.v[0] == 0 && coordinates.v[1] == 0;
}

#endif
