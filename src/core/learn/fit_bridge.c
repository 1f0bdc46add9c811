/*
 * Fits bridges by predicting each fix from a leg twice as long as the one that
 * leads to it: with regular fixes, from every second one.
 *
 * Against its length, a bus strays less on a shorter leg. So the same is tried
 * from every fourth fix, and by as much as that spreads wider, the legs as they are get narrower.
 */
#include "core/learn/fit_movement.h"
#include "core/learn/fit_spread.h"
#include "core/learn/tuning.h"
#include "core/leg/bridge.h"

/* Before any data, a leg is half way from straight to a Hermite curve, and strays by this share. */
#define PRIOR_BEND 0.5
#define PRIOR_SPREAD 0.1

/*
 * The weight of the turns if fixes are white noise, which nothing real exceeds. A
 * fit would, where a track's wiggles happen to vanish from every second fix.
 */
#define NOISE_PER_TURN (1.0 / 16)

/* A fix that lies nearer to an end of its leg than this fraction says little about the middle. */
#define LEAST_FRACTION 0.15

/* The squared spread is tried at so many steps of this factor, a quarter doubling. */
#define SCALE_STEPS 6
#define SCALE_FACTOR 1.19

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

/* Sets the neighbour of a leg of 2 * `stride` intervals, if there is one, and returns it. */
static const PnnPosition *
long_neighbour(const PnnFixRun *run, const PnnMeasurement *end, int side, int stride,
			   PnnPosition *position)
{
	const PnnMeasurement *next = fix_beyond(run, end, side, 1);
	const PnnMeasurement *beyond =
		next ? fix_beyond(run, end, side, side * (next->time - end->time) * (4 * stride - 1) / 2)
			 : NULL;

	if (beyond)
		*position = pnn_measured_position(beyond);
	return beyond ? position : NULL;
}

/* Predicts the fix that is `stride` after `from`. False if it cannot. */
static bool
predict(PnnSpace space, const PnnMovement *movement, const PnnFixRun *run,
		const PnnMeasurement *from, int stride, PnnMiss *miss, Bending *bending)
{
	const PnnMeasurement *middle = from + stride;
	const PnnMeasurement *to = fix_beyond(
		run, middle, 1, (middle->time - from->time) * (2 * stride - 1) / (2 * (int64_t) stride));
	double fraction = to ? pnn_fraction(middle->time, from->time, to->time) : 0;

	if (to == NULL || fraction < LEAST_FRACTION || pnn_is_teleport(space, movement, to - 1))
		return false;

	PnnPosition positions[4] = {[1] = pnn_measured_position(from), pnn_measured_position(to)};
	PnnBridge bridge = pnn_bridge(
		space, movement,
		(const PnnPosition *[]){long_neighbour(run, from, -1, stride, positions), &positions[1],
								&positions[2], long_neighbour(run, to, 1, stride, &positions[3])});
	PnnPoint off = pnn_add(middle->point, -1, pnn_bridge_line(&bridge, fraction));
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
	double product = PNN_PRIOR_COUNT * PRIOR_BEND;
	double square = PNN_PRIOR_COUNT;

	for (size_t i = 0; i < misses->count; i++)
	{
		const PnnMiss *miss = &misses->items[i];
		double precisions[2];
		double weight = pnn_trust_in(misses, spread, miss, precisions);

		for (int axis = 0; axis < 2; axis++)
		{
			product +=
				weight * precisions[axis] * bendings[i].bend[axis] * bendings[i].straight[axis];
			square += weight * precisions[axis] * bendings[i].bend[axis] * bendings[i].bend[axis];
		}
	}
	return fmin(fmax(product / square, 0), 1);
}

static void
find_misses(const PnnFixSample *sample, const PnnMovement *movement, int stride, PnnMisses *misses,
			Bending *bendings)
{
	misses->count = 0;
	for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
	{
		const PnnFixRun *run = sample->runs[r];

		for (int i = 0; i + stride + 1 < run->count && misses->count < PNN_MOST_MISSES; i++)
			if (pnn_leg_is_drawn(sample->space, movement, run, i))
				misses->count += predict(sample->space, movement, run, &run->fixes[i], stride,
										 &misses->items[misses->count], &bendings[misses->count]);
	}
}

static PnnSpreadModel
scaled(PnnSpreadModel spread, double steps)
{
	for (int i = 0; i < 2 * PNN_SPREAD_TERMS; i++)
		spread.weights[i % 2][i / 2] *= pow(SCALE_FACTOR, steps);
	return spread;
}

/* By how many steps these misses are wider than the spread says, less one that may be chance. */
static int
excess_steps(const PnnMisses *misses, const PnnSpreadModel *spread)
{
	double best = -INFINITY;
	int excess = 0;

	for (int steps = 0; steps <= SCALE_STEPS; steps++)
	{
		PnnSpreadModel trial = scaled(*spread, steps);
		double likelihood =
			pnn_spread_likelihood(misses, &trial) - PNN_LEAST_GAIN * steps * steps / 2;

		if (likelihood > best)
		{
			best = likelihood;
			excess = steps;
		}
	}
	return PNN_MAX(excess - 1, 0);
}

void
pnn_fit_bridge(const PnnFixSample *sample, PnnMovement *movement)
{
	PnnMisses misses = {PNN_NEW(PnnMiss, PNN_MOST_MISSES),
						0,
						PRIOR_SPREAD * PRIOR_SPREAD,
						movement->least_spread,
						{[PNN_TURN_TERM] = NOISE_PER_TURN, [PNN_SWAY_TERM] = NOISE_PER_TURN}};
	Bending *bendings = PNN_NEW(Bending, PNN_MOST_MISSES);

	find_misses(sample, movement, 1, &misses, bendings);
	movement->bend = PRIOR_BEND;
	movement->bridge = pnn_prior_spread(&misses);
	for (int round = 0; round < PNN_TURNS; round++)
	{
		apply_bend(&misses, bendings, movement->bend);
		pnn_fit_spread(&misses, &movement->bridge);
		movement->bend = best_bend(&misses, bendings, &movement->bridge);
	}
	find_misses(sample, movement, 2, &misses, bendings);
	apply_bend(&misses, bendings, movement->bend);
	movement->bridge = scaled(movement->bridge, -excess_steps(&misses, &movement->bridge));
	pnn_free(misses.items);
	pnn_free(bendings);
}
