/*
 * Fits the gait to the displacements between fixes, by the method of moments.
 *
 * A chain over positions has no memory of direction. Fitted by likelihood, its
 * steps would be as long as the real ones, and between two fixes it would wander
 * far more than a bus or a ship does. So the kernel is not the real step: it is
 * the step of a random walk that strays as far from the straight line.
 */
#include "core/learn/gait.h"

#include "core/learn/pace.h"

/* A leg this short may be a parked object's jitter, and says little about movement. */
#define JITTER_SQUARED 2
#define JITTER_WEIGHT 0.1

/* Before any data, as if from a few legs: some persistence, and steps a third of the longest. */
#define PRIOR_LEGS 2
#define PRIOR_CORRELATION 0.3
#define PRIOR_WIDTH_SHARE (1.0 / 3)

#define MOST_PERSISTENCE 0.99
#define LEAST_WIDTH 0.5

/* The share of ticks spent standing: always some, and more if whole legs are. */
#define LEAST_STANDING 0.1
#define PARKED_STANDING 0.3

/* A leg's noise is judged with its neighbours', and allows for stops and for snapping. */
#define NEIGHBOUR_WEIGHT 0.5
#define NOISE_ALLOWANCE 1.2
#define LEAST_NOISE_SQUARED 0.001

static PnnSpot
velocity_of(const PnnTerrain *terrain, const PnnLegEnds *ends)
{
	PnnSpot from = pnn_terrain_spot(terrain, ends->from);
	PnnSpot to = pnn_terrain_spot(terrain, ends->to);

	return (PnnSpot){(to.x - from.x) / (float) ends->ticks, (to.y - from.y) / (float) ends->ticks};
}

static double
squared_length(const PnnTerrain *terrain, const PnnLegEnds *ends)
{
	return pnn_squared_gap(pnn_terrain_spot(terrain, ends->from),
						   pnn_terrain_spot(terrain, ends->to));
}

/* The variance of the sum of `ticks` velocities, in units of the variance of one. */
static double
summed_variance(double persistence, int ticks)
{
	double sum = ticks;
	double correlation = 1;

	for (int lag = 1; lag < ticks && correlation > 1e-6; lag++)
	{
		correlation *= persistence;
		sum += 2 * (ticks - lag) * correlation;
	}
	return sum;
}

/* The variance of the velocity along one axis, as one leg suggests it. */
static double
velocity_variance(const PnnGait *gait, const PnnTerrain *terrain, const PnnLegEnds *ends)
{
	return squared_length(terrain, ends) / 2 / summed_variance(gait->persistence, ends->ticks);
}

int
pnn_typical_ticks(const PnnLessons *lessons)
{
	double *ticks = PNN_NEW(double, lessons->count + 1);

	for (size_t i = 0; i < lessons->count; i++)
		ticks[i] = lessons->items[i].ends.ticks;

	int median = (int) pnn_quantile(ticks, lessons->count, 0.5);

	pnn_free(ticks);
	return PNN_MAX(median, 1);
}

/* Between the mean velocities of consecutive legs. */
static double
leg_correlation(const PnnTerrain *terrain, const PnnLessons *lessons)
{
	double product = 0;
	double square = 0;
	double pairs = 0;

	for (size_t i = 1; i < lessons->count; i++)
	{
		if (!lessons->items[i].continues)
			continue;

		PnnSpot a = velocity_of(terrain, &lessons->items[i - 1].ends);
		PnnSpot b = velocity_of(terrain, &lessons->items[i].ends);

		product += a.x * b.x + a.y * b.y;
		square += (a.x * a.x + a.y * a.y + b.x * b.x + b.y * b.y) / 2;
		pairs++;
	}
	return (PRIOR_LEGS * PRIOR_CORRELATION + (square > 0 ? pairs * product / square : 0)) /
		   (PRIOR_LEGS + pairs);
}

static double
persistence_for(double correlation, int ticks)
{
	double low = 0;
	double high = MOST_PERSISTENCE;

	for (int i = 0; i < 20; i++)
	{
		double middle = (low + high) / 2;

		if (summed_variance(middle, 2 * ticks) / (2 * summed_variance(middle, ticks)) - 1 <
			correlation)
			low = middle;
		else
			high = middle;
	}
	return low;
}

/* Halfway along a leg, the gait and the random walk have the same variance. */
static double
walk_width(const PnnGait *gait, const PnnTerrain *terrain, const PnnLessons *lessons)
{
	const PnnModelHeader *header = &terrain->model->header;
	double prior = PRIOR_WIDTH_SHARE * header->longest_move / header->spacing;
	int half = (gait->typical_ticks + 1) / 2;
	double straying = (4 * summed_variance(gait->persistence, half) -
					   summed_variance(gait->persistence, 2 * half)) /
					  (2 * half);
	double sum = PRIOR_LEGS * prior * prior;
	double count = PRIOR_LEGS;

	for (size_t i = 0; i < lessons->count; i++)
	{
		const PnnLegEnds *ends = &lessons->items[i].ends;
		double weight = squared_length(terrain, ends) > JITTER_SQUARED ? 1 : JITTER_WEIGHT;

		sum += weight * straying * velocity_variance(gait, terrain, ends);
		count += weight;
		pnn_poll_every(i);
	}
	return fmax(LEAST_WIDTH, sqrt(sum / count));
}

static double
standing_share(const PnnLessons *lessons)
{
	size_t stays = 0;

	for (size_t i = 0; i < lessons->count; i++)
		stays += lessons->items[i].ends.from == lessons->items[i].ends.to;
	return LEAST_STANDING +
		   PARKED_STANDING * (double) stays / (double) (lessons->count + PRIOR_LEGS);
}

PnnGait
pnn_measure_gait(const PnnTerrain *terrain, const PnnLessons *lessons)
{
	PnnGait gait = {.typical_ticks = pnn_typical_ticks(lessons)};
	double share = standing_share(lessons);

	gait.persistence = persistence_for(leg_correlation(terrain, lessons), gait.typical_ticks);
	gait.width = walk_width(&gait, terrain, lessons);
	/* Over the plane, the kernel sums to about 4.4 squared widths. */
	gait.standing = 4.4 * gait.width * gait.width * share / (1 - share);
	return gait;
}

double
pnn_gait_noise(const PnnGait *gait, const PnnTerrain *terrain, const PnnLessons *lessons,
			   size_t lesson)
{
	const PnnLesson *own = &lessons->items[lesson];
	double sum = velocity_variance(gait, terrain, &own->ends);
	double count = 1;

	if (own->continues)
	{
		sum += NEIGHBOUR_WEIGHT * velocity_variance(gait, terrain, &own[-1].ends);
		count += NEIGHBOUR_WEIGHT;
	}
	if (lesson + 1 < lessons->count && own[1].continues)
	{
		sum += NEIGHBOUR_WEIGHT * velocity_variance(gait, terrain, &own[1].ends);
		count += NEIGHBOUR_WEIGHT;
	}
	return NOISE_ALLOWANCE *
		   sqrt(sum / count * (1 - gait->persistence * gait->persistence) + LEAST_NOISE_SQUARED);
}

/* Tails between a Gaussian's and an exponential's let fast legs stray more than slow ones. */
double
pnn_gait_kernel(const PnnGait *gait, double squared_length)
{
	double length = sqrt(squared_length) / (1.09 * gait->width);

	return fmax(pnn_decay(length * sqrt(length)), 1e-30) + (length == 0 ? gait->standing : 0);
}
