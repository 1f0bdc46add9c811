/*
 * Fits the velocity model to the displacements between fixes, by the method of moments.
 *
 * A chain over positions has no memory of direction. Fitted by likelihood, its
 * steps would be as long as the real ones, and between two fixes it would wander
 * far more than a bus or a ship does. So the kernel is not the real step: it is
 * the step of a random walk that strays as far from the straight line.
 */
#include "core/learn/velocity.h"

#include <float.h>

#include "core/learn/parameters.h"
#include "core/learn/tuning.h"

/* A leg this short may be a parked object's jitter, and says little about movement. */
#define JITTER_SQUARED 2
#define JITTER_WEIGHT 0.1

/* Before any data, as if from a few legs: some persistence, and steps a third of the longest. */
#define PRIOR_CORRELATION 0.3
#define PRIOR_WIDTH_SHARE (1.0 / 3)

/* Beyond these, paths would freeze: on their course, or in their cells. */
#define MOST_PERSISTENCE 0.99
#define LEAST_WIDTH 0.5

/*
 * In widths: the scale of the kernel exp(-r^1.5), and about what it sums to over
 * the plane, squared.
 */
#define KERNEL_SCALE 1.09
#define KERNEL_SUM 4.4

/* The share of ticks spent standing: always some, and more if whole legs are. */
#define LEAST_STANDING 0.1
#define PARKED_STANDING 0.3

/* A leg's noise is judged with its neighbours', and allows for stops and for snapping. */
#define NEIGHBOUR_WEIGHT 0.5
#define NOISE_ALLOWANCE 1.2
#define LEAST_NOISE_SQUARED 0.001

static PnnSpot
velocity_of(const PnnPlanarView *view, const PnnLegEnds *ends)
{
	PnnSpot from = pnn_view_spot(view, ends->from);
	PnnSpot to = pnn_view_spot(view, ends->to);

	return (PnnSpot){(to.x - from.x) / (float) ends->ticks, (to.y - from.y) / (float) ends->ticks};
}

static double
squared_length(const PnnPlanarView *view, const PnnLegEnds *ends)
{
	return pnn_squared_gap(pnn_view_spot(view, ends->from), pnn_view_spot(view, ends->to));
}

/* The variance of the sum of `ticks` velocities, in units of the variance of one. */
static double
summed_variance(double persistence, int ticks)
{
	double sum = ticks;
	double correlation = 1;

	for (int lag = 1; lag < ticks && correlation > FLT_EPSILON; lag++)
	{
		correlation *= persistence;
		sum += 2 * (ticks - lag) * correlation;
	}
	return sum;
}

/* The variance of the velocity along one axis, as one leg suggests it. */
static double
velocity_variance(const PnnVelocityModel *velocity, const PnnPlanarView *view,
				  const PnnLegEnds *ends)
{
	return squared_length(view, ends) / 2 / summed_variance(velocity->persistence, ends->ticks);
}

int
pnn_typical_ticks(const PnnTrainingSet *training)
{
	double *ticks = PNN_NEW(double, training->count + 1);

	for (size_t i = 0; i < training->count; i++)
		ticks[i] = training->items[i].ends.ticks;

	int median = (int) pnn_quantile(ticks, training->count, 0.5);

	pnn_free(ticks);
	return PNN_MAX(median, 1);
}

/* Between the mean velocities of consecutive legs. */
static double
leg_correlation(const PnnPlanarView *view, const PnnTrainingSet *training)
{
	double product = 0;
	double square = 0;
	double pairs = 0;

	for (size_t i = 1; i < training->count; i++)
	{
		if (!training->items[i].continues)
			continue;

		PnnSpot a = velocity_of(view, &training->items[i - 1].ends);
		PnnSpot b = velocity_of(view, &training->items[i].ends);

		product += a.x * b.x + a.y * b.y;
		square += (a.x * a.x + a.y * a.y + b.x * b.x + b.y * b.y) / 2;
		pairs++;
	}
	return (PNN_PRIOR_COUNT * PRIOR_CORRELATION + (square > 0 ? pairs * product / square : 0)) /
		   (PNN_PRIOR_COUNT + pairs);
}

static double
persistence_for(double correlation, int ticks)
{
	double low = 0;
	double high = MOST_PERSISTENCE;

	for (int i = 0; i < FLT_MANT_DIG; i++)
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

/* Halfway along a leg, the velocity model and the random walk have the same variance. */
static double
walk_width(const PnnVelocityModel *velocity, const PnnPlanarView *view,
		   const PnnTrainingSet *training)
{
	const PnnModelHeader *header = &view->model->header;
	double prior = PRIOR_WIDTH_SHARE * header->longest_move / header->spacing;
	int half = (velocity->typical_ticks + 1) / 2;
	double straying = (4 * summed_variance(velocity->persistence, half) -
					   summed_variance(velocity->persistence, 2 * half)) /
					  (2 * half);
	double sum = PNN_PRIOR_COUNT * prior * prior;
	double count = PNN_PRIOR_COUNT;

	for (size_t i = 0; i < training->count; i++)
	{
		const PnnLegEnds *ends = &training->items[i].ends;
		double weight = squared_length(view, ends) > JITTER_SQUARED ? 1 : JITTER_WEIGHT;

		sum += weight * straying * velocity_variance(velocity, view, ends);
		count += weight;
		pnn_poll_every(i);
	}
	return fmax(LEAST_WIDTH, sqrt(sum / count));
}

static double
standing_share(const PnnTrainingSet *training)
{
	size_t stays = 0;

	for (size_t i = 0; i < training->count; i++)
		stays += training->items[i].ends.from == training->items[i].ends.to;
	return LEAST_STANDING +
		   PARKED_STANDING * (double) stays / (double) (training->count + PNN_PRIOR_COUNT);
}

PnnVelocityModel
pnn_fit_velocity(const PnnPlanarView *view, const PnnTrainingSet *training)
{
	PnnVelocityModel velocity = {.typical_ticks = pnn_typical_ticks(training)};
	double share = standing_share(training);

	velocity.persistence = persistence_for(leg_correlation(view, training), velocity.typical_ticks);
	velocity.width = walk_width(&velocity, view, training);
	velocity.standing = KERNEL_SUM * velocity.width * velocity.width * share / (1 - share);
	return velocity;
}

double
pnn_velocity_noise(const PnnVelocityModel *velocity, const PnnPlanarView *view,
				   const PnnTrainingSet *training, size_t sample_leg)
{
	const PnnTrainingLeg *own = &training->items[sample_leg];
	double sum = velocity_variance(velocity, view, &own->ends);
	double count = 1;

	if (own->continues)
	{
		sum += NEIGHBOUR_WEIGHT * velocity_variance(velocity, view, &own[-1].ends);
		count += NEIGHBOUR_WEIGHT;
	}
	if (sample_leg + 1 < training->count && own[1].continues)
	{
		sum += NEIGHBOUR_WEIGHT * velocity_variance(velocity, view, &own[1].ends);
		count += NEIGHBOUR_WEIGHT;
	}
	return NOISE_ALLOWANCE *
		   sqrt(sum / count * (1 - velocity->persistence * velocity->persistence) +
				LEAST_NOISE_SQUARED);
}

/* Tails between a Gaussian's and an exponential's let fast legs stray more than slow ones. */
double
pnn_velocity_kernel(const PnnVelocityModel *velocity, double squared_length)
{
	double length = sqrt(squared_length) / (KERNEL_SCALE * velocity->width);

	return fmax(pnn_decay(length * sqrt(length)), FLT_MIN) + (length == 0 ? velocity->standing : 0);
}
