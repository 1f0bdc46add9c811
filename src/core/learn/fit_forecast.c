/*
 * Learns forecasts horizon by horizon, for each activity. A robust regression gives the mean, and
 * its misses give the spread. Each horizon starts from a guess that continues the trend of the
 * horizons before it. Where the tracks are too short to say more, the guess is kept.
 */
#include <float.h>
#include <string.h>

#include "core/base/quantile.h"
#include "core/learn/fit_movement.h"
#include "core/learn/fit_spread.h"
#include "core/learn/parameters.h"
#include "core/learn/tuning.h"

/* About this many forecasts are used for each horizon. */
#define MOST_STARTS 5000

/*
 * One start in this many is also used as if its fix were the object's first. That case needs less
 * precision.
 */
#define SEEN_ONCE_STRIDE 4

/*
 * Without data, an object holds its course for this many intervals, and its spread is this share of
 * its speed.
 */
#define PRIOR_INTERVALS 4
#define PRIOR_SPREAD 0.4

/* A horizon with fewer independent forecasts than this counts as not measured. */
#define FEW_FORECASTS 10

/*
 * Activities must differ in speed by at least this factor, and each must be seen this many times.
 */
#define ACTIVITY_RATIO 3
#define LEAST_ACTIVITY_STARTS 30

/* Speeds below this share of the usual one are treated as equal. */
#define LEAST_SPEED_SHARE 0.003

/*
 * When the age doubles, a miss grows by a factor between these two. It hardly grows if it is noise,
 * and nearly triples if the object's acceleration is random.
 */
#define LEAST_GROWTH 1.15
#define MOST_GROWTH 2.83

/*
 * It takes about this many independent forecasts to move a gain by 1 from the guess. Smooth
 * movement needs large gains, but a few forecasts could justify any gain by chance.
 */
#define FORECASTS_PER_GAIN 20

/* Each time that the age is halved, a velocity has this much less chance to change. */
#define REPORT_GAIN_PER_HALVING 0.6

/* The gains are fitted again after this many rounds for the weights. */
#define ROUNDS_PER_TURN 3

/* A fix that a forecast starts from. */
typedef struct Start
{
	PnnCourse course;
	const PnnMeasurement *fix;
	const PnnMeasurement *end; /* the end of the fixes that may follow it */
	double spacing;			   /* the seconds to the next start */
} Start;

typedef struct Starts
{
	Start *items;
	size_t count;
	size_t capacity;
} Starts;

/* The mean velocity that an object really had from a start up to one horizon. */
typedef struct Outcome
{
	const PnnCourse *course;
	double velocity[2];
	double scale; /* turns its miss into one at the horizon's own age */
} Outcome;

typedef struct Fit
{
	const PnnMovement *movement;
	const Start **starts; /* the starts of one activity */
	size_t start_count;
	PnnMisses misses;
	Outcome *outcomes; /* one for each miss */
	double worth;	   /* the equivalent number of independent forecasts */
} Fit;

/*
 * Returns the course at the fix `last`, without using later fixes. Only the last few estimates have
 * seen those, so only they are made again.
 */
static PnnCourse
course_at(PnnSpace space, const PnnMovement *movement, const PnnMeasurement *fixes,
		  const PnnPosition *estimates, int last)
{
	PnnPosition positions[PNN_FORECAST_FIXES];
	int count = PNN_MIN(last + 1, PNN_FORECAST_FIXES);

	for (int i = 0, fix = last + 1 - count; i < count; i++, fix++)
		positions[i] = fix + PNN_SMOOTHING_LAG > last
						   ? pnn_estimate(space, movement, fixes, last + 1, fix)
						   : estimates[fix];
	return pnn_course(space, movement, positions, count);
}

/* Adds every `stride`-th fix as a start, from a stretch of fixes that has no teleport. */
static void
add_starts(Starts *starts, PnnSpace space, const PnnMovement *movement, const PnnFixRun *run,
		   int first, int count, int stride)
{
	const PnnMeasurement *fixes = run->fixes + first;
	PnnPosition estimates[PNN_RUN_FIXES];
	double interval = pnn_in_seconds(movement->usual_interval);

	for (int i = 0; i + PNN_SMOOTHING_LAG + 1 < count; i++)
		estimates[i] = pnn_estimate(space, movement, fixes, count, i);
	for (int i = 1 + (int) (run->hash % stride); i + 1 < count; i += stride)
	{
		if (!pnn_leg_is_drawn(space, movement, run, first + i))
			continue;

		Start start = {course_at(space, movement, fixes, estimates, i), &fixes[i], fixes + count,
					   stride *
						   fmax(pnn_in_seconds(fixes[i + 1].time - fixes[i].time), interval / 2)};

		PNN_RESERVE(starts->items, starts->capacity, starts->count + 2);
		starts->items[starts->count++] = start;
		if (starts->count % (SEEN_ONCE_STRIDE + 1) != 1)
			continue;
		start.course = course_at(space, movement, &fixes[i], NULL, 0);
		start.spacing *= SEEN_ONCE_STRIDE;
		starts->items[starts->count++] = start;
	}
}

static Starts
find_starts(const PnnFixSample *sample, const PnnMovement *movement)
{
	int stride = pnn_stride_for(sample, movement, MOST_STARTS);
	Starts starts = {0};

	for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
	{
		const PnnFixRun *run = sample->runs[r];

		for (int first = 0, end = 1; end <= run->count; end++)
			if (end == run->count || pnn_is_teleport(sample->space, movement, &run->fixes[end - 1]))
			{
				add_starts(&starts, sample->space, movement, run, first, end - first, stride);
				first = end;
			}
	}
	return starts;
}

static double
mean_of(const double *values, size_t first, size_t end)
{
	double sum = 0;

	for (size_t i = first; i < end; i++)
		sum += values[i];
	return sum / (double) (end - first);
}

/*
 * Uses Otsu's method to cut ascending logarithms into the two parts with the least variance.
 * Returns `first` if the parts would be too small or too similar.
 */
static size_t
best_cut(const double *values, size_t first, size_t end, double *gain)
{
	size_t best = first;
	double mean = end > first ? mean_of(values, first, end) : 0;
	double below = 0;

	*gain = 0;
	for (size_t cut = first + 1; cut + LEAST_ACTIVITY_STARTS <= end; cut++)
	{
		double sizes = (double) (cut - first) * (double) (end - cut) / (double) (end - first);

		below += mean - values[cut - 1];
		if (cut >= first + LEAST_ACTIVITY_STARTS && values[cut] > values[cut - 1] &&
			below / sizes >= log(ACTIVITY_RATIO) && below * below / sizes > *gain)
		{
			*gain = below * below / sizes;
			best = cut;
		}
	}
	return best;
}

/*
 * Divides the speeds into three activities, by cutting them in two and then cutting whichever part
 * gains more from it.
 */
static void
choose_activities(const Starts *starts, PnnMovement *movement)
{
	double usual = movement->usual_length / pnn_in_seconds(movement->usual_interval);
	double *tops = movement->forecast.top_speeds;
	double *values = PNN_NEW(double, starts->count + 1);
	size_t count = 0;
	double gains[2];

	for (const Start *start = starts->items; start < starts->items + starts->count; start++)
		if (!start->course.is_seen_once)
			values[count++] = log(start->course.speed + LEAST_SPEED_SHARE * usual);

	pnn_sort(values, count, sizeof(double), pnn_compare_doubles);

	/* Nothing is known of speeds far above all but the rarest. */
	double highest = count > 0 ? exp(values[count - 1 - count / PNN_RANKS]) : 0;
	size_t cut = best_cut(values, 0, count, gains);
	size_t lower = best_cut(values, 0, cut, &gains[0]);
	size_t upper = best_cut(values, cut, count, &gains[1]);
	size_t cuts[2] = {gains[0] > gains[1] ? lower : cut, gains[0] > gains[1] ? cut : upper};

	for (int i = 0; i < 2; i++)
		tops[i] =
			cuts[i] > 0
				? fmax(exp((values[cuts[i] - 1] + values[cuts[i]]) / 2) - LEAST_SPEED_SHARE * usual,
					   0)
				: 0;
	tops[PNN_FAST] = fmax(ACTIVITY_RATIO * highest, tops[PNN_SLOW]);
	pnn_free(values);
}

/* Returns the fix whose age is nearest to `age`, or NULL if none is within a factor of sqrt(2). */
static const PnnMeasurement *
fix_at_age(const Start *start, double age)
{
	const PnnMeasurement *best = NULL;
	double least = M_SQRT2;

	for (const PnnMeasurement *fix = start->fix + 1; fix < start->end; fix++)
	{
		double ratio = pnn_in_seconds(fix->time - start->fix->time) / age;

		if (ratio > least)
			break;
		if (ratio * least >= 1)
		{
			least = fmax(ratio, 1 / ratio);
			best = fix;
		}
	}
	return best;
}

/* `growth` is the factor by which a miss is expected to grow when its age doubles. */
static void
find_outcomes(Fit *fit, double age, double growth)
{
	fit->worth = 0;
	fit->misses.count = 0;
	fit->misses.least_spread = fit->movement->least_spread / age;
	for (size_t i = 0; i < fit->start_count; i++)
	{
		const Start *start = fit->starts[i];
		const PnnCourse *course = &start->course;
		const PnnMeasurement *later = fix_at_age(start, age);

		if (later == NULL)
			continue;

		double seconds = pnn_in_seconds(later->time - start->fix->time);
		double scale = seconds == age ? 1 : pow(growth / 2, log2(age / seconds));
		double error = scale *
					   hypot(course->start.deviation, pnn_own_deviation(fit->movement, later)) /
					   seconds;
		PnnPoint way = pnn_scale(1 / seconds, pnn_add(later->point, -1, course->start.point));

		fit->outcomes[fit->misses.count] = (Outcome){
			course, {pnn_dot(way, course->axes[0]), pnn_dot(way, course->axes[1])}, scale};
		fit->misses.items[fit->misses.count++] = (PnnMiss){course->terms, .known = error * error,
														   .weight = fmin(1, start->spacing / age)};
		fit->worth += fmin(1, start->spacing / age);
	}
}

static void
find_misses(Fit *fit, const PnnHorizon *horizon)
{
	for (size_t i = 0; i < fit->misses.count; i++)
		for (int axis = 0; axis < 2; axis++)
			fit->misses.items[i].by[axis] =
				fit->outcomes[i].scale *
				(fit->outcomes[i].velocity[axis] -
				 pnn_mean_velocity(horizon, fit->outcomes[i].course, axis));
}

/*
 * Solves a positive definite system by Gaussian elimination. The last column becomes the solution.
 */
static void
solve(double system[PNN_VELOCITIES][PNN_VELOCITIES + 1])
{
	for (int pivot = 0; pivot < PNN_VELOCITIES; pivot++)
		for (int row = 0; row < PNN_VELOCITIES; row++)
			for (int column = PNN_VELOCITIES; row != pivot && column >= pivot; column--)
				system[row][column] -=
					system[row][pivot] / system[pivot][pivot] * system[pivot][column];
	for (int row = 0; row < PNN_VELOCITIES; row++)
		system[row][PNN_VELOCITIES] /= system[row][row];
}

/*
 * Fits the gains by weighted least squares. As in the James-Stein estimator, the result is shrunk
 * towards the guess to the extent that chance explains the difference.
 */
static void
improve_gains(const Fit *fit, const PnnHorizon *guess, int axis, PnnHorizon *horizon)
{
	double system[PNN_VELOCITIES][PNN_VELOCITIES + 1] = {{0}};
	double pulls[PNN_VELOCITIES];
	double explained = 0;
	double chance = 0;

	for (size_t i = 0; i < fit->misses.count; i++)
	{
		const Outcome *outcome = &fit->outcomes[i];
		const double *velocities = outcome->course->velocities[axis];
		double precisions[2];
		double trust =
			pnn_trust_in(&fit->misses, &horizon->spread.weights, &fit->misses.items[i], precisions);
		double miss = outcome->velocity[axis] - pnn_mean_velocity(guess, outcome->course, axis);

		for (int row = 0; row < PNN_VELOCITIES; row++)
		{
			double weight = trust * precisions[axis] * velocities[row];

			for (int column = 0; column < PNN_VELOCITIES; column++)
				system[row][column] += weight * velocities[column];
			system[row][PNN_VELOCITIES] += weight * miss;
		}
	}
	for (int row = 0; row < PNN_VELOCITIES; row++)
	{
		double ridge = pow(FORECASTS_PER_GAIN / fit->worth, 2) + system[row][row] * FLT_EPSILON;

		pulls[row] = system[row][PNN_VELOCITIES];
		chance += system[row][row] / (system[row][row] + ridge);
		system[row][row] += ridge;
	}
	solve(system);
	for (int row = 0; row < PNN_VELOCITIES; row++)
		explained += pulls[row] * system[row][PNN_VELOCITIES];
	for (int row = 0; row < PNN_VELOCITIES; row++)
		horizon->gains[axis][row] =
			guess->gains[axis][row] +
			(explained > chance ? (1 - chance / explained) * system[row][PNN_VELOCITIES] : 0);
}

static PnnHorizon
fit_horizon(Fit *fit, const PnnHorizon *guess, int turns)
{
	PnnHorizon horizon = *guess;

	find_misses(fit, &horizon);
	for (int turn = 0; turn < turns; turn++)
	{
		for (int axis = 0; axis < 2; axis++)
			improve_gains(fit, guess, axis, &horizon);
		find_misses(fit, &horizon);
		for (int round = 0; round < ROUNDS_PER_TURN; round++)
			pnn_improve_weights(&fit->misses, &guess->spread.weights, &horizon.spread.weights);
	}
	horizon.spread = pnn_calibrate(&fit->misses, &horizon.spread.weights, &guess->spread.quantiles);
	return horizon;
}

/* Returns the typical ratio between the spreads of two horizons' velocities. */
static double
spread_ratio(const Fit *fit, const PnnHorizon *one, const PnnHorizon *other)
{
	double sum = 0;

	for (size_t i = 0; i < fit->start_count; i++)
	{
		const double *terms = fit->starts[i]->course.terms;

		sum += log((pnn_squared_spread(&one->spread.weights, PNN_ALONG, terms) +
					pnn_squared_spread(&one->spread.weights, PNN_ACROSS, terms)) /
				   (pnn_squared_spread(&other->spread.weights, PNN_ALONG, terms) +
					pnn_squared_spread(&other->spread.weights, PNN_ACROSS, terms)));
	}
	return exp(sum / (double) (2 * fit->start_count));
}

/* Sets how much the miss of each rank grew since half this horizon's age, if that is a horizon. */
static void
measure_growth(const Fit *fit, const PnnHorizon *horizons, int number, double *growth)
{
	for (int half = number - 2; half < number; half++)
	{
		if (2 * pnn_horizon_intervals(half) != pnn_horizon_intervals(number))
			continue;

		double ratio = 2 * spread_ratio(fit, &horizons[number], &horizons[half]);

		for (int rank = 0; rank < PNN_RANKS; rank++)
			growth[rank] = fmin(fmax(ratio * horizons[number].spread.quantiles.radii[rank] /
										 horizons[half].spread.quantiles.radii[rank],
									 LEAST_GROWTH),
								MOST_GROWTH);
	}
}

/*
 * Guesses a horizon from the previous one. The mean is damped, because nothing holds its course for
 * ever, but no more than it last was: `kept` is the share of the velocity that remained then.
 * Without measurements, the misses grow at least in proportion to time.
 */
static PnnHorizon
guess_later(PnnHorizon horizon, int number, const double *growth, double kept, bool is_measured)
{
	double before = pnn_horizon_intervals(number - 1);
	double intervals = pnn_horizon_intervals(number);
	double factor =
		pow(fmax(growth[PNN_RANKS * 9 / 10], is_measured ? 0 : 2) / 2, log2(intervals / before));
	double damping =
		fmax((PRIOR_INTERVALS + before) / (PRIOR_INTERVALS + intervals), fmin(kept, 1));

	for (int i = 0; i < 2 * PNN_VELOCITIES; i++)
		horizon.gains[i % 2][i / 2] *= damping;
	pnn_widen(&horizon.spread.weights, factor);
	return horizon;
}

/*
 * Guesses a horizon from the next later one. Each rank's miss shrinks by the factor by which it
 * grew, so fewer objects have left after a shorter time. A reported velocity that is useful at all
 * gets more weight, because its fix is more recent.
 */
static PnnHorizon
guess_sooner(PnnHorizon horizon, const double *growth, bool trusts_reports)
{
	double typical = growth[PNN_RANKS / 2];
	float *radii = horizon.spread.quantiles.radii;

	for (int axis = 0; axis < 2 && trusts_reports; axis++)
	{
		double *gains = horizon.gains[axis];
		double share = fmin(fmax(gains[PNN_REPORTED_VELOCITY], 0), 1) * REPORT_GAIN_PER_HALVING;

		for (int i = 0; i < PNN_VELOCITIES; i++)
			gains[i] += share * ((i <= PNN_REPORTED_VELOCITY) - gains[i]);
	}
	for (int rank = 0; rank < PNN_RANKS; rank++)
		radii[rank] =
			fmaxf((float) (radii[rank] * typical / growth[rank]), rank > 0 ? radii[rank - 1] : 0);
	pnn_widen(&horizon.spread.weights, 2 / typical);
	return horizon;
}

static PnnHorizon
first_guess(void)
{
	PnnHorizon guess = {.spread = pnn_prior_spread(PRIOR_SPREAD * PRIOR_SPREAD)};

	for (int axis = 0; axis < 2; axis++)
		guess.gains[axis][PNN_RECENT_VELOCITY] = guess.gains[axis][PNN_REPORTED_VELOCITY] =
			PRIOR_INTERVALS / (PRIOR_INTERVALS + 1.0);
	return guess;
}

/*
 * Fits all horizons, working outward from the usual interval. Adds each one's number of independent
 * forecasts to `worths`.
 */
static void
fit_activity(Fit *fit, PnnHorizon *horizons, double *worths)
{
	double growth[PNN_RANKS] = {[0 ... PNN_RANKS - 1] = 2};
	double first_growth[PNN_RANKS] = {[0 ... PNN_RANKS - 1] = 2};
	double gain = 1;
	double kept = 0;

	for (int step = 0; step < PNN_HORIZONS; step++)
	{
		int number = step + PNN_USUAL_HORIZON < PNN_HORIZONS ? step + PNN_USUAL_HORIZON
															 : PNN_HORIZONS - 1 - step;

		find_outcomes(fit, pnn_in_seconds(pnn_horizon_age(fit->movement, number)),
					  number > PNN_USUAL_HORIZON ? growth[PNN_RANKS * 9 / 10] : 2);

		bool is_measured = fit->worth >= FEW_FORECASTS;
		PnnHorizon guess =
			step == 0 ? first_guess()
			: number < PNN_USUAL_HORIZON
				? guess_sooner(horizons[number + 1], first_growth,
							   pnn_trusts_reports(&fit->movement->reports))
				: guess_later(horizons[number - 1], number, growth, kept, is_measured);

		/* The first guess is far off, so it needs more turns. */
		horizons[number] = fit->worth > 0
							   ? fit_horizon(fit, &guess, step == 0 ? 2 * PNN_TURNS : PNN_TURNS)
							   : guess;
		worths[number] += fit->worth;
		if (is_measured)
			kept = gain > 0 ? horizons[number].gains[PNN_ALONG][PNN_RECENT_VELOCITY] / gain : 0;
		gain = horizons[number].gains[PNN_ALONG][PNN_RECENT_VELOCITY];
		if (is_measured && number > PNN_USUAL_HORIZON)
			measure_growth(fit, horizons, number, growth);
		if (is_measured && number == PNN_USUAL_HORIZON + 1)
			memcpy(first_growth, growth, sizeof(growth));
	}
}

void
pnn_fit_forecast(const PnnFixSample *sample, PnnMovement *movement)
{
	PnnForecastModel *forecast = &movement->forecast;
	Starts starts = find_starts(sample, movement);
	Fit fit = {movement,
			   PNN_NEW(const Start *, starts.count + 1),
			   0,
			   {PNN_NEW(PnnMiss, starts.count + 1), .loss = PNN_ABSOLUTE_LOSS},
			   PNN_NEW(Outcome, starts.count + 1)};
	double worths[PNN_HORIZONS] = {0};

	choose_activities(&starts, movement);
	for (PnnActivity activity = 0; activity < PNN_ACTIVITIES; activity++)
	{
		fit.start_count = 0;
		for (const Start *start = starts.items; start < starts.items + starts.count; start++)
			if (pnn_activity_of(forecast, &start->course) == activity &&
				activity != PNN_FASTER_THAN_KNOWN)
				fit.starts[fit.start_count++] = start;
		fit_activity(&fit, forecast->horizons[activity],
					 activity == PNN_SEEN_ONCE ? (double[PNN_HORIZONS]){0} : worths);
	}
	forecast->measured_age = 0;
	for (int number = 0; number < PNN_HORIZONS; number++)
		if (worths[number] >= FEW_FORECASTS)
			forecast->measured_age = pnn_in_seconds(pnn_horizon_age(movement, number + 1));
	pnn_free(starts.items);
	pnn_free(fit.starts);
	pnn_free(fit.misses.items);
	pnn_free(fit.outcomes);
}
