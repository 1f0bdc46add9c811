/*
 * Judges how often objects report and how fast they go. Everything rests on quantiles, so wild
 * dates and teleports have no effect while they are a minority.
 */
#include "core/learn/parameters.h"

#include "core/base/quantile.h"
#include "core/base/weight_map.h"
#include "core/match/screen.h"

/* This interval is assumed if no object has two fixes. */
#define DEFAULT_INTERVAL (2 * PNN_MINUTE)

/* This limit ensures that a gap of a few intervals is still a valid duration. */
#define LONGEST_INTERVAL (PNN_MAX_STEP / 32.0)

/* Legs up to ONE_TICK_INTERVAL get one tick, and no leg gains from more than USUAL_LEG_TICKS. */
#define ONE_TICK_INTERVAL (4 * PNN_SECOND)
#define USUAL_LEG_TICKS 8

/*
 * Three missed reports in a row are not a gap, and neither is a silence of LEAST_GAP_TICKS steps.
 */
#define GAP_INTERVALS 4.4
#define LEAST_GAP_TICKS 24

/* The usual speed is SPEED_MARGIN times this quantile of the sustained speeds. */
#define TOP_SHARE 0.999
#define SPEED_MARGIN 2

/*
 * An object that goes back and forth sustains no speed, so the usual speed is also at least this
 * multiple of the median leg's. Legs shorter than a step do not count, because one object that
 * reports often would supply most of them.
 */
#define MEDIAN_MULTIPLE 3.5

/* A run with this few legs does not show a reliable rate of fixes. */
#define FEW_LEGS 10

/* clang-format off */
static const int64_t round_durations[] = {
	1000, 2000, 5000, 10000, 20000, 50000, 100000, 200000, 500000,
	PNN_SECOND, 2 * PNN_SECOND, 5 * PNN_SECOND, 10 * PNN_SECOND,
	15 * PNN_SECOND, 20 * PNN_SECOND, 30 * PNN_SECOND,
	PNN_MINUTE, 2 * PNN_MINUTE, 5 * PNN_MINUTE, 10 * PNN_MINUTE,
	15 * PNN_MINUTE, 20 * PNN_MINUTE, 30 * PNN_MINUTE,
	PNN_HOUR, 2 * PNN_HOUR, 3 * PNN_HOUR, 6 * PNN_HOUR, 12 * PNN_HOUR,
	PNN_DAY, 2 * PNN_DAY, 7 * PNN_DAY, 14 * PNN_DAY, 28 * PNN_DAY, 91 * PNN_DAY, 364 * PNN_DAY};
/* clang-format on */

#define ROUND_DURATIONS ((int) (sizeof(round_durations) / sizeof(round_durations[0])))

/* Hoare's selection, with a random pivot so that no order of the values is slow. */
double
pnn_quantile(double *values, size_t count, double share)
{
	ptrdiff_t wanted = (ptrdiff_t) ceil(share * ((double) count - 1) - 0.5);
	uint64_t random = 0;

	for (ptrdiff_t low = 0, high = (ptrdiff_t) count - 1; low < high;)
	{
		double pivot = values[low + (ptrdiff_t) (pnn_next_bits(&random) % (high - low + 1))];
		ptrdiff_t left = low;
		ptrdiff_t right = high;

		while (left <= right)
		{
			while (values[left] < pivot)
				left++;
			while (values[right] > pivot)
				right--;
			if (left > right)
				break;

			double swapped = values[left];

			values[left++] = values[right];
			values[right--] = swapped;
		}
		low = right < wanted ? left : low;
		high = wanted < left ? right : high;
	}
	return count > 0 ? values[wanted] : 0;
}

/* A run's median interval, and how much it weighs. */
typedef struct Rate
{
	double interval; /* first, so that pnn_compare_doubles sorts by it */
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
	/*
	 * In a run of only a few fixes, the interval may be a gap, which must not be weighted by its
	 * length.
	 */
	if (run->count <= FEW_LEGS || weighting == BY_FIX)
		return weighting == BY_OBJECT ? 0 : run->count - 1;
	return weighting == BY_OBJECT ? run->opens_track : (run->count - 1) * interval;
}

/* Returns the weighted median of the runs' intervals, or `otherwise` if no run has any weight. */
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
	pnn_sort(rates, count, sizeof(Rate), pnn_compare_doubles);
	double rest = total / 2;

	while (count > 0 && rest > 0)
	{
		median = rates[--count].interval;
		rest -= rates[count].weight;
	}
	pnn_free(rates);
	return fmin(median, LONGEST_INTERVAL);
}

/*
 * The median by time alone is not enough, because one object that reports rarely, but for long, can
 * fill most of the time.
 */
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
	double ticks = fmin(fmax(sqrt(interval / ONE_TICK_INTERVAL), 1), USUAL_LEG_TICKS);

	return round_durations[nearest_round_duration(interval / ticks)];
}

/*
 * If rates differ, most fixes come from the frequent reporters and most of the time from the rare
 * ones, so the step is a compromise.
 */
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
pnn_length_quantile(const PnnFixSample *sample, int64_t least_duration, double share)
{
	double *lengths = PNN_NEW(double, sample->fix_count);
	size_t count = 0;

	for (size_t r = 0; r < sample->run_count; r++)
		for (int i = 1; i < sample->runs[r]->count; i++)
		{
			const PnnMeasurement *fix = &sample->runs[r]->fixes[i];

			lengths[count] = pnn_distance(sample->space, fix[-1].point, fix->point);
			count += lengths[count] > 0 && fix->time - fix[-1].time >= least_duration;
		}

	double length = pnn_quantile(lengths, count, share);

	pnn_free(lengths);
	return length;
}

/*
 * Returns a sustained speed if the fixes hold their course. A few bad fixes can line up by chance,
 * but hardly with the fixes before and after them too.
 */
static double
travel_speed(PnnSpace space, const PnnFixRun *run, int first, int64_t step)
{
	int from = PNN_MAX(first - 1, 0);
	int end = PNN_MIN(first + PNN_WITNESSES + 1, run->count);

	return pnn_holds_course(space, run->fixes + from, end - from)
			   ? pnn_sustained_speed(space, run->fixes + first, step)
			   : 0;
}

double
pnn_usual_speed(const PnnFixSample *sample, int64_t interval)
{
	int64_t step = pnn_step_for((double) interval);
	double *speeds = PNN_NEW(double, sample->fix_count);
	size_t count = 0;

	for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
		for (int i = 0; i + PNN_WITNESSES <= sample->runs[r]->count; i++)
			speeds[count++] = travel_speed(sample->space, sample->runs[r], i, step);

	double top = pnn_quantile(speeds, count, TOP_SHARE);

	pnn_free(speeds);
	return fmax(SPEED_MARGIN * top, MEDIAN_MULTIPLE *
										pnn_length_quantile(sample, PNN_MIN(step, interval), 0.5) /
										pnn_in_seconds(interval));
}
