/*
 * Learns bridges by withholding fixes and predicting them from the others.
 *
 * A long leg is imitated by cutting a hole into a track. A usual leg has no fix inside to test it
 * on, so it is imitated by keeping every second fix. That result must then be carried over to legs
 * half as long. Relative to their length, a bus strays less on those, but a noisy receiver strays
 * more. A track's *roughness* shows which case holds, and can be measured on the fixes as they are.
 */
#include "core/learn/fit_movement.h"
#include "core/learn/fit_spread.h"
#include "core/learn/parameters.h"
#include "core/learn/tuning.h"
#include "core/leg/bridge.h"

/* At most this many misses are used for the usual leg, and for each longer duration. */
#define MOST_MISSES 8000
#define MOST_HOLES 1500

/*
 * Without data, a leg's mean is halfway between a straight line and a Hermite curve, and its spread
 * is this share of its length.
 */
#define PRIOR_BEND 0.5
#define PRIOR_SPREAD 0.1

/* Without data, this share of the objects that stand beside a leg also dwell in it. */
#define PRIOR_DWELL 0.5

/* This many halvings find the habit of dwelling more precisely than the data tells it. */
#define DWELL_HALVINGS 6

/*
 * The turn terms would have this weight if the fixes were white noise, so no real weight is higher.
 * Without the limit, a fit could exceed it where a track's wiggles happen to vanish from every
 * second fix.
 */
#define NOISE_PER_TURN (1.0 / 16)

/* A fix that lies nearer to an end of its leg than this fraction says little about the middle. */
#define LEAST_FRACTION 0.15

/*
 * Roughness is measured on this many fixes, whose intervals may differ by at most the factor
 * UNEVENNESS.
 */
#define ROUGHNESS_FIXES 6
#define UNEVENNESS 2

/*
 * This many measurements of roughness count as much as the assumption that nothing changes with the
 * scale.
 */
#define FEW_MEASUREMENTS 16

/*
 * The spread next to a fix comes from the roughness of the calmest legs, which are this share of
 * all. In theory, it is 0.7 times that roughness for smooth movement, and 1.7 times for white
 * noise.
 */
#define CALM_SHARE 0.25
#define SMOOTH_FLOOR 0.8
#define NOISY_FLOOR 1.5

/*
 * This is the 90% radius of normal misses, in the spreads that Student's loss fits to them. The
 * noise is scaled by it, so that heavier tails do not widen it.
 */
#define NORMAL_RADIUS_90 2.55

/* Halving a leg changes its spread by at most this factor more than the model predicts. */
#define MOST_TREND 4.0

/* No path strays farther than this many times the 90% radius, so that corridors stay narrow. */
#define LONGEST_TAIL 2

/* The weights are improved this many times before the bend is fitted again. */
#define ROUNDS_PER_TURN 8

#define MOST_KNOWN (2 * PNN_SMOOTHING_LAG + 2)

/* A withheld fix, and the leg that predicts it. */
typedef struct Prediction
{
	PnnBridge bridge;
	double fraction;
	double off[2]; /* its offset from the straight line */
	double known;  /* the variance that stated errors add */
	double weight;
} Prediction;

typedef struct Roughness
{
	double trust;	   /* from 0 if nothing could be measured, to 1 */
	double in_spreads; /* its upper quartile, relative to the usual leg's spread */
	double typical;
	double calm;
} Roughness;

typedef struct Fit
{
	const PnnFixSample *sample;
	PnnMovement *movement;
	Prediction *predictions;
	size_t capacity;
	PnnMisses misses; /* one per prediction, scaled to the middle of its leg */
} Fit;

/* Returns the first fix on one side of `from` that is at least `duration` away, or NULL. */
static const PnnMeasurement *
fix_beyond(const PnnFixRun *run, const PnnMeasurement *from, int side, int64_t duration)
{
	for (ptrdiff_t i = from - run->fixes + side; i >= 0 && i < run->count; i += side)
		if (side * (run->fixes[i].time - from->time) >= duration)
			return &run->fixes[i];
	return NULL;
}

/* Returns the next fix on one side if only one in `thinning` were kept, or NULL. */
static const PnnMeasurement *
next_kept(const PnnFixRun *run, const PnnMeasurement *from, int side, int thinning)
{
	const PnnMeasurement *next = fix_beyond(run, from, side, 1);

	return next ? fix_beyond(run, from, side,
							 side * (next->time - from->time) * (2 * thinning - 1) / 2)
				: NULL;
}

/*
 * Returns the bridge between two fixes, as if those between them were unknown and only one in
 * `thinning` around them were known.
 */
static PnnBridge
bridge_between(const Fit *fit, const PnnFixRun *run, const PnnMeasurement *const ends[2],
			   int thinning)
{
	int reach = ends[0]->radius > 0 || ends[1]->radius > 0 ? PNN_SMOOTHING_LAG : 1;
	PnnMeasurement known[MOST_KNOWN];
	int counts[2] = {0};
	PnnPosition positions[4];
	const PnnPosition *around[4] = {NULL};

	for (int end = 0, side = -1; end < 2; end++, side += 2)
		for (const PnnMeasurement *fix = ends[end]; fix && counts[end] <= reach;
			 fix = next_kept(run, fix, side, thinning))
			known[PNN_SMOOTHING_LAG + end + side * counts[end]++] = *fix;
	for (int i = 0; i < 4; i++)
	{
		int number = counts[0] - 2 + i;

		if (number < 0 || number >= counts[0] + counts[1])
			continue;
		positions[i] =
			pnn_estimate(fit->sample->space, fit->movement,
						 known + PNN_SMOOTHING_LAG + 1 - counts[0], counts[0] + counts[1], number);
		around[i] = &positions[i];
	}

	PnnBridge bridge = pnn_bridge(fit->sample->space, fit->movement, around);

	/* A thinned track stands in for the real one, so its longer legs do not count as silences. */
	if (thinning > 1)
		bridge.terms[PNN_SILENCE_TERM] = 0;
	return bridge;
}

static void
add_prediction(Fit *fit, PnnBridge bridge, double fraction, PnnPoint off, double known,
			   double weight)
{
	PNN_RESERVE(fit->predictions, fit->capacity, fit->misses.count + 1);
	fit->predictions[fit->misses.count++] =
		(Prediction){bridge,
					 fraction,
					 {pnn_dot(off, bridge.axes[0]), pnn_dot(off, bridge.axes[1])},
					 known,
					 weight};
}

static void
predict(Fit *fit, const PnnFixRun *run, const PnnMeasurement *const ends[2],
		const PnnMeasurement *withheld, int thinning, double weight)
{
	if (ends[1] == NULL)
		return;

	double fraction = pnn_fraction(withheld->time, ends[0]->time, ends[1]->time);

	if (fraction < LEAST_FRACTION || fraction > 1 - LEAST_FRACTION)
		return;
	for (const PnnMeasurement *fix = ends[0]; fix < ends[1]; fix++)
		if (pnn_is_teleport(fit->sample->space, fit->movement, fix))
			return;

	PnnBridge bridge = bridge_between(fit, run, ends, thinning);
	PnnPoint off = pnn_add(withheld->point, -1, pnn_bridge_line(&bridge, fraction));
	PnnPoint errors = {{(1 - fraction) * bridge.ends[0].deviation,
						fraction * bridge.ends[1].deviation,
						pnn_own_deviation(fit->movement, withheld)}};

	add_prediction(fit, bridge, fraction, off, pnn_dot(errors, errors), weight);
}

/*
 * The leg's end is chosen by time, so that even with irregular fixes the withheld one is near the
 * middle.
 */
static void
predict_thinned(Fit *fit, const PnnFixRun *run, const PnnMeasurement *from, int thinning,
				double weight)
{
	const PnnMeasurement *to = fix_beyond(run, from + 1, 1, (from[1].time - from->time) / 2);

	predict(fit, run, (const PnnMeasurement *[]){from, to}, from + 1, thinning, weight);
}

static void
predict_hole(Fit *fit, const PnnFixRun *run, const PnnMeasurement *from, int intervals,
			 double weight)
{
	int64_t usual = fit->movement->usual_interval;
	int64_t least = intervals * usual - usual / 2;
	const PnnMeasurement *to = fix_beyond(run, from, 1, least);

	if (to && to->time - from->time < least * 3 / 2 + usual / 2)
		predict(fit, run, (const PnnMeasurement *[]){from, to}, from + (to - from) / 2, 1, weight);
}

typedef void (*Predictor)(Fit *fit, const PnnFixRun *run, const PnnMeasurement *from, int span,
						  double weight);

/* Collects predictions across `span` legs, starting from about `most` fixes. */
static void
collect(Fit *fit, Predictor predictor, int span, size_t most)
{
	const PnnFixSample *sample = fit->sample;
	int stride = pnn_stride_for(sample, fit->movement, most);

	/* Predictions that overlap by more than half add little, so long ones start farther apart. */
	stride = PNN_MAX(stride, (span + 3) / 4);
	fit->misses.count = 0;
	for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
	{
		const PnnFixRun *run = sample->runs[r];

		for (int i = (int) (run->hash % stride); i + 2 < run->count; i += stride)
			if (pnn_leg_is_drawn(sample->space, fit->movement, run, i))
				predictor(fit, run, &run->fixes[i], span, fmin(1, 2.0 * stride / span));
	}
	pnn_free(fit->misses.items);
	fit->misses.items = PNN_NEW(PnnMiss, fit->misses.count + 1);
}

static double
narrowing_of(const Fit *fit, const Prediction *prediction)
{
	return sqrt(pnn_bridge_profile(fit->movement, 1, 0, prediction->fraction));
}

static void
find_misses(Fit *fit, const PnnLegModel *leg)
{
	for (size_t i = 0; i < fit->misses.count; i++)
	{
		const Prediction *prediction = &fit->predictions[i];
		double narrowing = narrowing_of(fit, prediction);
		PnnMiss *miss = &fit->misses.items[i];

		*miss = (PnnMiss){prediction->bridge.terms,
						  .known = prediction->known / (narrowing * narrowing),
						  .weight = prediction->weight};
		for (int axis = 0; axis < 2; axis++)
			miss->by[axis] = (prediction->off[axis] -
							  pnn_bridge_bend(&prediction->bridge, fit->movement->bridge.bend,
											  leg->report_trust, axis, prediction->fraction)) /
							 narrowing;
	}
}

/*
 * Fits either the bend or the trust in reports by least squares, since the mean is linear in each.
 */
static void
improve_share(Fit *fit, PnnLegModel *leg, double *share, double prior)
{
	double bend = fit->movement->bridge.bend;
	double product = PNN_PRIOR_COUNT * (prior - *share);
	double square = PNN_PRIOR_COUNT;

	for (size_t i = 0; i < fit->misses.count; i++)
	{
		const Prediction *prediction = &fit->predictions[i];
		const PnnBridge *bridge = &prediction->bridge;
		bool is_trust = share == &leg->report_trust;
		double precisions[2];
		double weight =
			pnn_trust_in(&fit->misses, &leg->weights, &fit->misses.items[i], precisions);

		for (int axis = 0; axis < 2; axis++)
		{
			double slope =
				(pnn_bridge_bend(bridge, bend + !is_trust, leg->report_trust + is_trust, axis,
								 prediction->fraction) -
				 pnn_bridge_bend(bridge, bend, leg->report_trust, axis, prediction->fraction)) /
				narrowing_of(fit, prediction);

			product += weight * precisions[axis] * slope * fit->misses.items[i].by[axis];
			square += weight * precisions[axis] * slope * slope;
		}
	}
	*share = fmin(fmax(*share + product / square, 0), 1);
	find_misses(fit, leg);
}

/* Returns how many more withheld fixes were still at an end of their leg than a habit predicts. */
static double
excess_of_dwells(const Fit *fit, double habit)
{
	double excess = PNN_PRIOR_COUNT * (PRIOR_DWELL - habit);

	for (size_t i = 0; i < fit->misses.count; i++)
	{
		const Prediction *one = &fit->predictions[i];
		PnnDwell dwell = pnn_dwell_by_habit(one->bridge.dwell, habit);

		for (int end = 0; end < 2; end++)
		{
			double way = (one->fraction - end) * one->bridge.length;
			double chance = pnn_dwell_chance(&dwell, end, fabs(one->fraction - end));

			if (chance > 0)
				excess += (hypot(way + one->off[PNN_ALONG], one->off[PNN_ACROSS]) <
						   PNN_STANDING_PACE * fabs(way)) -
						  chance;
		}
	}
	return excess;
}

/* Finds the habit of dwelling by bisection. */
static double
fit_dwell(const Fit *fit)
{
	double habit = 1;

	for (int halving = 1; halving <= DWELL_HALVINGS; halving++)
		habit += copysign(ldexp(1, -halving), excess_of_dwells(fit, habit));
	return habit;
}

/* Fits the model of one duration, starting from a prior. Returns the quantiles of its misses. */
static PnnQuantiles
fit_leg(Fit *fit, PnnSpreadModel prior, int turns, PnnLegModel *leg)
{
	PnnBridgeModel *model = &fit->movement->bridge;
	double prior_trust = leg->report_trust;

	leg->weights = prior.weights;
	find_misses(fit, leg);
	for (int turn = 0; turn < turns; turn++)
	{
		if (turn > 0 && pnn_trusts_reports(&fit->movement->reports))
			improve_share(fit, leg, &leg->report_trust, prior_trust);
		if (turn > 0 && leg == model->legs)
			improve_share(fit, leg, &model->bend, PRIOR_BEND);
		for (int round = 0; round < ROUNDS_PER_TURN; round++)
		{
			pnn_improve_weights(&fit->misses, &prior.weights, &leg->weights);
			for (int axis = 0; axis < 2 && leg == model->legs; axis++)
			{
				double *weights = leg->weights.of[axis];

				weights[PNN_TURN_TERM] = fmin(weights[PNN_TURN_TERM], NOISE_PER_TURN);
				weights[PNN_SWAY_TERM] = fmin(weights[PNN_SWAY_TERM], NOISE_PER_TURN);
			}
		}
	}

	PnnSpreadModel spread = pnn_calibrate(&fit->misses, &leg->weights, &prior.quantiles);

	leg->weights = spread.weights;
	return spread.quantiles;
}

/*
 * Roughness is the part of a track that no smooth curve explains: the highest divided difference
 * of some fixes, scaled so that white noise keeps its size. It counts as a miss of their middle
 * leg.
 */
static void
predict_roughness(Fit *fit, const PnnFixRun *run, const PnnMeasurement *from, int thinning,
				  double weight)
{
	const PnnMeasurement *fixes[ROUGHNESS_FIXES] = {from};
	double times[ROUGHNESS_FIXES] = {0}; /* in units of the first interval */
	PnnPoint sum = {{0}};
	double variance = 0;
	double norm = 0;

	for (int i = 1; i < ROUGHNESS_FIXES; i++)
	{
		fixes[i] = next_kept(run, fixes[i - 1], 1, thinning);
		if (fixes[i] == NULL)
			return;
		times[i] = pnn_fraction(fixes[i]->time, from->time, fixes[1]->time);
		if (times[i] - times[i - 1] > UNEVENNESS || times[i] - times[i - 1] < 1.0 / UNEVENNESS)
			return;
	}
	for (int i = 0; i < ROUGHNESS_FIXES; i++)
	{
		double factor = 1;

		for (int j = 0; j < ROUGHNESS_FIXES; j++)
			factor /= i == j ? 1 : times[i] - times[j];
		sum = pnn_add(sum, factor, pnn_add(fixes[i]->point, -1, from->point));
		variance += pow(factor * pnn_own_deviation(fit->movement, fixes[i]), 2);
		norm += factor * factor;
	}
	add_prediction(fit, bridge_between(fit, run, fixes + ROUGHNESS_FIXES / 2 - 1, thinning), 0.5,
				   pnn_scale(1 / sqrt(norm), sum), variance / norm, weight);
}

static Roughness
measure_roughness(Fit *fit, int thinning)
{
	double least = fit->movement->least_spread;
	PnnQuantiles quantiles;
	size_t count = 0;

	collect(fit, predict_roughness, thinning, MOST_HOLES);

	double *sizes = PNN_NEW(double, fit->misses.count + 1);

	for (size_t i = 0; i < fit->misses.count; i++)
	{
		const Prediction *one = &fit->predictions[i];

		fit->misses.items[i] =
			(PnnMiss){one->bridge.terms, {one->off[0], one->off[1]}, one->known, one->weight};

		/*
		 * Skip fixes with stated errors, which are modelled already, and repeated positions, which
		 * say nothing about noise.
		 */
		sizes[count] = hypot(one->off[0], one->off[1]);
		count += one->known == 0 && sizes[count] > least;
	}

	double worth =
		pnn_measure_quantiles(&fit->misses, &fit->movement->bridge.legs[0].weights, &quantiles);
	Roughness roughness = {worth / (worth + FEW_MEASUREMENTS), quantiles.radii[PNN_RANKS * 3 / 4],
						   fmax(pnn_quantile(sizes, count, 0.5), least),
						   fmax(pnn_quantile(sizes, count, CALM_SHARE), least)};

	pnn_free(sizes);
	return roughness;
}

/* Returns how much faster three values grow in their second step than in their first. */
static double
steepening(double first, double second, double third, double trust)
{
	return pow(fmin(fmax(third * first / (second * second), 1 / MOST_TREND), MOST_TREND), trust);
}

/*
 * Carries the usual leg's spread over from every second fix to all fixes. The misses are assumed to
 * change as the roughness does. If the roughness grows ever faster with the leg's duration, then
 * noise dominates the short legs, and their misses shrink less.
 */
static void
halve_legs(Fit *fit, PnnBridgeModel *model)
{
	Roughness all = measure_roughness(fit, 1);
	Roughness half = measure_roughness(fit, 2);
	Roughness quarter = measure_roughness(fit, 4);
	double trend = all.in_spreads / half.in_spreads *
				   sqrt(steepening(all.typical, half.typical, quarter.typical, quarter.trust));
	double growth = pow(half.calm / all.calm, half.trust) * pow(M_SQRT2, 1 - half.trust) /
					steepening(all.calm, half.calm, quarter.calm, quarter.trust);

	pnn_widen(&model->legs[0].weights,
			  pow(fmin(fmax(trend, 1 / MOST_TREND), MOST_TREND), fmin(all.trust, half.trust)));
	model->noise = all.calm * fmax(NOISY_FLOOR / fmax(growth, 1), SMOOTH_FLOOR) * NORMAL_RADIUS_90 /
				   pnn_radius_90(&model->quantiles);
}

void
pnn_fit_bridge(const PnnFixSample *sample, PnnMovement *movement)
{
	PnnBridgeModel *model = &movement->bridge;
	PnnLegModel *legs = model->legs;
	Fit fit = {sample, movement,
			   .misses = {.loss = PNN_STUDENT_LOSS, .least_spread = movement->least_spread}};

	*model = (PnnBridgeModel){PRIOR_BEND, .legs[0].report_trust = PRIOR_BEND};
	collect(&fit, predict_thinned, 2, MOST_MISSES);
	model->dwell = fit_dwell(&fit);
	model->quantiles =
		fit_leg(&fit, pnn_prior_spread(PRIOR_SPREAD * PRIOR_SPREAD), PNN_TURNS + 1, legs);

	PnnSpreadModel prior = {legs[0].weights, model->quantiles};

	/*
	 * All durations share the usual leg's quantiles, so each is scaled to keep its own 90% radius.
	 */
	for (int i = 1; i < PNN_LEG_DURATIONS; i++)
	{
		legs[i].report_trust = legs[i - 1].report_trust / 2;
		collect(&fit, predict_hole, 1 << i, MOST_HOLES);
		prior.quantiles = fit_leg(&fit, prior, PNN_TURNS - 1, &legs[i]);
		prior.weights = legs[i].weights;
		pnn_widen(&legs[i].weights,
				  pnn_radius_90(&prior.quantiles) / pnn_radius_90(&model->quantiles));
	}
	halve_legs(&fit, model);

	/*
	 * On a leg half as long, a velocity has half the time to change, so reports are trusted more,
	 * and a stand lasts into the leg more often.
	 */
	model->dwell *= fmax(2 - model->dwell, 1);
	legs[0].report_trust *= 2 - legs[0].report_trust;
	for (int rank = 0; rank < PNN_RANKS; rank++)
		model->quantiles.radii[rank] =
			fminf(model->quantiles.radii[rank],
				  (float) (LONGEST_TAIL * pnn_radius_90(&model->quantiles)));
	pnn_free(fit.predictions);
	pnn_free(fit.misses.items);
}
