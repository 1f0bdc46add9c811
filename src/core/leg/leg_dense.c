/*
 * Adapts a leg on a grid, by running the passes of leg_sparse.c on rasters. The moves, about a
 * hundred per cell, are never stored.
 */
#include "core/leg/chain_legs.h"
#include "core/leg/diamond.h"

typedef struct PnnDenseLeg
{
	PnnDiamond diamond;
	double *backward; /* a raster per tick: the chance to arrive at the second fix */
	int32_t *index;	  /* a raster per tick: a cell's index, where `backward` is positive */
	double *given;	  /* work rasters; this one is all zero between uses */
	double *result;
} PnnDenseLeg;

static double *
backward_at(const PnnDenseLeg *dense, int tick)
{
	return dense->backward + tick * dense->diamond.area;
}

/*
 * Pushes a layer's weights into `result`. They still have to be multiplied by the next backward
 * variables.
 */
static void
push_layer(const PnnDenseLeg *dense, int tick, const double *weights)
{
	const double *backward = backward_at(dense, tick);

	PNN_FOR_EACH_RUN (run, &dense->diamond, tick)
		for (int32_t p = run->start; p < run->end; p++)
			if (backward[p] > 0)
				dense->given[p] = *weights++ / backward[p];
	pnn_diamond_push(&dense->diamond, tick, dense->given, dense->result);
	pnn_diamond_clear(&dense->diamond, tick, dense->given);
}

/* Finds layer tick + 1. Cells that the first fix cannot reach get a backward variable of 0. */
static void
step_forward(PnnLeg *leg, int tick)
{
	const PnnDenseLeg *dense = leg->own;
	PnnLayer *layer = &leg->layers[tick];
	PnnLayer next = {.states = layer->states + layer->count, layer->probability + layer->count};
	double *backward = backward_at(dense, tick + 1);
	int32_t *index = dense->index + (tick + 1) * dense->diamond.area;

	push_layer(dense, tick, layer->probability);
	PNN_FOR_EACH_RUN (run, &dense->diamond, tick + 1)
	{
		PnnState state = pnn_cell_state(leg->model, run->cell.x, run->cell.y);

		for (int32_t p = run->start; p < run->end; p++, state++)
		{
			double probability = backward[p] * dense->result[p];

			index[p] = next.count;
			next.states[next.count] = state;
			next.probability[next.count] = probability;
			if (probability > 0)
				next.count++;
			else
				backward[p] = 0;
		}
	}
	layer->widest_row = PNN_MIN(leg->model->widest_row, next.count);
	layer->move_count = (double) layer->count * layer->widest_row;
	layer[1] = next;
}

static void
release(PnnLeg *leg)
{
	const PnnDenseLeg *dense = leg->own;

	pnn_diamond_free(&dense->diamond);
	pnn_free(dense->backward);
	pnn_free(dense->index);
	pnn_free(dense->given);
	pnn_free(dense->result);
	pnn_free(dense);
}

static bool
adapt(PnnLeg *leg)
{
	PnnDenseLeg *dense = leg->own = PNN_NEW_ZERO(PnnDenseLeg, 1);
	const PnnDiamond *diamond = &dense->diamond;
	int ticks = leg->ends.ticks;

	dense->diamond = pnn_diamond(leg, INFINITY);
	dense->backward = pnn_diamond_backward(diamond, ticks);

	double likelihood = dense->backward[diamond->runs[0].start];

	if (likelihood < PNN_SAFE_LIKELIHOOD)
	{
		release(leg);
		return false;
	}
	leg->log_likelihood = log(likelihood);
	leg->layers = PNN_NEW(PnnLayer, ticks + 1);
	dense->index = PNN_NEW(int32_t, diamond->area * (ticks + 1));
	dense->given = PNN_NEW_ZERO(double, diamond->area);
	dense->result = PNN_NEW_ZERO(double, diamond->area);
	leg->own_bytes =
		diamond->area * ((ticks + 1) * (sizeof(double) + sizeof(int32_t)) + 6 * sizeof(double));
	leg->layers[0] = (PnnLayer){1, .states = PNN_NEW(PnnState, diamond->pair_count),
								PNN_NEW(double, diamond->pair_count)};
	leg->layers[0].states[0] = leg->ends.from;
	leg->layers[0].probability[0] = 1;
	for (int tick = 0; tick < ticks; tick++)
		step_forward(leg, tick);
	if (leg->layers[ticks].count == 1)
		leg->layers[ticks].probability[0] = 1;
	return true;
}

static int
moves(const PnnLeg *leg, int offset, int index, int32_t *targets, double *probabilities)
{
	const PnnDenseLeg *dense = leg->own;
	const PnnDiamond *diamond = &dense->diamond;
	int32_t from =
		pnn_diamond_position(diamond, pnn_cell(leg->model, leg->layers[offset].states[index]));
	const int32_t *next_index = dense->index + (offset + 1) * diamond->area;
	double normaliser = 1 / backward_at(dense, offset)[from];
	int count =
		pnn_diamond_moves(diamond, from, backward_at(dense, offset + 1), targets, probabilities);

	for (int i = 0; i < count; i++)
	{
		targets[i] = next_index[targets[i]];
		probabilities[i] *= normaliser;
	}
	return count;
}

static void
push(const PnnLeg *leg, int offset, const double *weights, double *next)
{
	const PnnDenseLeg *dense = leg->own;
	const double *backward = backward_at(dense, offset + 1);

	push_layer(dense, offset, weights);
	PNN_FOR_EACH_RUN (run, &dense->diamond, offset + 1)
		for (int32_t p = run->start; p < run->end; p++)
			if (backward[p] > 0)
				*next++ = backward[p] * dense->result[p];
}

static void
pull(const PnnLeg *leg, int offset, const double *next, double *means)
{
	const PnnDenseLeg *dense = leg->own;
	const double *backward = backward_at(dense, offset);
	const double *next_backward = backward_at(dense, offset + 1);

	PNN_FOR_EACH_RUN (run, &dense->diamond, offset + 1)
		for (int32_t p = run->start; p < run->end; p++)
			if (next_backward[p] > 0)
				dense->given[p] = next_backward[p] * *next++;
	pnn_diamond_pull(&dense->diamond, offset, dense->given, dense->result);
	pnn_diamond_clear(&dense->diamond, offset + 1, dense->given);
	PNN_FOR_EACH_RUN (run, &dense->diamond, offset)
		for (int32_t p = run->start; p < run->end; p++)
			if (backward[p] > 0)
				*means++ = dense->result[p] / backward[p];
}

static void
find_points(const PnnLeg *leg, int offset, PnnPoint *points)
{
	const PnnDenseLeg *dense = leg->own;

	if (dense == NULL)
	{
		pnn_state_points(leg, offset, points);
		return;
	}

	const double *backward = backward_at(dense, offset);

	PNN_FOR_EACH_RUN (run, &dense->diamond, offset)
	{
		const PnnTile *tile = NULL;

		for (int32_t p = run->start, x = run->cell.x; p < run->end; p++, x++)
		{
			if (tile == NULL || x % PNN_TILE_SIDE == 0)
				tile = pnn_tile(leg->model, x, run->cell.y);
			if (backward[p] > 0)
				*points++ = tile->point[pnn_tile_position(x, run->cell.y)];
		}
	}
}

const PnnLegKind pnn_dense_leg = {
	moves, push, pull, find_points, release, adapt, .cost_per_move = 0.1};
