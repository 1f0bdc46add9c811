/* Counts fixes by year and by SRID, and notes how near they come to (0, 0). */
#include "core/track/census.h"

#define YEAR (INT64_C(365) * 86400 * PNN_SECOND)
#define YEAR_COUNT (2 * (PNN_MAX_TIME / YEAR + 1))

/* There was no GPS before, so earlier dates mostly come from clocks that were never set. */
#define GPS_EPOCH (-20 * YEAR)

/* How far from (0, 0) all other fixes must be for it to be a placeholder. */
#define LONELY_DEGREES 1.0
#define LONELY_METRES 100000.0

typedef struct SridCount
{
	int32_t srid;
	int64_t fixes;
} SridCount;

struct PnnCensus
{
	int64_t by_year[YEAR_COUNT];
	bool wild[YEAR_COUNT];
	SridCount *srids;
	size_t srid_count, srid_capacity;
	int64_t bare_fixes; /* without an SRID */
	int64_t bare_in_degree_range;
	int64_t bare_with_many_decimals;
	bool zero_has_company;
};

/* Years with fixes and no empty year between them. */
typedef struct Era
{
	int first;
	int end;
	int64_t fixes;
} Era;

PnnCensus *
pnn_census_create(void)
{
	PnnCensus *census = PNN_NEW_ZERO(PnnCensus, 1);

	PNN_RESERVE(census->srids, census->srid_capacity, 1);
	return census;
}

static int
year_of(int64_t time)
{
	return (int) (pnn_floor_divide(time, YEAR) + YEAR_COUNT / 2);
}

static void
count_srid(PnnCensus *census, int32_t srid)
{
	size_t i = 0;

	while (i < census->srid_count && census->srids[i].srid != srid)
		i++;
	if (i == census->srid_count)
	{
		PNN_RESERVE(census->srids, census->srid_capacity, i + 1);
		census->srids[census->srid_count++] = (SridCount){srid, 0};
	}
	census->srids[i].fixes++;
}

static void
count_bare(PnnCensus *census, double x, double y)
{
	census->bare_fixes++;
	census->bare_in_degree_range += x >= -180 && x <= 360 && fabs(y) <= 90;
	census->bare_with_many_decimals += fabs(x * 10 - round(x * 10)) > 1e-6;
}

void
pnn_census_add(PnnCensus *census, int64_t time, int32_t srid, PnnSpace space, PnnPoint coordinates)
{
	double x = coordinates.v[0];
	double y = coordinates.v[1];
	double lonely = space == PNN_SPHERE ? LONELY_DEGREES : LONELY_METRES;

	if (pnn_is_zero_zero(coordinates))
	{
		/* Without an SRID there is no scale, and the origin is a place like any other. */
		census->zero_has_company |= srid == 0;
	}
	else if (fabs(x) <= lonely && fabs(y) <= lonely)
		census->zero_has_company = true;

	census->by_year[year_of(time)]++;
	if (srid == 0)
		count_bare(census, x, y);
	else
		count_srid(census, srid);
}

/* The first era that starts in or after a year. It has no fixes if there is none. */
static Era
era_from(const PnnCensus *census, int year)
{
	while (year < YEAR_COUNT && census->by_year[year] == 0)
		year++;

	Era era = {year, year, 0};

	while (era.end < YEAR_COUNT && census->by_year[era.end] > 0)
		era.fixes += census->by_year[era.end++];
	return era;
}

static bool
era_is_odd(Era era, int64_t now)
{
	return era.end <= year_of(GPS_EPOCH) || era.first > year_of(now) + 1;
}

/* Old and future dates are fine in themselves; they are wild beside a larger era. */
static bool
era_is_wild(Era era, Era largest, int64_t now)
{
	if (era.fixes >= largest.fixes)
		return false;
	if (era_is_odd(era, now) && !era_is_odd(largest, now))
		return true;
	return era.fixes <= PNN_MAX(largest.fixes / 1000, PNN_MIN(largest.fixes / 4, 2));
}

void
pnn_census_close(PnnCensus *census, int64_t now)
{
	Era largest = {0};

	for (Era era = era_from(census, 0); era.fixes > 0; era = era_from(census, era.end))
		if (era.fixes > largest.fixes)
			largest = era;
	for (Era era = era_from(census, 0); era.fixes > 0; era = era_from(census, era.end))
		for (int year = era.first; year < era.end; year++)
			census->wild[year] = era_is_wild(era, largest, now);
}

bool
pnn_census_date_is_wild(const PnnCensus *census, int64_t time)
{
	return census->wild[year_of(time)];
}

bool
pnn_census_zero_is_placeholder(const PnnCensus *census)
{
	return !census->zero_has_company;
}

int32_t
pnn_census_srid(const PnnCensus *census)
{
	SridCount best = {0, 0};

	for (size_t i = 0; i < census->srid_count; i++)
	{
		SridCount next = census->srids[i];

		if (next.fixes > best.fixes || (next.fixes == best.fixes && next.srid < best.srid))
			best = next;
	}
	return best.srid;
}

bool
pnn_census_looks_like_degrees(const PnnCensus *census)
{
	return census->bare_in_degree_range * 10 > census->bare_fixes * 8 &&
		   census->bare_with_many_decimals * 2 > census->bare_fixes;
}
