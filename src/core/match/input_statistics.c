/* Counts fixes by year and by SRID, and notes how near they come to (0, 0). */
#include "core/match/input_statistics.h"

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

struct PnnInputStatistics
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

PnnInputStatistics *
pnn_statistics_create(void)
{
	PnnInputStatistics *statistics = PNN_NEW_ZERO(PnnInputStatistics, 1);

	PNN_RESERVE(statistics->srids, statistics->srid_capacity, 1);
	return statistics;
}

static int
year_of(int64_t time)
{
	return (int) (pnn_floor_divide(time, YEAR) + YEAR_COUNT / 2);
}

static void
count_srid(PnnInputStatistics *statistics, int32_t srid)
{
	size_t i = 0;

	while (i < statistics->srid_count && statistics->srids[i].srid != srid)
		i++;
	if (i == statistics->srid_count)
	{
		PNN_RESERVE(statistics->srids, statistics->srid_capacity, i + 1);
		statistics->srids[statistics->srid_count++] = (SridCount){srid, 0};
	}
	statistics->srids[i].fixes++;
}

static void
count_bare(PnnInputStatistics *statistics, double x, double y)
{
	statistics->bare_fixes++;
	statistics->bare_in_degree_range += x >= -180 && x <= 360 && fabs(y) <= 90;
	statistics->bare_with_many_decimals += fabs(x * 10 - round(x * 10)) > 1e-6;
}

void
pnn_statistics_add(PnnInputStatistics *statistics, int64_t time, int32_t srid, PnnSpace space,
				   PnnPoint coordinates)
{
	double x = coordinates.v[0];
	double y = coordinates.v[1];
	double lonely = space == PNN_SPHERE ? LONELY_DEGREES : LONELY_METRES;

	if (pnn_is_zero_zero(coordinates))
	{
		/* Without an SRID there is no scale, and the origin is a place like any other. */
		statistics->zero_has_company |= srid == 0;
	}
	else if (fabs(x) <= lonely && fabs(y) <= lonely)
		statistics->zero_has_company = true;

	statistics->by_year[year_of(time)]++;
	if (srid == 0)
		count_bare(statistics, x, y);
	else
		count_srid(statistics, srid);
}

/* The first era that starts in or after a year. It has no fixes if there is none. */
static Era
era_from(const PnnInputStatistics *statistics, int year)
{
	while (year < YEAR_COUNT && statistics->by_year[year] == 0)
		year++;

	Era era = {year, year, 0};

	while (era.end < YEAR_COUNT && statistics->by_year[era.end] > 0)
		era.fixes += statistics->by_year[era.end++];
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
pnn_statistics_close(PnnInputStatistics *statistics, int64_t now)
{
	Era largest = {0};

	for (Era era = era_from(statistics, 0); era.fixes > 0; era = era_from(statistics, era.end))
		if (era.fixes > largest.fixes)
			largest = era;
	for (Era era = era_from(statistics, 0); era.fixes > 0; era = era_from(statistics, era.end))
		for (int year = era.first; year < era.end; year++)
			statistics->wild[year] = era_is_wild(era, largest, now);
}

bool
pnn_statistics_date_is_wild(const PnnInputStatistics *statistics, int64_t time)
{
	return statistics->wild[year_of(time)];
}

bool
pnn_statistics_zero_is_placeholder(const PnnInputStatistics *statistics)
{
	return !statistics->zero_has_company;
}

int32_t
pnn_statistics_srid(const PnnInputStatistics *statistics)
{
	SridCount best = {0, 0};

	for (size_t i = 0; i < statistics->srid_count; i++)
	{
		SridCount next = statistics->srids[i];

		if (next.fixes > best.fixes || (next.fixes == best.fixes && next.srid < best.srid))
			best = next;
	}
	return best.srid;
}

bool
pnn_statistics_looks_like_degrees(const PnnInputStatistics *statistics)
{
	return statistics->bare_in_degree_range * 10 > statistics->bare_fixes * 8 &&
		   statistics->bare_with_many_decimals * 2 > statistics->bare_fixes;
}
