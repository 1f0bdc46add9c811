/*
 * To test positions between fixes, a model is derived from every second, fourth or eighth fix, and
 * asked about the others. That tests all that an import does, on legs somewhat longer than the real
 * ones.
 *
 * To test forecasts, a model is derived from the first two thirds of each run of fixes. It then
 * forecasts each later fix from those before it, as it would in a table that is fed live.
 */
#include "core/backtest/backtest.h"

#include "core/learn/fit_movement.h"
#include "core/learn/parameters.h"
#include "core/maps/regions.h"
#include "core/trajectory/legs.h"
#include "core/trajectory/pack.h"

/* A withheld fix, and the known fixes that it is predicted from. */
typedef struct Case
{
	const PnnMeasurement *withheld;
	const PnnMeasurement *known;
	int count;
	int before; /* the last known fix before the withheld one */
} Case;

typedef struct Backtest
{
	const PnnFixSample *sample;
	const PnnModel *like;
	PnnFixSample seen; /* the part of each run that the model has seen */
	PnnNamedModel named;
	Case *cases;
	size_t case_count;
} Backtest;

static int
seen_count(const PnnFixRun *run)
{
	return (2 * run->count + 2) / 3;
}

/* Derives a model from one fix in `thinning` or, if that is 1, from the start of each run. */
static void
learn(Backtest *test, int thinning)
{
	const PnnFixSample *sample = test->sample;
	const PnnModel *like = test->like;
	size_t size;

	test->seen = *sample;
	test->seen.runs = PNN_NEW(PnnFixRun *, sample->run_count);
	for (size_t r = 0; r < sample->run_count; r++)
	{
		const PnnFixRun *run = sample->runs[r];
		PnnFixRun *seen = pnn_copy(run, 1, sizeof(PnnFixRun) + run->count * sizeof(PnnMeasurement));

		seen->count = 0;
		for (int i = 0; i < (thinning > 1 ? run->count : seen_count(run)); i += thinning)
			seen->fixes[seen->count++] = run->fixes[i];
		test->seen.runs[r] = seen;
	}

	PnnWishes wishes = {.max_speed = like->header.max_speed, .map = like->map};
	const void *bytes = pnn_derive_model(&test->seen, pnn_with_units_of(like, wishes), NULL, &size);

	test->named = (PnnNamedModel){pnn_model_open(bytes, size), ""};
	test->case_count = 0;
}

/*
 * Returns whether the table has legs all the way from one fix to a later one, judging by their
 * times and places.
 */
static bool
is_unbroken(const Backtest *test, const PnnMeasurement *from, const PnnMeasurement *to)
{
	const PnnModel *like = test->like;
	int64_t gap = like->header.max_gap > 0 ? like->header.max_gap : like->movement->usual_gap;

	for (; from < to; from++)
		if (from[1].time - from->time > gap || pnn_is_teleport(like->space, like->movement, from))
			return false;
	return true;
}

static void
find_cases_between(Backtest *test, int thinning)
{
	for (size_t r = 0; r < test->sample->run_count; r++, pnn_poll())
	{
		const PnnMeasurement *fixes = test->sample->runs[r]->fixes;
		const PnnFixRun *seen = test->seen.runs[r];

		for (int leg = 0, first = 0; leg + 1 < seen->count; leg++, first += thinning)
			for (int i = 1;
				 i < thinning && is_unbroken(test, &fixes[first], &fixes[first + thinning]); i++)
				test->cases[test->case_count++] =
					(Case){&fixes[first + i], seen->fixes, seen->count, leg};
	}
}

/*
 * The last fix of a full run is not tested, because it is also the first of the next run and the
 * model has seen it.
 */
static void
find_cases_ahead(Backtest *test, int ahead)
{
	test->case_count = 0;
	for (size_t r = 0; r < test->sample->run_count; r++, pnn_poll())
	{
		const PnnFixRun *run = test->sample->runs[r];
		const PnnMeasurement *fixes = run->fixes;

		for (int last = seen_count(run) - 1; last + ahead < PNN_MIN(run->count, PNN_RUN_FIXES - 1);
			 last++)
		{
			int first = last;

			while (first > 0 && last - first < PNN_FORECAST_FIXES + PNN_SMOOTHING_LAG &&
				   is_unbroken(test, &fixes[first - 1], &fixes[first]))
				first--;
			if (is_unbroken(test, &fixes[last], &fixes[last + ahead]))
				test->cases[test->case_count++] =
					(Case){&fixes[last + ahead], &fixes[first], last - first + 1, last - first};
		}
	}
}

static bool
is_ahead(const Case *one)
{
	return one->before == one->count - 1;
}

/* Returns a known fix as an import would store it. */
static PnnFix
known_fix(const PnnModel *model, const Case *one, int number)
{
	const PnnMeasurement *fix = &one->known[number];
	PnnSmoothingWindow window = pnn_smoothing_window(model->space, one->known, one->count, number);

	return (PnnFix){fix->time, pnn_coordinates_of(model->space, fix->point), PNN_NO_STATE,
					fix->radius > 0 ? pnn_smooth(model->movement, &window) : (PnnFixError){0},
					fix->reported};
}

/* Packs the fixes that matter into a piece, and gets the density from it as a question would. */
static PnnDensity *
predict(const PnnNamedModel *named, const Case *one)
{
	const PnnModel *model = named->model;
	PnnFix fixes[PNN_FORECAST_FIXES];
	PnnNeighbours neighbours = {.earlier_count =
									PNN_MIN(one->before, is_ahead(one) ? PNN_EARLIER_FIXES : 1)};
	int count = PNN_MIN(one->count - one->before, 3);
	int64_t time = one->withheld->time;
	size_t size;

	for (int i = 0; i < neighbours.earlier_count + count; i++)
		fixes[i] = known_fix(model, one, one->before - neighbours.earlier_count + i);

	void *bytes =
		pnn_trajectory_pack(named, fixes + neighbours.earlier_count, count, &neighbours, &size);
	PnnTrajectory piece = pnn_trajectory_open(bytes, size);
	PnnLeg *leg = pnn_trajectory_leg(&piece, model, pnn_locate(&piece, time, time), time);
	PnnDensity *density =
		pnn_density(model, leg, time, pnn_own_deviation(model->movement, one->withheld));

	pnn_leg_free(leg);
	pnn_free(bytes);
	return density;
}

/*
 * Returns the guess on the straight line through the leg's fixes. For a forecast, it extends the
 * last leg, which is dead reckoning.
 */
static PnnPoint
guess(PnnSpace space, const Case *one)
{
	const PnnMeasurement *to = &one->known[one->before + !is_ahead(one)];
	const PnnMeasurement *from = to - (one->count > 1);

	return pnn_to_ground(space, pnn_add(from->point,
										pnn_fraction(one->withheld->time, from->time, to->time),
										pnn_add(to->point, -1, from->point)));
}

/* Scores up to `most_cases` cases, spread evenly over all of them. */
static PnnBacktestRow
score(const Backtest *test, int most_cases)
{
	PnnSpace space = test->sample->space;
	size_t count = PNN_MIN(test->case_count, (size_t) most_cases);
	PnnBacktestRow row = {is_ahead(test->cases), .cases = (int) count};
	double *spans = PNN_NEW(double, 3 * count);
	double *misses = spans + count;
	double *line_misses = misses + count;

	for (size_t i = 0; i < count; i++, pnn_poll())
	{
		/*
		 * Pick a random case from each stratum, so that the choice cannot fall in step with a
		 * pattern in the data.
		 */
		size_t first = i * test->case_count / count;
		const Case *one =
			&test->cases[first + pnn_scramble(i) % ((i + 1) * test->case_count / count - first)];
		const PnnMeasurement *before = &one->known[one->before];
		PnnPoint truth = one->withheld->point;
		PnnDensity *density = predict(&test->named, one);

		row.held_50 += pnn_region_holds(density, 0.5, truth);
		row.held_90 += pnn_region_holds(density, 0.9, truth);
		spans[i] = (double) ((row.is_ahead ? one->withheld : before + 1)->time - before->time);
		misses[i] = pnn_distance(space, pnn_density_centre(density), truth);
		line_misses[i] = pnn_distance(space, guess(space, one), truth);
		pnn_free(density);
	}
	row.held_50 /= (double) count;
	row.held_90 /= (double) count;
	row.span = (int64_t) pnn_quantile(spans, count, 0.5);
	row.miss = pnn_distance_for_user(space, pnn_quantile(misses, count, 0.5));
	row.line_miss = pnn_distance_for_user(space, pnn_quantile(line_misses, count, 0.5));
	pnn_free(spans);
	return row;
}

int
pnn_backtest_sample(const PnnFixSample *sample, const PnnModel *like, int most_cases,
					PnnProgress progress, PnnBacktestHandler handler, void *context)
{
	static const struct
	{
		int thinning;
		int ahead;
	} trials[] = {{2}, {4}, {8}, {1, 1}, {1, 2}, {1, 4}, {1, 8}, {1, 16}, {1, 32}};
	int count = sizeof(trials) / sizeof(trials[0]);
	int rows = 0;
	Backtest test = {sample, like, .cases = PNN_NEW(Case, sample->fix_count + 1)};

	for (int i = 0; i < count && sample->run_count > 0; i++)
	{
		if (i == 0 || trials[i].thinning != trials[i - 1].thinning)
			learn(&test, trials[i].thinning);
		if (trials[i].ahead > 0)
			find_cases_ahead(&test, trials[i].ahead);
		else
			find_cases_between(&test, trials[i].thinning);
		if (test.case_count > 0)
		{
			PnnBacktestRow row = score(&test, most_cases);

			handler(context, &row);
			rows++;
		}
		progress(i + 1, count);
	}
	return rows;
}
