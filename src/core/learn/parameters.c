/*
 * How often objects report and how fast they go. Everything rests on quantiles,
 * so wild dates and teleports have no say while they are a minority.
 */
#include "core/learn/parameters.h"

#define SECOND PNN_SECOND
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

/* Assumed when no object has two fixes. */
#define DEFAULT_INTERVAL (2 * MINUTE)
#define LONGEST_INTERVAL (PNN_MAX_STEP / 32.0)

/* More ticks than this to a leg add cost and no knowledge. */
#define USUAL_LEG_TICKS 8

/* Three missed reports in a row are no gap, nor is a silence of so few steps. */
#define GAP_INTERVALS 4.4
#define LEAST_GAP_TICKS 24

/* The usual speed is a margin above all but this share of the speeds that neighbours confirm. */
#define TOP_SHARE 0.999
#define SPEED_MARGIN 1.2

/* Speeds this far above that share of all are teleports, even if a neighbour confirms them. */
#define FENCE_MULTIPLE 3
#define FENCE_SHARE 0.98

/* So few legs confirm nothing. */
#define FEW_LEGS 10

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

/* A run's median interval, and how much it weighs. */
typedef struct Rate
{
	double interval; /* first, for compare_values */
	double weight;
} Rate;

typedef enum Weighting
{
	BY_FIX,
	BY_TIME,
	BY_OBJECT
} Weighting;

static double
weight_of(const PnnFixRun *run, double interval, Weighting weighting)
{
	/* The interval of a run of a few fixes may be a gap, which must not weigh by its length. */
	if (run->count <= FEW_LEGS || weighting == BY_FIX)
		return weighting == BY_OBJECT ? 0 : run->count - 1;
	return weighting == BY_OBJECT ? run->opens_track : (run->count - 1) * interval;
}

/* `otherwise` if nothing has weight. */
static double
median_interval(const PnnFixSample *sample, Weighting weighting, double otherwise)
{
	Rate *rates = PNN_NEW(Rate, sample->run_count);
	double median = otherwise;
	double total = 0;
	size_t count = 0;

	for (size_t r = 0; r < sample->run_count; r++)
	{
		const PnnFixRun *run = sample->runs[r];
		double intervals[PNN_RUN_FIXES];

		for (int i = 1; i < run->count; i++)
			intervals[i - 1] = (double) (run->fixes[i].time - run->fixes[i - 1].time);

		double interval = pnn_quantile(intervals, run->count - 1, 0.5);

		rates[count] = (Rate){interval, weight_of(run, interval, weighting)};
		total += rates[count++].weight;
		pnn_poll_every(r);
	}
	pnn_sort(rates, count, sizeof(Rate), compare_values);
	double rest = total / 2;

	while (count > 0 && rest > 0)
	{
		median = rates[--count].interval;
		rest -= rates[count].weight;
	}
	pnn_free(rates);
	return fmin(median, LONGEST_INTERVAL);
}

/* One object that reports rarely, but for long, can hold most of the time. */
int64_t
pnn_usual_interval(const PnnFixSample *sample)
{
	double by_fix = median_interval(sample, BY_FIX, DEFAULT_INTERVAL);

	return (int64_t) fmax(by_fix, fmin(median_interval(sample, BY_TIME, by_fix),
									   median_interval(sample, BY_OBJECT, INFINITY)));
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
pnn_step_for(double interval)
{
	double ticks = fmin(fmax(sqrt(interval / PNN_SECOND) / 2, 1), USUAL_LEG_TICKS);

	return round_durations[nearest_round_duration(interval / ticks)];
}

/* Where rates differ, most fixes are of the quick reporters and most time is of the slow. */
int64_t
pnn_choose_step(const PnnFixSample *sample)
{
	return pnn_step_for(sqrt(median_interval(sample, BY_FIX, DEFAULT_INTERVAL) *
							 (double) pnn_usual_interval(sample)));
}

int64_t
pnn_usual_gap(const PnnFixSample *sample)
{
	double interval = (double) pnn_usual_interval(sample);
	double gap = fmax(GAP_INTERVALS * interval, LEAST_GAP_TICKS * (double) pnn_step_for(interval));
	double unit = (double) round_durations[nearest_round_duration(gap / USUAL_LEG_TICKS)];

	return (int64_t) (ceil(gap / unit) * unit);
}

/* The runs are in a random order, so the first few give random moments. */
double
pnn_usual_crowd(const PnnFixSample *sample)
{
	size_t moments = PNN_MIN(sample->run_count, FEW_LEGS);
	double present = 0;

	for (size_t m = 0; m < moments; m++, pnn_poll())
	{
		int64_t time = sample->runs[m]->fixes[sample->runs[m]->count / 2].time;

		for (size_t r = 0; r < sample->run_count; r++)
			present += sample->runs[r]->fixes[0].time <= time &&
					   time <= sample->runs[r]->fixes[sample->runs[r]->count - 1].time;
	}
	return moments > 0
			   ? present * (double) sample->runs_seen / (double) (moments * sample->run_count)
			   : 0;
}

double
pnn_length_quantile(const PnnFixSample *sample, double share)
{
	double *lengths = PNN_NEW(double, sample->fix_count);
	size_t count = 0;

	for (size_t r = 0; r < sample->run_count; r++)
		for (int i = 1; i < sample->runs[r]->count; i++)
		{
			const PnnMeasurement *fix = &sample->runs[r]->fixes[i];

			lengths[count] = pnn_distance(sample->space, fix[-1].point, fix->point);
			count += lengths[count] > 0;
		}

	double length = pnn_quantile(lengths, count, share);

	pnn_free(lengths);
	return length;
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
speed_between(PnnSpace space, const PnnMeasurement *a, const PnnMeasurement *b, int64_t duration)
{
	double distance = fmax(pnn_distance_for_user(space, pnn_distance(space, a->point, b->point)) -
							   a->radius - b->radius,
						   0);

	return distance * PNN_SECOND / (double) duration;
}

static void
add_corroborated(Speeds *speeds, PnnSpace space, const PnnMeasurement four[4], int64_t step)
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
			const PnnMeasurement *fix = &run->fixes[i];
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
pnn_usual_speed(const PnnFixSample *sample, int64_t step, int64_t max_gap)
{
	Speeds speeds = measure_speeds(sample, step, max_gap);
	double median = pnn_quantile(speeds.plain, speeds.plain_count, 0.5);
	double sustained = pnn_quantile(speeds.sustained, speeds.count, TOP_SHARE);
	double fence =
		FENCE_MULTIPLE * fmax(sustained, pnn_quantile(speeds.net, speeds.count, FENCE_SHARE));
	double top =
		quantile_within(speeds.net, &speeds.count, fence > 0 ? fence : INFINITY, TOP_SHARE);

	/* The fewer moves were seen, the likelier it is that faster ones will come. */
	double margin = SPEED_MARGIN + FENCE_MULTIPLE / sqrt((double) speeds.count + FEW_LEGS);
	double speed = fmax(margin * fmax(top, sustained), FENCE_MULTIPLE * SPEED_MARGIN * median);

	/* With tracks too short to corroborate anything, every move is taken at its word. */
	if (speed == 0 && speeds.plain_count < FEW_LEGS)
		speed = FENCE_MULTIPLE * SPEED_MARGIN *
				quantile_within(speeds.plain, &speeds.plain_count, INFINITY, 0.5);
	pnn_free(speeds.plain);
	pnn_free(speeds.net);
	pnn_free(speeds.sustained);
	return speed;
}
