/*
 * Estimates the separation of two objects by kriging, so their fixes need not be in step.
 *
 * The point midway between them follows a smooth path, an integrated Wiener process. Their
 * separation is a random walk, and each fix has noise of its own. The start and the velocity of
 * the path, the start of the separation and the common scale are all unknown, and are integrated
 * out. That leaves one number, the *looseness*: how much the separation changes during a leg,
 * against how much the path bends. The estimates are averaged over a ladder of its values, each
 * weighted by how well it explains the fixes.
 */
#include "core/trajectory/separation.h"

#include <math.h>

/* The ladder starts with a rigid pair, and ends where the two are as good as independent. */
#define LEAST_LOOSENESS 0.0004
#define LOOSENESS_GROWTH 3
#define LOOSENESS_COUNT 9

/* This is the variance of the separation's noise, relative to that of its change during one leg. */
#define NOISE 0.5

/* The unknown trends are the path's start, the path's velocity and the separation's start. */
#define TRENDS 3

#define MOST_ROWS (PNN_MOST_PAIR_FIXES + TRENDS + PNN_SEPARATION_TIMES + 2)

/*
 * The lower half of the kriging equations. There is a row for each fix, each trend, each time to
 * estimate and each axis of the fixes' positions, in this order.
 */
typedef struct Equations
{
	int unknowns; /* the fixes and the trends */
	int count;
	double cells[MOST_ROWS][MOST_ROWS];
} Equations;

static double
path_covariance(double a, double b)
{
	double earlier = a < b ? a : b;

	return earlier * earlier * (earlier / 3 + fabs(a - b) / 2);
}

/* Returns the multiple of the separation by which a fix is offset from the midpoint. */
static double
share_of(const PnnPairFix *fix)
{
	return fix->side - 0.5;
}

static void
set_up(Equations *equations, const PnnPairFix *fixes, int count, const double *times,
	   double looseness)
{
	double square = looseness * looseness;

	*equations = (Equations){count + TRENDS, count + TRENDS + PNN_SEPARATION_TIMES + 2};

	double(*cells)[MOST_ROWS] = equations->cells;
	double(*trends)[MOST_ROWS] = cells + count;
	double(*estimates)[MOST_ROWS] = trends + TRENDS;
	double(*axes)[MOST_ROWS] = estimates + PNN_SEPARATION_TIMES;

	for (int i = 0; i < count; i++)
	{
		const PnnPairFix *fix = &fixes[i];

		for (int j = 0; j <= i; j++)
			cells[i][j] =
				path_covariance(fix->time, fixes[j].time) +
				square * share_of(fix) * share_of(&fixes[j]) * fmin(fix->time, fixes[j].time);
		cells[i][i] += square * NOISE / 2;
		trends[0][i] = 1;
		trends[1][i] = fix->time;
		trends[2][i] = share_of(fix);
		for (int t = 0; t < PNN_SEPARATION_TIMES; t++)
			estimates[t][i] = square * share_of(fix) *
							  (fmin(fix->time, times[t]) + NOISE * (fix->time == times[t]));
		for (int axis = 0; axis < 2; axis++)
			axes[axis][i] = fix->position[axis];
	}
	for (int t = 0; t < PNN_SEPARATION_TIMES; t++)
	{
		estimates[t][count + 2] = 1;
		estimates[t][equations->unknowns + t] = square * (times[t] + NOISE);
	}
}

/*
 * Eliminates the unknowns and returns the absolute value of their determinant. The remaining cells
 * hold the variances, the negated means and the negated squared residuals.
 */
static double
eliminate(Equations *equations)
{
	double(*cells)[MOST_ROWS] = equations->cells;
	double determinant = 1;

	for (int pivot = 0; pivot < equations->unknowns; pivot++)
	{
		double inverse = 1 / cells[pivot][pivot];
		double factors[MOST_ROWS];

		determinant *= cells[pivot][pivot];
		for (int row = pivot + 1; row < equations->count; row++)
		{
			double cell = cells[row][pivot];

			factors[row] = cell * inverse;
			for (int column = pivot + 1; column <= row; column++)
				cells[row][column] -= cell * factors[column];
		}
	}
	return fabs(determinant);
}

bool
pnn_estimate_separation(const PnnPairFix *fixes, int count,
						const double times[PNN_SEPARATION_TIMES], double most_variance,
						PnnSeparationEstimate estimates[PNN_SEPARATION_TIMES])
{
	int freedom = count - TRENDS; /* per axis */
	double looseness = LEAST_LOOSENESS;
	double first_residual = 0;
	double total = 0;

	for (int t = 0; t < PNN_SEPARATION_TIMES; t++)
		estimates[t] = (PnnSeparationEstimate){{0}};
	for (int rung = 0; rung < LOOSENESS_COUNT; rung++)
	{
		Equations equations;

		set_up(&equations, fixes, count, times, looseness);

		double weight = 1 / eliminate(&equations);
		int last = equations.count - 1;
		double residual =
			fmax(-equations.cells[last - 1][last - 1] - equations.cells[last][last], 1e-30);

		first_residual = rung == 0 ? residual : first_residual;
		for (int i = 0; i < freedom; i++)
			weight *= first_residual / residual;
		total += weight;

		/* The variance between the rungs' means is added as they come, by West's update. */
		for (int t = 0; t < PNN_SEPARATION_TIMES; t++)
		{
			int row = equations.unknowns + t;
			PnnSeparationEstimate *estimate = &estimates[t];
			double variance = fmax(equations.cells[row][row], 0) * residual / (2 * freedom);
			double share = weight / total;

			for (int axis = 0; axis < 2; axis++)
			{
				double change = -equations.cells[last - 1 + axis][row] - estimate->mean[axis];

				estimate->mean[axis] += share * change;
				variance += (1 - share) * change * change / 2;
			}
			estimate->variance += share * (variance - estimate->variance);
		}

		/*
		 * Looser rungs hardly ever give a smaller variance, so most unrelated pairs are rejected
		 * after the first.
		 */
		if (rung == 0 && estimates[1].variance > most_variance)
			return false;
		looseness *= LOOSENESS_GROWTH;
	}
	return estimates[1].variance <= most_variance;
}
