/*
 * Learns a chain model by expectation maximisation over the legs' a-posteriori
 * chains. Each row keeps a few pseudo-counts that follow the old probabilities
 * (a Dirichlet prior), so no move becomes impossible and a row that was seldom
 * used changes little. Every matrix of a schedule learns from its own steps.
 */
#include <float.h>
#include <string.h>

#include "core/learn/fit.h"
#include "core/learn/tuning.h"
#include "core/leg/adapt.h"

/*
 * Learning stops after MOST_ROUNDS, once no probability changes by TOLERANCE, or after about WORK
 * moves.
 */
#define MOST_ROUNDS 200
#define TOLERANCE 1e-5
#define WORK 1e9

/* Besides its moves, a layer costs as much as this many moves. */
#define LAYER_WORK 10

typedef struct Tally
{
	const PnnModel *model;
	double *counts; /* per move */
	int32_t *targets;
	double *probabilities;
	double work;
} Tally;

static void
count_moves_from(Tally *tally, const PnnLeg *leg, int tick, int index, double weight)
{
	const PnnModel *model = tally->model;
	size_t matrix = pnn_model_matrix_at(model, leg->ends.first_tick + tick);
	const uint32_t *row =
		&model->row_start[matrix * model->header.row_count + leg->layers[tick].states[index]];
	int count = pnn_leg_moves(leg, tick, index, tally->targets, tally->probabilities);

	for (int i = 0; i < count; i++)
	{
		PnnState target = leg->layers[tick + 1].states[tally->targets[i]];
		uint32_t low = row[0];

		for (uint32_t high = row[1] - 1; low < high;)
		{
			uint32_t middle = low + (high - low) / 2;

			if (model->targets[middle] < target)
				low = middle + 1;
			else
				high = middle;
		}
		tally->counts[low] += weight * tally->probabilities[i];
	}
}

static bool
count_leg(Tally *tally, PnnLegEnds ends)
{
	PnnLeg *leg = pnn_leg_adapt(tally->model, ends, NULL);

	tally->work += LAYER_WORK * LAYER_WORK;
	if (leg == NULL)
		return false;
	for (int tick = 0; tick < ends.ticks; tick++)
	{
		const PnnLayer *layer = &leg->layers[tick];

		for (int index = 0; index < layer->count; index++)
		{
			count_moves_from(tally, leg, tick, index, layer->probability[index]);
			pnn_poll_every(index);
		}
		tally->work += layer->move_count + LAYER_WORK;
		pnn_poll();
	}
	pnn_leg_free(leg);
	return true;
}

/* Turns the counts into probabilities, and returns the largest change. */
static double
normalise(const PnnModel *prior, const PnnModel *current, double *counts)
{
	size_t rows = (size_t) prior->header.matrix_count * prior->header.row_count;
	double change = 0;

	for (size_t row = 0; row < rows; row++)
	{
		double total = 0;

		for (uint32_t move = prior->row_start[row]; move < prior->row_start[row + 1]; move++)
			total += counts[move];
		for (uint32_t move = prior->row_start[row]; move < prior->row_start[row + 1]; move++)
		{
			double old = prior->probabilities[move];

			counts[move] =
				fmax(old + (counts[move] - total * old) / (total + PNN_PRIOR_COUNT), DBL_MIN);
			change = fmax(change, fabs(counts[move] - current->probabilities[move]));
		}
		pnn_poll_every(row);
	}
	return change;
}

/*
 * Runs one round from the tally's model and stores the result in `fitted`. Returns the largest
 * change.
 */
static double
run_round(const PnnTrainingSet *training, Tally *tally, PnnFitted *fitted)
{
	PnnModel parts = *training->model;

	memset(tally->counts, 0, parts.header.move_count * sizeof(double));
	fitted->legs_used = 0;
	for (size_t i = 0; i < training->count; i++)
		fitted->legs_used += count_leg(tally, training->items[i].ends);
	tally->work += parts.header.move_count;

	double change = normalise(training->model, tally->model, tally->counts);

	parts.header.fitted = true;
	parts.probabilities = tally->counts;
	fitted->bytes = pnn_model_pack(&parts, &fitted->size);
	return change;
}

PnnFitted
pnn_fit_chain(PnnTrainingSet *training, PnnProgress progress)
{
	const PnnModel *prior = training->model;
	Tally tally = {prior, PNN_NEW(double, prior->header.move_count + 1),
				   PNN_NEW(int32_t, prior->widest_row + 1), PNN_NEW(double, prior->widest_row + 1),
				   0};
	PnnFitted fitted;

	pnn_training_set_arrange(training);

	double change = run_round(training, &tally, &fitted);
	int rounds = (int) fmin(fmax(WORK / (tally.work + 1), PNN_TURNS), MOST_ROUNDS);

	for (int round = 1; round < rounds && change > TOLERANCE; round++)
	{
		void *bytes = fitted.bytes;
		PnnModel *current = pnn_model_open(bytes, fitted.size);

		if (progress)
			progress(round, rounds);
		tally.model = current;
		change = run_round(training, &tally, &fitted);
		pnn_model_close(current);
		pnn_free(bytes);
	}
	return fitted;
}
