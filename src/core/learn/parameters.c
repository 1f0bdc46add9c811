/*
 * Chooses the step, the longest gap and the top speed. Everything rests on
 * quantiles, so wild dates and teleports have no say while they are a minority.
 */
#include "core/learn/parameters.h"

#define SECOND PNN_SECOND
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

/* Assumed when no object has two fixes. */
#define DEFAULT_INTERVAL (2 * MINUTE)

#define LONGEST_INTERVAL (PNN_MAX_STEP / 32.0)

#define USUAL_LEG_TICKS 8
#define MOST_LEG_TICKS 16
#define MOST_SHARED_TICKS 0.015
#define LEAST_GAP_TICKS 24

/* Slow reporters count if they are this share of the objects and fill this share of the time. */
#define SLOW_SHARE 0.25
#define LEAST_RHYTHM_LEGS 3

/* Fixes come in bursts if this share of the intervals is so many times longer than most. */
#define PAUSE_SHARE 0.09
#define PAUSE_LENGTH 20

/* clang-format off */
static const int64_t round_durations[] = {
	1000, 2000, 5000, 10000, 20000, 50000, 100000, 200000, 500000,
	SECOND, 2 * SECOND, 5 * SECOND, 10 * SECOND, 15 * SECOND, 20 * SECOND, 30 * SECOND,
	MINUTE, 2 * MINUTE, 5 * MINUTE, 10 * MINUTE, 15 * MINUTE, 20 * MINUTE, 30 * MINUTE,
	HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR,
	DAY, 2 * DAY, 7 * DAY, 14 * DAY, 28 * DAY, 91 * DAY, 364 * DAY};
/* clang-format on */

#define ROUND_DURATIONS ((int) (sizeof(round_durations) / sizeof(round_durations[0])))

static int
compare_values(const void *a, const void *b)
{
	return PNN_ORDER(*(const double *) a, *(const double *) b);
}

double
pnn_quantile(double *values, size_t count, double share)
{
	if (count == 0)
		return 0;
	pnn_sort(values, count, sizeof(double), compare_values);
	return values[(size_t) ceil(share * (double) (count - 1) - 0.5)];
}

static double
interval_quantile(const PnnFixSample *sample, double share)
{
	double *intervals = PNN_NEW(double, sample->fix_count);
	size_t count = 0;

	for (size_t r = 0; r < sample->run_count; r++)
	{
		const PnnFixRun *run = sample->runs[r];

		for (int i = 1; i < run->count; i++)
			intervals[count++] = (double) (run->fixes[i].time - run->fixes[i - 1].time);
	}

	double interval = count > 0 ? pnn_quantile(intervals, count, share) : DEFAULT_INTERVAL;

	pnn_free(intervals);
	return fmin(interval, LONGEST_INTERVAL);
}

int64_t
pnn_typical_interval(const PnnFixSample *sample)
{
	return (int64_t) interval_quantile(sample, 0.5);
}

typedef struct Rhythm
{
	double interval; /* first, for compare_values */
	double duration;
} Rhythm;

static Rhythm
rhythm_of(const PnnFixRun *run)
{
	double intervals[PNN_RUN_FIXES];

	for (int i = 1; i < run->count; i++)
		intervals[i - 1] = (double) (run->fixes[i].time - run->fixes[i - 1].time);

	double median = pnn_quantile(intervals, run->count - 1, 0.5);
	double pause = pnn_quantile(intervals, run->count - 1, 1 - PAUSE_SHARE);

	/* A collar that reports in bursts goes by the pauses between them. */
	if (run->count * PAUSE_SHARE > 2 && pause > PAUSE_LENGTH * median)
		return (Rhythm){pause, pause * PAUSE_SHARE * run->count};
	return (Rhythm){median, median * (run->count - 1)};
}

/* Moored ships send few of the fixes but fill much of the time, so this counts by time. */
int64_t
pnn_slow_interval(const PnnFixSample *sample)
{
	Rhythm *rhythms = PNN_NEW(Rhythm, sample->run_count + 1);
	double typical = interval_quantile(sample, 0.5);
	double *by_object = PNN_NEW(double, sample->run_count + 1);
	size_t objects = 0;
	double slow = typical;
	double total = 0;
	size_t count = 0;

	for (size_t r = 0; r < sample->run_count; r++)
		if (sample->runs[r]->count > LEAST_RHYTHM_LEGS)
		{
			rhythms[count] = rhythm_of(sample->runs[r]);
			if (sample->runs[r]->starts_object)
				by_object[objects++] = rhythms[count].interval;
			total += rhythms[count++].duration;
		}
	pnn_sort(rhythms, count, sizeof(Rhythm), compare_values);
	for (double slower = 0; count > 0 && slower < SLOW_SHARE * total;)
	{
		slow = rhythms[--count].interval;
		slower += rhythms[count].duration;
	}

	double slowest = fmax(typical, pnn_quantile(by_object, objects, 1 - SLOW_SHARE));

	pnn_free(rhythms);
	pnn_free(by_object);
	return (int64_t) fmin(fmin(fmax(slow, typical), slowest), LONGEST_INTERVAL);
}

/* The share of fixes that fall on the tick of the one before. */
static double
shared_ticks(const PnnFixSample *sample, int64_t step)
{
	PnnClock clock = pnn_clock(step, PNN_UNIX_EPOCH);
	size_t shared = 0;

	for (size_t r = 0; r < sample->run_count; r++)
	{
		const PnnFixRun *run = sample->runs[r];

		for (int i = 1; i < run->count; i++)
			shared += pnn_nearest_tick(clock, run->fixes[i].time) ==
					  pnn_nearest_tick(clock, run->fixes[i - 1].time);
	}
	return (double) shared / (double) PNN_MAX(sample->fix_count, 1);
}

static int
nearest_round_duration(double duration)
{
	int i = 0;

	while (i + 1 < ROUND_DURATIONS &&
		   duration * duration > (double) round_durations[i] * (double) round_durations[i + 1])
		i++;
	return i;
}

/*
 * Little happens between frequent fixes, and a query pays for every tick of its
 * window. So legs get more ticks as they get longer: one for a fix a second,
 * about five for a fix in two minutes, and eight from four minutes on.
 */
int64_t
pnn_choose_step(const PnnFixSample *sample)
{
	double interval = interval_quantile(sample, 0.5);
	double ticks = fmin(fmax(sqrt(interval / PNN_SECOND) / 2, 1), USUAL_LEG_TICKS);
	int i = nearest_round_duration(interval / ticks);

	while (i > 0 && (double) round_durations[i - 1] * MOST_LEG_TICKS >= interval &&
		   shared_ticks(sample, round_durations[i]) > MOST_SHARED_TICKS)
		i--;
	return round_durations[i];
}

int64_t
pnn_step_at_least(int64_t duration)
{
	for (int i = 0; i < ROUND_DURATIONS; i++)
		if (round_durations[i] >= duration)
			return round_durations[i];
	return duration;
}

int64_t
pnn_longest_leg(const PnnFixSample *sample, int64_t max_gap)
{
	int64_t longest = 0;

	for (size_t r = 0; r < sample->run_count; r++)
		for (int i = 1; i < sample->runs[r]->count; i++)
		{
			int64_t duration = sample->runs[r]->fixes[i].time - sample->runs[r]->fixes[i - 1].time;

			if (duration <= max_gap)
				longest = PNN_MAX(longest, duration);
		}
	return longest;
}

/* A few missed reports are no gap, even for objects that report less often than most. */
int64_t
pnn_choose_max_gap(const PnnFixSample *sample)
{
	double typical = interval_quantile(sample, 0.5);
	double slow =
		fmax((double) pnn_slow_interval(sample), fmin(interval_quantile(sample, 0.9), 4 * typical));
	double gap =
		fmax(fmax(4.4 * typical, 3 * slow), LEAST_GAP_TICKS * (double) pnn_choose_step(sample));
	double unit = (double) round_durations[nearest_round_duration(gap / 8)];

	return (int64_t) (ceil(gap / unit) * unit);
}

/*
 * The speed between a run's fixes `i` and `i + 1`, seen in three ways that take
 * the fixes before and after into account to different degrees.
 */
typedef struct Speeds
{
	double *plain;	   /* any bad fix raises it */
	double *net;	   /* from the nearer of two fixes to the nearer of two: a lone one cannot */
	double *sustained; /* the slowest between any two of the four: it takes three bad fixes */
	size_t plain_count;
	size_t count;
} Speeds;

static double
speed_between(PnnSpace space, const PnnPing *a, const PnnPing *b, int64_t duration)
{
	double distance = pnn_distance_for_user(space, pnn_distance(space, a->point, b->point));

	return distance * PNN_SECOND / (double) duration;
}

static void
add_corroborated(Speeds *speeds, PnnSpace space, const PnnPing four[4], int64_t step)
{
	int64_t duration = PNN_MAX(four[2].time - four[1].time, step);
	double net = INFINITY;
	double sustained = INFINITY;

	for (int a = 0; a < 3; a++)
		for (int b = a + 1; b < 4; b++)
		{
			int64_t between = PNN_MAX(four[b].time - four[a].time, step);

			sustained = fmin(sustained, speed_between(space, &four[a], &four[b], between));
			if (a < 2 && b >= 2)
				net = fmin(net, speed_between(space, &four[a], &four[b], duration));
		}
	speeds->net[speeds->count] = net;
	speeds->sustained[speeds->count++] = sustained;
}

static Speeds
measure_speeds(const PnnFixSample *sample, int64_t step, int64_t max_gap)
{
	Speeds speeds = {PNN_NEW(double, sample->fix_count), PNN_NEW(double, sample->fix_count),
					 PNN_NEW(double, sample->fix_count), 0, 0};

	for (size_t r = 0; r < sample->run_count; r++)
	{
		const PnnFixRun *run = sample->runs[r];

		pnn_poll();
		for (int i = 0; i + 1 < run->count; i++)
		{
			const PnnPing *fix = &run->fixes[i];
			int64_t duration = fix[1].time - fix[0].time;

			if (duration > max_gap)
				continue;
			speeds.plain[speeds.plain_count++] =
				speed_between(sample->space, fix, fix + 1, PNN_MAX(duration, step));
			if (i > 0 && i + 2 < run->count)
				add_corroborated(&speeds, sample->space, fix - 1, step);
		}
	}
	return speeds;
}

/* The quantile of those values that are above 0 and at most `fence`. Discards the others. */
static double
quantile_within(double *values, size_t *count, double fence, double share)
{
	size_t kept = 0;

	for (size_t i = 0; i < *count; i++)
		if (values[i] > 0 && values[i] <= fence)
			values[kept++] = values[i];
	*count = kept;
	return pnn_quantile(values, kept, share);
}

double
pnn_choose_max_speed(const PnnFixSample *sample, int64_t step, int64_t max_gap)
{
	Speeds speeds = measure_speeds(sample, step, max_gap);
	double median = pnn_quantile(speeds.plain, speeds.plain_count, 0.5);
	double sustained = pnn_quantile(speeds.sustained, speeds.count, 0.9995);
	double fence = 3 * fmax(sustained, pnn_quantile(speeds.net, speeds.count, 0.98));
	double top = quantile_within(speeds.net, &speeds.count, fence > 0 ? fence : INFINITY, 0.999);

	/* The fewer moves were seen, the likelier it is that faster ones will come. */
	double margin = 1.2 + 3 / sqrt((double) speeds.count + 10);
	double speed = fmax(margin * fmax(top, sustained), 4 * median);

	/* With tracks too short to corroborate anything, every move is taken at its word. */
	if (speed == 0 && speeds.plain_count < 10)
		speed = 4 * quantile_within(speeds.plain, &speeds.plain_count, INFINITY, 0.5);
	pnn_free(speeds.plain);
	pnn_free(speeds.net);
	pnn_free(speeds.sustained);
	return speed;
}
