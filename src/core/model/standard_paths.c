/*
 * The paths are drawn from a Student's t process, which decides only their
 * directions and their order by distance: it is a copula. At one moment they lie on
 * a sunflower spiral, which covers the plane far more evenly than random points do,
 * and the other moments are drawn given that one. Each path comes with its three
 * mirror images, so the mean is exact.
 */
#include "core/model/standard_paths.h"

#include <string.h>

#include "core/base/kernels.h"

#define IMAGES (PNN_PATHS / PNN_RANKS)
#define MOST_MOMENTS PNN_FORECAST_MOVES

/* Tails this heavy keep a path's rank steady, so an object that has left does not come back. */
#define COPULA_DEGREES_OF_FREEDOM 2

/* This is the correlation between a forecast's deviations at one age and at twice that age. */
#define FORECAST_CORRELATION 0.9

/* So many consecutive ranks form a ring, whose paths share out the directions. */
#define RING_RANKS 4

/*
 * A completely smooth bridge has a singular covariance, which Cholesky's factorisation cannot take.
 */
#define MOST_SMOOTHNESS 0.9

#define ERROR_DEGREES_OF_FREEDOM 8

/* This is the 68% radius of a standard normal, divided by that of such a t. */
#define ERROR_SCALE 0.9297

typedef struct Process
{
	int moments;
	int anchor; /* the moment at which the paths lie on the spiral */
	double (*covariance)(const PnnMovement *movement, int a, int b);
	const PnnMovement *movement;
} Process;

typedef double Path[MOST_MOMENTS][2];

/* The sum of four uniform numbers is close enough to a normal one. */
static double
normal(uint64_t *random)
{
	uint64_t bits = pnn_next_bits(random);
	double sum =
		(double) ((bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 32 & 0xffff) + (bits >> 48));

	return (sum / 0xffff - 2) * sqrt(3);
}

/* The anchor comes first, so that the spiral alone decides it. */
static int
moment_at(const Process *process, int rank)
{
	return rank == 0 ? process->anchor : rank - (rank <= process->anchor);
}

/* Computes the Cholesky factor of the process's covariance. */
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

/*
 * As under a t distribution, a path that is far out at the anchor also strays more at the other
 * moments.
 */
static void
draw_path(const Process *process, double root[MOST_MOMENTS][MOST_MOMENTS], const double *anchor,
		  uint64_t *random, Path path)
{
	double degrees = COPULA_DEGREES_OF_FREEDOM;
	double scale = sqrt((degrees + anchor[0] * anchor[0] + anchor[1] * anchor[1]) / (degrees + 2));

	memset(path, 0, sizeof(Path));
	for (int axis = 0; axis < 2; axis++)
		for (int j = 0; j < process->moments; j++)
		{
			double noise = j == 0 ? anchor[axis] : scale * normal(random);

			for (int i = j; i < process->moments; i++)
				path[moment_at(process, i)][axis] += root[i][j] * noise;
		}
}

static void
rank_paths(Path *paths, int moment, const int32_t *order, PnnRankedCloud *cloud)
{
	double radii[PNN_RANKS];

	for (int i = 0; i < PNN_RANKS; i++)
		radii[i] = pnn_length((PnnPoint){{paths[i][moment][0], paths[i][moment][1], 0}});
	for (int i = 0; i < PNN_RANKS; i++)
	{
		int rank = 0;

		for (int other = 0; other < PNN_RANKS; other++)
			rank += radii[other] < radii[i];
		for (int image = 0; image < IMAGES; image++)
		{
			int path = order[IMAGES * i + image];

			cloud->ranks[path] = (uint8_t) rank;
			for (int axis = 0; axis < 2; axis++)
				cloud->directions[axis][path] =
					(image >> axis & 1 ? -1 : 1) * paths[i][moment][axis] / radii[i];
		}
	}
}

/* Fills a cloud for each moment, with the paths in a random order. */
static void
fill(const Process *process, PnnRankedCloud *clouds)
{
	PnnQuantiles spiral = pnn_t_quantiles(COPULA_DEGREES_OF_FREEDOM);
	double root[MOST_MOMENTS][MOST_MOMENTS];
	Path paths[PNN_RANKS];
	double cosine = PNN_GOLDEN_COSINE;
	double sine = PNN_GOLDEN_SINE;
	uint64_t random = process->moments;
	int32_t order[PNN_PATHS];

	factorise(process, root);
	pnn_shuffled(order, PNN_PATHS, &random);
	for (int i = 0; i < PNN_RANKS; i++)
	{
		double turned = cosine * PNN_GOLDEN_COSINE - sine * PNN_GOLDEN_SINE;

		draw_path(process, root, (double[]){spiral.radii[i] * cosine, spiral.radii[i] * sine},
				  &random, paths[i]);
		sine = sine * PNN_GOLDEN_COSINE + cosine * PNN_GOLDEN_SINE;
		cosine = turned;
	}
	for (int moment = 0; moment < process->moments; moment++)
		rank_paths(paths, moment, order, &clouds[moment]);
}

static inline void
rank_square(double square, double *largest, int count)
{
	for (int rank = 0; rank < count; rank++)
	{
		double smaller = PNN_MIN(square, largest[rank]);

		largest[rank] = PNN_MAX(square, largest[rank]);
		square = smaller;
	}
}

/*
 * The largest value in each of a few groups gives a lower bound, and only the few values above that
 * bound need ranking.
 */
void
pnn_largest_squares(const double *x, const double *y, double *largest, int count)
{
	double squares[PNN_PATHS];
	double tops[PNN_PATH_GROUPS];
	uint64_t below[PNN_PATHS / PNN_WORD_WORLDS];

	pnn_kernels->squared_lengths(x, y, squares, tops);
	memset(largest, 0, count * sizeof(double));
	for (int group = 0; group < PNN_PATH_GROUPS; group++)
		rank_square(tops[group], largest, count);

	double floor = largest[count - 1];

	for (int rank = 0; rank < count; rank++)
		largest[rank] = floor;
	pnn_kernels->paths_within(squares, floor, below);
	for (int word = 0; word < PNN_PATHS / PNN_WORD_WORLDS; word++)
		for (uint64_t rest = ~below[word]; rest != 0; rest &= rest - 1)
			rank_square(squares[word * PNN_WORD_WORLDS + __builtin_ctzll(rest)], largest, count);
}

PnnRadii
pnn_radii(const double *x, const double *y)
{
	double largest[PNN_UNLIKELY_PATHS + 1];

	pnn_largest_squares(x, y, largest, PNN_UNLIKELY_PATHS + 1);
	return (PnnRadii){sqrt(largest[0]), sqrt(largest[PNN_UNLIKELY_PATHS])};
}

/*
 * Turns each path a little, so that those of similar rank point in evenly spread directions.
 * By chance they would leave gaps, and a region would hold less at some horizons than at others.
 */
static void
even_out(PnnRankedCloud *cloud)
{
	double sines[PNN_RANKS];

	for (int path = 0; path < PNN_PATHS; path++)
		sines[cloud->ranks[path]] = fabs(cloud->directions[1][path]);
	for (int path = 0; path < PNN_PATHS; path++)
	{
		int rank = cloud->ranks[path];
		int first = rank - rank % RING_RANKS;
		double share = (first / RING_RANKS % 2 ? 0.25 : 0.75) / RING_RANKS;

		for (int other = first; other < first + RING_RANKS; other++)
			share += sines[other] < sines[rank] ? 1.0 / RING_RANKS : 0;

		/* This is nearly the tangent of half the angle, which gives the direction without a sine.
		 */
		double half = share * (M_PI_4 + (1 - M_PI_4) * share * share);

		cloud->directions[0][path] =
			copysign((1 - half * half) / (1 + half * half), cloud->directions[0][path]);
		cloud->directions[1][path] =
			copysign(2 * half / (1 + half * half), cloud->directions[1][path]);
	}
}

static void
fill_with_quantiles(const Process *process, const PnnQuantiles *quantiles, double scale,
					PnnCloud *clouds)
{
	PnnRankedCloud *ranked = PNN_NEW(PnnRankedCloud, process->moments);

	fill(process, ranked);
	for (int moment = 0; moment < process->moments; moment++)
	{
		PnnCloud *cloud = &clouds[moment];

		for (int axis = 0; axis < 2; axis++)
			for (int path = 0; path < PNN_PATHS; path++)
				cloud->rows[axis][path] = cloud->rows[axis][PNN_PATHS + path] =
					scale * quantiles->radii[ranked[moment].ranks[path]] *
					ranked[moment].directions[axis][path];
		cloud->radii = pnn_radii(cloud->rows[0], cloud->rows[1]);
	}
	pnn_free(ranked);
}

double
pnn_smoothness(const PnnMovement *movement)
{
	return fmin(movement->bridge.bend, MOST_SMOOTHNESS);
}

static double
bridge_covariance(const PnnMovement *movement, int first, int second)
{
	double a = pnn_bridge_moment(PNN_MIN(first, second) + 1);
	double b = pnn_bridge_moment(PNN_MAX(first, second) + 1);
	double smoothness = pnn_smoothness(movement);

	return 4 * a * (1 - b) * (1 - smoothness + 2 * smoothness * (2 * b - b * b - a * a));
}

static double
forecast_covariance(const PnnMovement *movement, int first, int second)
{
	double covariance = 1;

	for (int i = PNN_MIN(first, second); i < PNN_MAX(first, second); i++)
		covariance *= pnn_horizon_intervals(i + 1) < 2 * pnn_horizon_intervals(i)
						  ? sqrt(FORECAST_CORRELATION)
						  : FORECAST_CORRELATION;
	return covariance;
}

PnnStandardPaths *
pnn_standard_paths(const PnnMovement *movement)
{
	PnnStandardPaths *paths = PNN_NEW(PnnStandardPaths, 1);
	PnnQuantiles errors = pnn_t_quantiles(ERROR_DEGREES_OF_FREEDOM);

	fill_with_quantiles(
		&(Process){PNN_BRIDGE_MOVES - 1, PNN_BRIDGE_MOVES / 2 - 1, bridge_covariance, movement},
		&movement->bridge.quantiles, 1, paths->bridge);
	fill(&(Process){PNN_FORECAST_MOVES, PNN_USUAL_HORIZON, forecast_covariance}, paths->forecast);
	for (int moment = 0; moment < PNN_FORECAST_MOVES; moment++)
		even_out(&paths->forecast[moment]);
	fill_with_quantiles(&(Process){1, 0, forecast_covariance}, &errors, ERROR_SCALE, &paths->error);
	return paths;
}
