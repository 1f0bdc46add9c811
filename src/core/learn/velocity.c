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

/* Returns the variance of the sum of `ticks` velocities, relative to the variance of one. */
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

/*
 * Estimates the variance of the velocity along one axis from one leg, allowing for the rounding of
 * both ends.
 */
static double
velocity_variance(const PnnVelocityModel *velocity, const PnnPlanarView *view,
				  const PnnLegEnds *ends)
{
	return (squared_length(view, ends) / 2 + 2 * PNN_ROUNDING_VARIANCE) /
		   summed_variance(velocity->persistence, ends->ticks);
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

/* Returns the correlation between the mean velocities of consecutive legs. */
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
	return square > 0 ? product / square * pairs / (PNN_PRIOR_COUNT + pairs) : 0;
}

static double
persistence_for(double correlation, int ticks)
{
	double low = 0;
	double high = 1;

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

/*
 * Returns the step at which the random walk has the velocity model's variance halfway along a leg.
 * Legs that are no more than a parked object's jitter get little weight.
 */
static double
walk_width(const PnnVelocityModel *velocity, const PnnPlanarView *view,
		   const PnnTrainingSet *training)
{
	int half = (pnn_typical_ticks(training) + 1) / 2;
	double straying = (4 * summed_variance(velocity->persistence, half) -
					   summed_variance(velocity->persistence, 2 * half)) /
					  (2 * half);

	/* Without data, a step is one spacing. */
	double sum = PNN_PRIOR_COUNT;
	double count = PNN_PRIOR_COUNT;

	for (size_t i = 0; i < training->count; i++)
	{
		const PnnLegEnds *ends = &training->items[i].ends;
		double weight = 1 - 1 / (1 + squared_length(view, ends));

		sum += weight * straying * velocity_variance(velocity, view, ends);
		count += weight;
		pnn_poll_every(i);
	}
	return sqrt(sum / count + 2 * PNN_ROUNDING_VARIANCE);
}

PnnVelocityModel
pnn_fit_velocity(const PnnPlanarView *view, const PnnTrainingSet *training)
{
	PnnVelocityModel velocity = {
		persistence_for(leg_correlation(view, training), pnn_typical_ticks(training))};

	velocity.width = walk_width(&velocity, view, training);
	return velocity;
}

double
pnn_velocity_noise(const PnnVelocityModel *velocity, const PnnPlanarView *view,
				   const PnnTrainingSet *training, size_t leg)
{
	size_t first = leg - training->items[leg].continues;
	size_t last = leg + (leg + 1 < training->count && training->items[leg + 1].continues);
	double sum = 0;

	for (size_t i = first; i <= last; i++)
		sum += velocity_variance(velocity, view, &training->items[i].ends);
	return sqrt(sum / (double) (last - first + 1) *
				(1 - velocity->persistence * velocity->persistence));
}

/* This is a Gaussian with a floor, so that no move is ruled out. */
double
pnn_velocity_kernel(const PnnVelocityModel *velocity, double squared_length)
{
	return fmax(pnn_decay(squared_length / (2 * velocity->width * velocity->width)), FLT_MIN);
}
