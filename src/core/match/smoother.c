/*
 * Each fix is modelled as the unknown position at the centre, plus the movement since then, plus
 * its error. With a flat prior on that position, generalised least squares gives the same result as
 * the Kalman smoother. Giving a single fix a larger error is then only a rank-one update.
 */
#include "core/match/smoother.h"

#define MOST_FIXES (2 * PNN_SMOOTHING_LAG + 1)

/* This radius holds 68% of a standard bivariate normal distribution. */
#define RADIUS_PER_DEVIATION 1.5096

/*
 * A little Brownian motion is added, so that closely spaced fixes do not make the covariance
 * singular.
 */
#define ROUGHNESS 0.02

/* A pivot in Cholesky's factorisation is at least this share of the variance, despite rounding. */
#define LEAST_PIVOT 1e-13

/* A hypothesis is ignored if its log-likelihood is this far below the best. */
#define NEGLIGIBLE_NATS 30

#define OUTLIER_LEVELS 2
#define HYPOTHESES (1 + OUTLIER_LEVELS * MOST_FIXES)

/*
 * With these odds, a fix is an outlier whose variance exceeds the stated one by this multiple of
 * it.
 */
static const struct
{
	double odds;
	double excess;
} outliers[OUTLIER_LEVELS] = {{0.02, 15}, {0.005, 400}};

typedef double Matrix[MOST_FIXES][MOST_FIXES];

typedef struct Problem
{
	int count;
	int centre;
	double offsets[2][MOST_FIXES]; /* from the fix at the centre, east and north */
	double variances[MOST_FIXES];
	Matrix movement; /* the covariance at a speed of 1 */
} Problem;

/* One class of speed and one choice of outlier. Its likelihood is factor * exp(exponent). */
typedef struct Hypothesis
{
	double factor;
	double exponent;
	double mean[2];
	double variance;
	double own_weight; /* the weight of the centre's fix in that mean */
} Hypothesis;

/* Returns the variance of the distance covered in this many seconds, at a speed of 1. */
static double
variogram(double velocity_time, double seconds)
{
	double x = fabs(seconds) / velocity_time;

	return velocity_time * velocity_time * (2 * (x + expm1(-x)) + ROUGHNESS * x);
}

double
pnn_own_deviation(const PnnMovement *movement, const PnnMeasurement *fix)
{
	return movement->errors.inflation * fix->radius / RADIUS_PER_DEVIATION;
}

/*
 * Counts the fixes at exactly this position, such as a cell tower's. They share one error, so
 * together they weigh as one.
 */
static int
count_copies(const PnnSmoothingWindow *window, const PnnMeasurement *fix)
{
	int copies = 0;

	for (int i = 0; i < window->count; i++)
		copies += window->fixes[i].radius > 0 &&
				  pnn_squared_distance(window->fixes[i].point, fix->point) == 0;
	return fix->radius > 0 ? copies : 1;
}

static void
pose(const PnnMovement *movement, const PnnSmoothingWindow *window, Problem *problem)
{
	const PnnMeasurement *fixes = window->fixes;
	const PnnMeasurement *centre = &fixes[window->centre];
	double time = movement->errors.velocity_time;
	double own[MOST_FIXES];
	PnnPoint axes[2];

	problem->count = window->count;
	problem->centre = window->centre;
	pnn_ground_axes(window->space, centre->point, axes);
	for (int i = 0; i < window->count; i++)
	{
		double deviation = fmax(pnn_own_deviation(movement, &fixes[i]), movement->least_spread);

		for (int axis = 0; axis < 2; axis++)
			problem->offsets[axis][i] =
				pnn_dot(pnn_add(fixes[i].point, -1, centre->point), axes[axis]);
		problem->variances[i] = deviation * deviation * count_copies(window, &fixes[i]);
		own[i] = variogram(time, pnn_in_seconds(fixes[i].time - centre->time));
		for (int j = 0; j <= i; j++)
			problem->movement[i][j] =
				(own[i] + own[j] - variogram(time, pnn_in_seconds(fixes[i].time - fixes[j].time))) /
				2;
	}
}

/*
 * Computes the inverse of the covariance's Cholesky factor. Returns the logarithm of the
 * covariance's determinant.
 */
static double
invert_root(const Problem *problem, double speed, Matrix inverse)
{
	Matrix root;
	double logarithm = 0;

	for (int i = 0; i < problem->count; i++)
	{
		double variance = speed * speed * problem->movement[i][i] + problem->variances[i];
		double pivot = variance;

		for (int j = 0; j < i; j++)
		{
			double rest = speed * speed * problem->movement[i][j];

			for (int k = 0; k < j; k++)
				rest -= root[i][k] * root[j][k];
			root[i][j] = rest * inverse[j][j];
			pivot -= root[i][j] * root[i][j];
		}
		pivot = fmax(pivot, LEAST_PIVOT * variance);
		logarithm += log(pivot);
		inverse[i][i] = 1 / sqrt(pivot);
		for (int j = 0; j < i; j++)
		{
			double sum = 0;

			for (int k = j; k < i; k++)
				sum += root[i][k] * inverse[k][j];
			inverse[i][j] = -sum * inverse[i][i];
		}
	}
	return logarithm;
}

/* Multiplies a vector by the inverse of the covariance. */
static void
solve(Matrix inverse, int count, const double *vector, double *result)
{
	for (int i = 0; i < count; i++)
		result[i] = 0;
	for (int i = 0; i < count; i++)
	{
		double whitened = 0;

		for (int j = 0; j <= i; j++)
			whitened += inverse[i][j] * vector[j];
		for (int j = 0; j <= i; j++)
			result[j] += inverse[i][j] * whitened;
	}
}

/* The part that a fix plays in the estimate if no fix is an outlier. */
typedef struct Role
{
	double weight;
	double precision; /* of its prediction from the others */
	double pull[2];	  /* its miss of that prediction, times the precision */
} Role;

static Hypothesis
trust_all(const Problem *problem, double speed, Role *roles)
{
	static const double ones[MOST_FIXES] = {[0 ... MOST_FIXES - 1] = 1};
	Matrix inverse;
	Hypothesis all = {1, -invert_root(problem, speed, inverse)};
	double sums[MOST_FIXES];
	double total = 0;

	solve(inverse, problem->count, ones, sums);
	for (int i = 0; i < problem->count; i++)
		total += sums[i];
	all.variance = 1 / total;
	all.exponent -= log(total);
	all.own_weight = sums[problem->centre] / total;
	for (int i = 0; i < problem->count; i++)
	{
		roles[i] = (Role){sums[i] / total, -sums[i] * sums[i] / total};
		for (int k = i; k < problem->count; k++)
			roles[i].precision += inverse[k][i] * inverse[k][i];
	}
	for (int axis = 0; axis < 2; axis++)
	{
		double pulls[MOST_FIXES];

		solve(inverse, problem->count, problem->offsets[axis], pulls);
		for (int i = 0; i < problem->count; i++)
			all.mean[axis] += roles[i].weight * problem->offsets[axis][i];
		for (int i = 0; i < problem->count; i++)
		{
			roles[i].pull[axis] = pulls[i] - sums[i] * all.mean[axis];
			all.exponent -= roles[i].pull[axis] * problem->offsets[axis][i] / 2;
		}
	}
	return all;
}

/* Updates the estimate for one fix having `more` variance, by the Sherman-Morrison formula. */
static Hypothesis
distrust_one(Hypothesis all, const Role *role, double more, double odds)
{
	double widening = 1 + more * fmax(role->precision, 0);
	double gain = more / widening;

	all.factor = odds / widening;
	all.variance += gain * role->weight * role->weight;
	for (int axis = 0; axis < 2; axis++)
	{
		all.exponent += gain * role->pull[axis] * role->pull[axis] / 2;
		all.mean[axis] -= gain * role->weight * role->pull[axis];
	}
	return all;
}

/* Lists the hypotheses for one class of speed, and returns their number. */
static int
list_hypotheses(const Problem *problem, double speed, Hypothesis *hypotheses)
{
	Role roles[MOST_FIXES];
	int count = 1;

	hypotheses[0] = trust_all(problem, speed, roles);
	for (int i = 0; i < problem->count; i++)
		for (int level = 0; level < OUTLIER_LEVELS; level++)
			hypotheses[count++] =
				distrust_one(hypotheses[0], &roles[i],
							 outliers[level].excess * problem->variances[i], outliers[level].odds);
	return count;
}

/* Turns the factors into probabilities. Returns the logarithm of the total likelihood. */
static double
normalise(Hypothesis *hypotheses, int count)
{
	double best = -INFINITY;
	double total = 0;

	for (int i = 0; i < count; i++)
		best = fmax(best, hypotheses[i].exponent);
	for (Hypothesis *one = hypotheses; one < hypotheses + count; one++)
	{
		one->factor =
			one->exponent > best - NEGLIGIBLE_NATS ? one->factor * exp(one->exponent - best) : 0;
		total += one->factor;
	}
	for (int i = 0; i < count; i++)
		hypotheses[i].factor /= total;
	return best + log(total);
}

void
pnn_smoothing_evidence(const PnnMovement *movement, const PnnSmoothingWindow *window,
					   double *evidence)
{
	Hypothesis hypotheses[HYPOTHESES];
	Problem problem;

	pose(movement, window, &problem);
	for (int i = 0; i < PNN_SPEED_CLASSES; i++)
		evidence[i] =
			normalise(hypotheses, list_hypotheses(&problem, ldexp(movement->errors.least_speed, i),
												  hypotheses));
}

/*
 * Returns the random number that selects the paths' errors at this fix. The less an estimate
 * depends on its own fix, the more of its error it shares with its neighbours. So each leg has a
 * random number, and the fix takes the smallest among correspondingly many legs around it. As in
 * MinHash, two fixes then agree as often as their legs overlap.
 */
static uint32_t
draw_of(const PnnSmoothingWindow *window, double own_weight)
{
	const PnnMeasurement *fixes = window->fixes;
	int reach = (int) (1 / fmax(own_weight, 1.0 / PNN_SMOOTHING_LAG) - 0.5);
	uint64_t least = UINT64_MAX;

	for (int i = PNN_MAX(window->centre - reach, 0);
		 i <= window->centre + reach && i < window->count; i++)
	{
		double length = sqrt(pnn_squared_distance(fixes[i].point, fixes[i - (i > 0)].point));

		least = PNN_MIN(least, pnn_key_of_length(length));
	}
	return (uint32_t) least;
}

/*
 * The variances are averaged as logarithms, so that a rare, wide hypothesis does not widen the
 * whole estimate.
 */
PnnFixError
pnn_smooth(const PnnMovement *movement, const PnnSmoothingWindow *window)
{
	Hypothesis hypotheses[PNN_SPEED_CLASSES * HYPOTHESES];
	Problem problem;
	double mean[2] = {0, 0};
	double square = 0;
	double log_variance = 0;
	double own_weight = 0;
	int count = 0;

	pose(movement, window, &problem);
	for (int i = 0; i < PNN_SPEED_CLASSES; i++)
		for (int end = count + list_hypotheses(&problem, ldexp(movement->errors.least_speed, i),
											   hypotheses + count);
			 count < end; count++)
			hypotheses[count].factor *= movement->errors.class_shares[i];
	normalise(hypotheses, count);
	for (const Hypothesis *one = hypotheses; one < hypotheses + count; one++)
		if (one->factor > 0)
		{
			for (int axis = 0; axis < 2; axis++)
			{
				mean[axis] += one->factor * one->mean[axis];
				square += one->factor * one->mean[axis] * one->mean[axis];
			}
			log_variance += one->factor * log(one->variance);
			own_weight += one->factor * one->own_weight;
		}

	double radius = window->fixes[window->centre].radius;
	double deviation =
		sqrt(exp(log_variance) + fmax(square - mean[0] * mean[0] - mean[1] * mean[1], 0) / 2);

	/*
	 * Times or places that lie absurdly far apart can overflow. The fix is then used without
	 * smoothing.
	 */
	if (!(deviation + fabs(mean[0]) + fabs(mean[1]) < PNN_MAX_COORDINATE))
		return (PnnFixError){(float) radius, .deviation = (float) (radius / RADIUS_PER_DEVIATION)};
	return (PnnFixError){(float) radius,
						 {(float) mean[0], (float) mean[1]},
						 (float) deviation,
						 draw_of(window, own_weight)};
}

PnnPosition
pnn_estimate(PnnSpace space, const PnnMovement *movement, const PnnMeasurement *fixes, int count,
			 int number)
{
	const PnnMeasurement *fix = &fixes[number];
	PnnSmoothingWindow window = pnn_smoothing_window(space, fixes, count, number);
	PnnFixError error = fix->radius > 0 ? pnn_smooth(movement, &window) : (PnnFixError){0};

	return (PnnPosition){fix->time, pnn_estimated_point(space, fix->point, error), error.deviation,
						 error.draw, fix->reported};
}
