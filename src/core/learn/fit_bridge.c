/*
 * Fits bridges by predicting each fix from a leg twice as long as the one that
 * leads to it: with regular fixes, from every second one.
 */
#include "core/learn/fit_movement.h"
#include "core/learn/fit_spread.h"
#include "core/leg/bridge.h"

/* Rounds of fitting the spread and the bend by turns. */
#define ROUNDS 2

/* The bend before any data, and for how many misses that counts. */
#define PRIOR_BEND 0.5
#define PRIOR_MISSES 2.0

/* A fix that lies nearer to an end of its leg than this fraction says little about the middle. */
#define LEAST_FRACTION 0.15

/* What a miss would be without a bend, and what a bend of 1 takes off it. */
typedef struct Bending
{
	double straight[2];
	double bend[2];
} Bending;

/* The first fix on one side of `from` that is at least so long away; or NULL. */
static const PnnMeasurement *
fix_beyond(const PnnFixRun *run, const PnnMeasurement *from, int side, int64_t duration)
{
	for (ptrdiff_t i = from - run->fixes + side; i >= 0 && i < run->count; i += side)
		if (side * (run->fixes[i].time - from->time) >= duration)
			return &run->fixes[i];
	return NULL;
}

/* Sets the neighbour of a doubled leg, if there is one, and returns it. */
static const PnnPosition *
doubled_neighbour(const PnnFixRun *run, const PnnMeasurement *end, int side, PnnPosition *position)
{
	const PnnMeasurement *next = fix_beyond(run, end, side, 1);
	const PnnMeasurement *beyond =
		next ? fix_beyond(run, end, side, side * (next->time - end->time) * 3 / 2) : NULL;

	if (beyond)
		*position = pnn_measured_position(beyond);
	return beyond ? position : NULL;
}

/* Predicts the fix after `from`. False if it cannot. */
static bool
predict(PnnSpace space, const PnnMovement *movement, const PnnFixRun *run,
		const PnnMeasurement *from, PnnMiss *miss, Bending *bending)
{
	const PnnMeasurement *to = fix_beyond(run, from + 1, 1, (from[1].time - from->time) / 2);
	double fraction = to ? pnn_fraction(from[1].time, from->time, to->time) : 0;

	if (fraction < LEAST_FRACTION || pnn_is_teleport(space, movement, to - 1))
		return false;

	PnnPosition positions[4] = {[1] = pnn_measured_position(from), pnn_measured_position(to)};
	PnnBridge bridge = pnn_bridge(
		space, movement->usual_interval,
		(const PnnPosition *[]){doubled_neighbour(run, from, -1, positions), &positions[1],
								&positions[2], doubled_neighbour(run, to, 1, &positions[3])});
	PnnPoint off = pnn_add(from[1].point, -1, pnn_bridge_line(&bridge, fraction));
	double profile = pnn_corridor_profile(fraction);

	/* The standard paths' spread, against that at the middle. */
	double narrowing = profile * sqrt(profile);

	for (int i = 0; i < PNN_SPREAD_TERMS; i++)
		miss->terms[i] = bridge.terms[i];
	for (int axis = 0; axis < 2; axis++)
	{
		bending->straight[axis] = pnn_dot(off, bridge.axes[axis]) / narrowing;
		bending->bend[axis] = pnn_bridge_bend(&bridge, axis, fraction) / narrowing;
	}
	miss->weight = 1;
	return true;
}

static void
apply_bend(PnnMisses *misses, const Bending *bendings, double bend)
{
	for (size_t i = 0; i < misses->count; i++)
		for (int axis = 0; axis < 2; axis++)
			misses->items[i].by[axis] = bendings[i].straight[axis] - bend * bendings[i].bend[axis];
}

/* Least squares, with the weights of Student's t. */
static double
best_bend(const PnnMisses *misses, const Bending *bendings, const PnnSpreadModel *spread)
{
	double product = PRIOR_MISSES * PRIOR_BEND;
	double square = PRIOR_MISSES;

	for (size_t i = 0; i < misses->count; i++)
	{
		const PnnMiss *miss = &misses->items[i];
		double precisions[2];
		double weight = miss->weight * pnn_trust_in(misses, spread, miss, precisions);

		for (int axis = 0; axis < 2; axis++)
		{
			product +=
				weight * precisions[axis] * bendings[i].bend[axis] * bendings[i].straight[axis];
			square += weight * precisions[axis] * bendings[i].bend[axis] * bendings[i].bend[axis];
		}
	}
	return fmin(fmax(product / square, 0), 1);
}

void
pnn_fit_bridge(const PnnFixSample *sample, double length, PnnMovement *movement)
{
	/* Before any data, a leg strays by about a tenth of its length, and more if it turns. */
	const double prior[PNN_SPREAD_TERMS] = {[PNN_LENGTH_TERM] = 0.005,
											[PNN_TURN_TERM] = 0.01,
											[PNN_NEIGHBOUR_TERM] = 0.001,
											[PNN_JITTER_TERM] = 0.001 * length * length,
											[PNN_ISOLATION_TERM] = 0.02};
	PnnMisses misses = {PNN_NEW(PnnMiss, PNN_MOST_MISSES), 0, prior, movement->least_spread};
	Bending *bendings = PNN_NEW(Bending, PNN_MOST_MISSES);

	for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
		for (int i = 0; i + 2 < sample->runs[r]->count && misses.count < PNN_MOST_MISSES; i++)
			if (pnn_leg_is_drawn(sample->space, movement, sample->runs[r], i))
				misses.count +=
					predict(sample->space, movement, sample->runs[r], &sample->runs[r]->fixes[i],
							&misses.items[misses.count], &bendings[misses.count]);
	movement->bend = PRIOR_BEND;
	movement->bridge = pnn_prior_spread(&misses);
	for (int round = 0; round < ROUNDS; round++)
	{
		apply_bend(&misses, bendings, movement->bend);
		pnn_fit_spread(&misses, &movement->bridge);
		movement->bend = best_bend(&misses, bendings, &movement->bridge);
	}
	pnn_free(misses.items);
	pnn_free(bendings);
}
