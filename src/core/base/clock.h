/*
 * Times are microseconds since 2000-01-01 UTC, as in timestamptz.
 *
 * A clock keeps only the origin's remainder, so two models whose ticks fall on
 * the same instants have equal clocks and number their ticks alike.
 */
#ifndef PNN_CLOCK_H
#define PNN_CLOCK_H

#include "core/base/host.h"

#define PNN_SECOND INT64_C(1000000)
#define PNN_MINUTE (60 * PNN_SECOND)
#define PNN_HOUR (60 * PNN_MINUTE)
#define PNN_DAY (24 * PNN_HOUR)
#define PNN_UNIX_EPOCH (INT64_C(-946684800) * PNN_SECOND)

/* These limits are small enough that sums of times and steps cannot overflow. */
#define PNN_MAX_TIME (INT64_C(1) << 57)
#define PNN_MAX_STEP (INT64_C(1) << 50)

typedef struct PnnClock
{
	int64_t step;
	int64_t offset; /* the time of tick 0, in [0, step) */
} PnnClock;

static inline int64_t
pnn_floor_divide(int64_t dividend, int64_t divisor)
{
	return dividend / divisor - (dividend % divisor < 0);
}

static inline PnnClock
pnn_clock(int64_t step, int64_t origin)
{
	return (PnnClock){step, origin - pnn_floor_divide(origin, step) * step};
}

static inline bool
pnn_clock_is_valid(PnnClock clock)
{
	return clock.step > 0 && clock.step <= PNN_MAX_STEP && clock.offset >= 0 &&
		   clock.offset < clock.step;
}

static inline bool
pnn_clocks_agree(PnnClock a, PnnClock b)
{
	return a.step == b.step && a.offset == b.offset;
}

static inline bool
pnn_time_is_valid(int64_t time)
{
	return time >= -PNN_MAX_TIME && time <= PNN_MAX_TIME;
}

static inline int64_t
pnn_tick_time(PnnClock clock, int64_t tick)
{
	return clock.offset + tick * clock.step;
}

static inline int64_t
pnn_tick_at_or_before(PnnClock clock, int64_t time)
{
	return pnn_floor_divide(time - clock.offset, clock.step);
}

/* A time halfway between two ticks goes to the later one. */
static inline int64_t
pnn_nearest_tick(PnnClock clock, int64_t time)
{
	return pnn_tick_at_or_before(clock, time + clock.step / 2);
}

static inline double
pnn_in_seconds(int64_t duration)
{
	return (double) duration / PNN_SECOND;
}

/*
 * Returns the fraction of the way from `from` to `to` at which a time lies, or 0 if the two are
 * equal.
 */
static inline double
pnn_fraction(int64_t time, int64_t from, int64_t to)
{
	return to > from ? (double) (time - from) / (double) (to - from) : 0;
}

/* Counts the times in an ascending array that are at or before `time`. */
static inline uint32_t
pnn_count_until(const int64_t *times, uint32_t count, int64_t time)
{
	uint32_t low = 0;

	for (uint32_t high = count; low < high;)
	{
		uint32_t middle = low + (high - low) / 2;

		if (times[middle] <= time)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Compares two times, durations or ticks for sorting. */
extern int pnn_compare_times(const void *a, const void *b);

/* The M coordinate of a track counts seconds since 1970. */
extern int64_t pnn_time_from_epoch(double seconds);

static inline double
pnn_time_to_epoch(int64_t time)
{
	return (double) (time - PNN_UNIX_EPOCH) / PNN_SECOND;
}

#endif
