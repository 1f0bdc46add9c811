/*
 * Adapts a leg on a grid: the passes of leg_sparse.c, on rasters. The moves, a
 * hundred per cell, are never stored.
 */
#include "core/leg/diamond.h"
#include "core/leg/leg_kinds.h"

/* Smaller backward variables count as none, before they reach the slow subnormal numbers. */
#define LEAST_CHANCE 1e-200

typedef struct PnnDenseLeg
{
	PnnDiamond diamond;
	double *chance; /* a raster per tick: of arriving at the second fix */
	int32_t *index; /* a raster per tick: into the layer, wherever the chance is positive */
	double *given;	/* work rasters; this one is all zero between uses */
	double *result;
} PnnDenseLeg;

static double *
chance_at(const PnnDenseLeg *dense, int tick)
{
	return dense->chance + tick * dense->diamond.area;
}

static void
step_back(const PnnDenseLeg *dense, int tick)
{
	double *chance = chance_at(dense, tick);

	pnn_diamond_pull(&dense->diamond, tick, chance_at(dense, tick + 1), chance);
	PNN_FOR_EACH_RUN (run, &dense->diamond, tick)
		for (int32_t p = run->start; p < run->end; p++)
			chance[p] = chance[p] >= LEAST_CHANCE ? chance[p] : 0;
}

/* Leaves in `result` what arrives of a layer's weights, over the backward variables there. */
static void
push_layer(const PnnDenseLeg *dense, int tick, const double *weights)
{
	const double *chance = chance_at(dense, tick);

	PNN_FOR_EACH_RUN (run, &dense->diamond, tick)
		for (int32_t p = run->start; p < run->end; p++)
			if (chance[p] > 0)
				dense->given[p] = *weights++ / chance[p];
	pnn_diamond_push(&dense->diamond, tick, dense->given, dense->result);
	pnn_diamond_clear(&dense->diamond, tick, dense->given);
}

/* Finds layer tick + 1. Cells that the first fix cannot reach lose their chance. */
static void
step_forward(PnnLeg *leg, int tick)
{
	const PnnDenseLeg *dense = leg->dense;
	PnnLayer *layer = &leg->layers[tick];
	PnnLayer next = {0, layer->states + layer->count, layer->probability + layer->count};
	double *chance = chance_at(dense, tick + 1);
	int32_t *index = dense->index + (tick + 1) * dense->diamond.area;

	push_layer(dense, tick, layer->probability);
	PNN_FOR_EACH_RUN (run, &dense->diamond, tick + 1)
	{
		PnnState state = pnn_cell_state(leg->model, run->cell.x, run->cell.y);

		for (int32_t p = run->start; p < run->end; p++, state++)
		{
			double probability = chance[p] * dense->result[p];

			index[p] = next.count;
			next.states[next.count] = state;
			next.probability[next.count] = probability;
			if (probability > 0)
				next.count++;
			else
				chance[p] = 0;
		}
	}
	layer->widest_row = PNN_MIN(leg->model->widest_row, next.count);
	layer->move_count = (double) layer->count * layer->widest_row;
	layer[1] = next;
}

bool
pnn_dense_adapt(PnnLeg *leg)
{
	PnnDenseLeg *dense = leg->dense = PNN_NEW_ZERO(PnnDenseLeg, 1);
	const PnnDiamond *diamond = &dense->diamond;
	int ticks = leg->ends.ticks;

	dense->diamond = pnn_diamond(leg);
	dense->chance = PNN_NEW_ZERO(double, diamond->area *(ticks + 1));
	chance_at(dense, ticks)[pnn_diamond_position(diamond, pnn_cell(leg->model, leg->ends.to))] = 1;
	for (int tick = ticks - 1; tick >= 0; tick--)
		step_back(dense, tick);

	double likelihood = dense->chance[diamond->runs[0].start];

	if (likelihood < PNN_SAFE_LIKELIHOOD)
	{
		pnn_dense_free(leg);
		return false;
	}
	leg->log_likelihood = log(likelihood);
	leg->layers = PNN_NEW(PnnLayer, ticks + 1);
	dense->index = PNN_NEW(int32_t, diamond->area * (ticks + 1));
	dense->given = PNN_NEW_ZERO(double, diamond->area);
	dense->result = PNN_NEW_ZERO(double, diamond->area);
	leg->move_bytes =
		diamond->area * ((ticks + 1) * (sizeof(double) + sizeof(int32_t)) + 6 * sizeof(double));
	leg->layers[0] =
		(PnnLayer){1, PNN_NEW(PnnState, diamond->pair_count), PNN_NEW(double, diamond->pair_count)};
	leg->layers[0].states[0] = leg->ends.from;
	leg->layers[0].probability[0] = 1;
	for (int tick = 0; tick < ticks; tick++)
		step_forward(leg, tick);
	leg->layers[ticks].probability[0] = 1;
	return true;
}

void
pnn_dense_free(PnnLeg *leg)
{
	const PnnDenseLeg *dense = leg->dense;

	pnn_diamond_free(&dense->diamond);
	pnn_free(dense->chance);
	pnn_free(dense->index);
	pnn_free(dense->given);
	pnn_free(dense->result);
	pnn_free(dense);
	leg->dense = NULL;
}

int
pnn_dense_moves(const PnnLeg *leg, int offset, int index, int32_t *targets, double *probabilities)
{
	const PnnDenseLeg *dense = leg->dense;
	const PnnDiamond *diamond = &dense->diamond;
	int32_t from =
		pnn_diamond_position(diamond, pnn_cell(leg->model, leg->layers[offset].states[index]));
	const int32_t *next_index = dense->index + (offset + 1) * diamond->area;
	double normaliser = 1 / chance_at(dense, offset)[from];
	int count =
		pnn_diamond_moves(diamond, from, chance_at(dense, offset + 1), targets, probabilities);

	for (int i = 0; i < count; i++)
	{
		targets[i] = next_index[targets[i]];
		probabilities[i] *= normaliser;
	}
	return count;
}

void
pnn_dense_push(const PnnLeg *leg, int offset, const double *weights, double *next)
{
	const PnnDenseLeg *dense = leg->dense;
	const double *chance = chance_at(dense, offset + 1);

	push_layer(dense, offset, weights);
	PNN_FOR_EACH_RUN (run, &dense->diamond, offset + 1)
		for (int32_t p = run->start; p < run->end; p++)
			if (chance[p] > 0)
				*next++ = chance[p] * dense->result[p];
}

void
pnn_dense_pull(const PnnLeg *leg, int offset, const double *next, double *means)
{
	const PnnDenseLeg *dense = leg->dense;
	const double *chance = chance_at(dense, offset);
	const double *next_chance = chance_at(dense, offset + 1);

	PNN_FOR_EACH_RUN (run, &dense->diamond, offset + 1)
		for (int32_t p = run->start; p < run->end; p++)
			if (next_chance[p] > 0)
				dense->given[p] = next_chance[p] * *next++;
	pnn_diamond_pull(&dense->diamond, offset, dense->given, dense->result);
	pnn_diamond_clear(&dense->diamond, offset + 1, dense->given);
	PNN_FOR_EACH_RUN (run, &dense->diamond, offset)
		for (int32_t p = run->start; p < run->end; p++)
			if (chance[p] > 0)
				*means++ = dense->result[p] / chance[p];
}

void
pnn_dense_points(const PnnLeg *leg, int offset, PnnPoint *points)
{
	const double *chance = chance_at(leg->dense, offset);

	PNN_FOR_EACH_RUN (run, &leg->dense->diamond, offset)
	{
		const PnnTile *tile = NULL;

		for (int32_t p = run->start, x = run->cell.x; p < run->end; p++, x++)
		{
			if (tile == NULL || x % PNN_TILE_SIDE == 0)
				tile = pnn_tile(leg->model, x, run->cell.y);
			if (chance[p] > 0)
				*points++ = tile->point[pnn_tile_position(x, run->cell.y)];
		}
	}
}
