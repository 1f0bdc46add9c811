/*
 * At one moment the paths lie on a sunflower spiral whose radii
 * are the quantiles of Student's t, which covers that distribution far more
 * evenly than random points do. At the other moments they are drawn given that
 * one. Each path comes with its three mirror images, so the mean is exact.
 */
#include "core/model/standard_paths.h"

#include <string.h>

#define IMAGES 4
#define ORIGINALS (PNN_PATHS / IMAGES)
#define MOST_MOMENTS PNN_FORECAST_MOVES

/* Of the golden angle. */
#define GOLDEN_COSINE (-0.7373688780783197)
#define GOLDEN_SINE 0.6754902942615238

/* Between a forecast's deviations at one age and at twice that. */
#define FORECAST_CORRELATION 0.85

/* A quarter of a step, doubled this often, is about half the time between fixes. */
#define FORECAST_ANCHOR 5

/* A wholly smooth bridge would leave Cholesky's factorisation to rounding. */
#define MOST_SMOOTHNESS 0.9

#define ERROR_DEGREES_OF_FREEDOM 8

/* The 68% radius of a standard normal over that of such a t. */
#define ERROR_SCALE 0.9297

typedef struct Process
{
	int moments; /* numbered from 1; at 0 every path is at the origin */
	int anchor;	 /* the moment of the spiral */
	double (*covariance)(const PnnMovement *movement, int a, int b);
	double (*corridor)(int moment);
	double degrees_of_freedom;
	const PnnMovement *movement;
} Process;

typedef double Path[MOST_MOMENTS + 1][2];

/* The sum of four uniform numbers is normal enough. */
static double
normal(uint64_t *random)
{
	uint64_t bits = pnn_next_bits(random);
	double sum =
		(double) ((bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48));

	return (sum / 0xffff - 2) * sqrt(3);
}

/* The radius beyond which a share of the bivariate t lies. */
static double
t_radius(double beyond, double degrees_of_freedom)
{
	double power = 1 / (beyond * beyond);

	for (int i = 1; i < degrees_of_freedom; i *= 2)
		power = sqrt(power);
	return sqrt(degrees_of_freedom * (power - 1));
}

/* The anchor comes first, so that the spiral alone decides it. */
static int
moment_at(const Process *process, int rank)
{
	return rank == 0 ? process->anchor : rank + (rank >= process->anchor);
}

/* Cholesky's factorisation. */
static void
factorise(const Process *process, double root[MOST_MOMENTS][MOST_MOMENTS])
{
	for (int i = 0; i < process->moments; i++)
		for (int j = 0; j <= i; j++)
		{
			double rest = process->covariance(process->movement, moment_at(process, i),
											  moment_at(process, j));

			for (int k = 0; k < j; k++)
				rest -= root[i][k] * root[j][k];
			root[i][j] = i == j ? sqrt(rest) : rest / root[j][j];
		}
}

/* A path that is far out at one moment is wild at the others too, as under a t. */
static void
draw_path(const Process *process, double root[MOST_MOMENTS][MOST_MOMENTS], const double *anchor,
		  uint64_t *random, Path path)
{
	double degrees = process->degrees_of_freedom;
	double scale = sqrt((degrees + anchor[0] * anchor[0] + anchor[1] * anchor[1]) / (degrees + 1));

	memset(path, 0, sizeof(Path));
	for (int axis = 0; axis < 2; axis++)
		for (int j = 0; j < process->moments; j++)
		{
			double noise = j == 0 ? anchor[axis] : scale * normal(random);

			for (int i = j; i < process->moments; i++)
				path[moment_at(process, i)][axis] += root[i][j] * noise;
		}
}

/* What shrinks a path into the corridor. */
static double
fitting_scale(const Process *process, Path path)
{
	double excess = 1;

	for (int moment = 1; moment <= process->moments; moment++)
		excess = fmax(excess,
					  sqrt(path[moment][0] * path[moment][0] + path[moment][1] * path[moment][1]) /
						  process->corridor(moment));
	return 1 / excess;
}

PnnRadii
pnn_radii(const double *x, const double *y)
{
	double largest[PNN_UNLIKELY_PATHS + 1] = {0};

	for (int path = 0; path < PNN_PATHS; path++)
	{
		double square = x[path] * x[path] + y[path] * y[path];

		for (int rank = 0; rank <= PNN_UNLIKELY_PATHS && square > largest[PNN_UNLIKELY_PATHS];
			 rank++)
		{
			double smaller = PNN_MIN(square, largest[rank]);

			largest[rank] = PNN_MAX(square, largest[rank]);
			square = smaller;
		}
	}
	return (PnnRadii){sqrt(largest[0]), sqrt(largest[PNN_UNLIKELY_PATHS])};
}

static void
finish_cloud(PnnCloud *cloud)
{
	cloud->radii = pnn_radii(cloud->rows[0], cloud->rows[1]);
	for (int axis = 0; axis < 2; axis++)
		memcpy(cloud->rows[axis] + PNN_PATHS, cloud->rows[axis], PNN_PATHS * sizeof(double));
}

/* Fills the clouds from moment 1 on, with the paths in a random order. */
static void
fill(const Process *process, double scale, PnnCloud *clouds)
{
	double root[MOST_MOMENTS][MOST_MOMENTS];
	double cosine = GOLDEN_COSINE;
	double sine = GOLDEN_SINE;
	uint64_t random = process->moments;
	int32_t order[PNN_PATHS];

	factorise(process, root);
	pnn_shuffled(order, PNN_PATHS, &random);
	for (int i = 0; i < ORIGINALS; i++)
	{
		double radius = t_radius(1 - (i + 0.5) * IMAGES / PNN_PATHS, process->degrees_of_freedom);
		double turned = cosine * GOLDEN_COSINE - sine * GOLDEN_SINE;
		Path path;

		draw_path(process, root, (double[]){radius * cosine, radius * sine}, &random, path);
		sine = sine * GOLDEN_COSINE + cosine * GOLDEN_SINE;
		cosine = turned;

		double factor = scale * fitting_scale(process, path);

		for (int moment = 1; moment <= process->moments; moment++)
			for (int image = 0; image < IMAGES; image++)
				for (int axis = 0; axis < 2; axis++)
					clouds[moment - 1].rows[axis][order[IMAGES * i + image]] =
						(image >> axis & 1 ? -factor : factor) * path[moment][axis];
	}
	for (int i = 0; i < process->moments; i++)
		finish_cloud(&clouds[i]);
}

/*
 * A blend of a Brownian bridge and a smooth one, with a variance of 1 at the middle.
 * Objects whose velocity carries over from leg to leg also keep it within one.
 */
static double
bridge_covariance(const PnnMovement *movement, int first, int second)
{
	double a = (double) PNN_MIN(first, second) / PNN_BRIDGE_MOVES;
	double b = (double) PNN_MAX(first, second) / PNN_BRIDGE_MOVES;
	double smoothness = fmin(movement->bend, MOST_SMOOTHNESS);

	return 4 * a * (1 - b) * (1 - smoothness + 2 * smoothness * (2 * b - b * b - a * a));
}

static double
bridge_corridor(int moment)
{
	return PNN_BRIDGE_CORRIDOR * pnn_corridor_profile((double) moment / PNN_BRIDGE_MOVES);
}

static double
forecast_covariance(const PnnMovement *movement, int first, int second)
{
	double covariance = 1;

	for (int i = PNN_MIN(first, second); i < PNN_MAX(first, second); i++)
		covariance *= FORECAST_CORRELATION;
	return covariance;
}

static double
forecast_corridor(int moment)
{
	return PNN_FORECAST_CORRIDOR;
}

/* The error of a fix can be a blend of two such clouds. */
static double
error_corridor(int moment)
{
	return PNN_ERROR_CORRIDOR / sqrt(2);
}

PnnStandardPaths *
pnn_standard_paths(const PnnMovement *movement)
{
	PnnStandardPaths *paths = PNN_NEW_ZERO(PnnStandardPaths, 1);

	fill(&(Process){PNN_BRIDGE_MOVES - 1, PNN_BRIDGE_MOVES / 2, bridge_covariance, bridge_corridor,
					movement->bridge.degrees_of_freedom, movement},
		 1, paths->bridge + 1);
	fill(&(Process){PNN_FORECAST_MOVES, FORECAST_ANCHOR, forecast_covariance, forecast_corridor,
					movement->forecast.spread.degrees_of_freedom},
		 1, paths->forecast + 1);
	fill(&(Process){1, 1, forecast_covariance, error_corridor, ERROR_DEGREES_OF_FREEDOM},
		 ERROR_SCALE, &paths->error);
	return paths;
}
