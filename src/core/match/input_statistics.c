/* Counts fixes by year and by SRID, and notes how near they come to (0, 0). */
#include "core/match/input_statistics.h"

#define YEAR (365 * PNN_DAY)
#define YEAR_COUNT (2 * (PNN_MAX_TIME / YEAR + 1))

/* GPS began in 1980. Earlier dates mostly come from clocks that were never set. */
#define GPS_EPOCH (-20 * YEAR)

#define ROLLOVER (PNN_ROLLOVER_DAYS * PNN_DAY)

/* The week count wrapped in 1999 and 2019, and will wrap again in 2038. */
#define MOST_ROLLOVERS 3

/*
 * Dates match if they are this close, because the faulty receiver may have been used on other days
 * than the rest.
 */
#define ROLLOVER_SLACK (7 * PNN_DAY)

/* (0, 0) is a placeholder if all other fixes are at least this far from it. */
#define LONELY_DEGREES 1.0
#define LONELY_METRES 100000.0

typedef struct SridCount
{
	int32_t srid;
	int64_t fixes;
} SridCount;

typedef struct DegreeCount
{
	int64_t fixes;
	int64_t in_range;
	int64_t with_many_decimals;
} DegreeCount;

struct PnnInputStatistics
{
	PnnDates by_year[YEAR_COUNT];
	bool wild[YEAR_COUNT];
	PnnDates bulk, rolled;
	SridCount *srids;
	size_t srid_count, srid_capacity;
	DegreeCount bare; /* without an SRID */
	DegreeCount projected;
	bool zero_has_company;
};

/* An era is a run of consecutive years that all have fixes. */
typedef struct Era
{
	int first;
	int end;
	PnnDates dates;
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
count_degrees(DegreeCount *count, double x, double y)
{
	count->fixes++;
	count->in_range += x >= -180 && x <= 360 && fabs(y) <= 90;
	count->with_many_decimals += fabs(x * 10 - round(x * 10)) > 1e-6;
}

static void
include_dates(PnnDates *dates, PnnDates more)
{
	dates->first = dates->fixes > 0 ? PNN_MIN(dates->first, more.first) : more.first;
	dates->last = dates->fixes > 0 ? PNN_MAX(dates->last, more.last) : more.last;
	dates->fixes += more.fixes;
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

	include_dates(&statistics->by_year[year_of(time)],
				  (PnnDates){.fixes = 1, .first = time, .last = time});
	if (space != PNN_SPHERE)
		count_degrees(srid == 0 ? &statistics->bare : &statistics->projected, x, y);
	if (srid != 0)
		count_srid(statistics, srid);
}

/* Returns the first era that starts in or after a year, or an empty era if there is none. */
static Era
era_from(const PnnInputStatistics *statistics, int year)
{
	while (year < YEAR_COUNT && statistics->by_year[year].fixes == 0)
		year++;

	Era era = {.first = year, .end = year};

	while (era.end < YEAR_COUNT && statistics->by_year[era.end].fixes > 0)
		include_dates(&era.dates, statistics->by_year[era.end++]);
	return era;
}

#define FOR_EACH_ERA(era, statistics)                                \
	for (Era era = era_from((statistics), 0); (era).dates.fixes > 0; \
		 (era) = era_from((statistics), (era).end))

static bool
era_is_odd(Era era, int64_t now)
{
	return era.end <= year_of(GPS_EPOCH) || era.first > year_of(now) + 1;
}

/* Old and future dates are fine in themselves. They are wild only if there is a larger era. */
static bool
era_is_wild(Era era, Era largest, int64_t now)
{
	int64_t most = largest.dates.fixes;

	if (era.dates.fixes >= most)
		return false;
	if (era_is_odd(era, now) && !era_is_odd(largest, now))
		return true;
	return era.dates.fixes <= PNN_MAX(most / 1000, PNN_MIN(most / 4, 2));
}

static int
rollovers_between(PnnDates dates, PnnDates later)
{
	for (int count = 1; count <= MOST_ROLLOVERS; count++)
		if (dates.first + count * ROLLOVER <= later.last + ROLLOVER_SLACK &&
			dates.last + count * ROLLOVER >= later.first - ROLLOVER_SLACK)
			return count;
	return 0;
}

int
pnn_rollovers_behind(int64_t time, int64_t later)
{
	return rollovers_between((PnnDates){.first = time, .last = time},
							 (PnnDates){.first = later, .last = later});
}

/*
 * Returns how many rollovers an era is behind a later, plausible one, or 0. The later era may be
 * the smaller one, because most receivers may be faulty.
 */
static int
era_rollovers(const PnnInputStatistics *statistics, Era era, Era largest, int64_t now)
{
	FOR_EACH_ERA(later, statistics)
	{
		int count = rollovers_between(era.dates, later.dates);

		if (count > 0 && later.first > era.first && !era_is_odd(later, now) &&
			!era_is_wild(later, largest, now))
			return count;
	}
	return 0;
}

static void
judge_era(PnnInputStatistics *statistics, Era era, Era largest, int64_t now)
{
	int rollovers = era_rollovers(statistics, era, largest, now);
	bool is_wild = rollovers > 0 || era_is_wild(era, largest, now);

	for (int year = era.first; year < era.end; year++)
		statistics->wild[year] = is_wild;
	if (rollovers > 0)
	{
		include_dates(&statistics->rolled, era.dates);
		statistics->rolled.rollovers = rollovers;
	}
	if (!is_wild && era.dates.fixes > statistics->bulk.fixes)
	{
		statistics->bulk = era.dates;
		statistics->bulk.is_odd = era_is_odd(era, now);
	}
	pnn_poll();
}

void
pnn_statistics_close(PnnInputStatistics *statistics, int64_t now)
{
	Era largest = {0};

	FOR_EACH_ERA(era, statistics)
	{
		if (era.dates.fixes > largest.dates.fixes)
			largest = era;
	}
	FOR_EACH_ERA(era, statistics)
	{
		judge_era(statistics, era, largest, now);
	}
}

PnnDates
pnn_statistics_bulk_dates(const PnnInputStatistics *statistics)
{
	return statistics->bulk;
}

PnnDates
pnn_statistics_rolled_dates(const PnnInputStatistics *statistics)
{
	return statistics->rolled;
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

static bool
look_like_degrees(DegreeCount count)
{
	return count.in_range * 10 > count.fixes * 8 && count.with_many_decimals * 2 > count.fixes;
}

bool
pnn_statistics_looks_like_degrees(const PnnInputStatistics *statistics)
{
	return look_like_degrees(statistics->bare);
}

bool
pnn_statistics_projected_look_like_degrees(const PnnInputStatistics *statistics)
{
	return look_like_degrees(statistics->projected);
}
