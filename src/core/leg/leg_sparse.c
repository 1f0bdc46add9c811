/*
 * Adapts a leg move by move.
 *
 * A backward pass finds each (tick, state) pair's chance of arriving at the
 * second fix. Weighting the model's moves by it gives the a-posteriori chain,
 * which a forward pass then follows from the first fix. That is the result of
 * the paper's Algorithm 3 with the passes swapped, so that only the backward variables can
 * get tiny, and only their ratios are used.
 */
#include <string.h>

#include "core/leg/backward.h"
#include "core/leg/chain_legs.h"

#define NOT_IN_LAYER (-1)

typedef struct PnnSparseLeg
{
	PnnBackward backward;
	int32_t *index; /* per pair: its index in its layer */
	int32_t *nodes; /* of all layers, one after the other */
} PnnSparseLeg;

/* The model's moves from one state of a layer, and the backward variable that normalises them. */
typedef struct Row
{
	size_t begin;
	size_t end;
	double backward;
	int exponent;
} Row;

static inline PnnSparseLeg *
sparse_of(const PnnLeg *leg)
{
	return leg->own;
}

static inline Row
row_of(const PnnLeg *leg, int offset, int index)
{
	const PnnSparseLeg *sparse = sparse_of(leg);
	const PnnBackward *backward = &sparse->backward;
	int32_t node = sparse->nodes[leg->layers[offset].states - leg->layers[0].states + index];
	const size_t *row = &backward->graph.row_start[backward->graph.ticks[offset].first_row + node];
	size_t pair = pnn_pair_of(pnn_pairs_at(backward, offset), node);

	return (Row){row[0], row[1], backward->value[pair],
				 backward->exponent ? backward->exponent[pair] : 0};
}

/* Adds up, by node, the probability that the layer's states pass on, and counts their moves. */
static void
carry_forward(const PnnLeg *leg, int offset, double *arrivals)
{
	const PnnBackward backward = sparse_of(leg)->backward;
	PnnLayer *layer = &leg->layers[offset];
	PnnPairs next = pnn_pairs_at(&backward, offset + 1);

	for (int index = 0; index < layer->count; index++)
	{
		Row row = row_of(leg, offset, index);
		double share = layer->probability[index] / row.backward;
		int width = 0;

		for (size_t move = row.begin; move < row.end; move++)
		{
			int32_t node = backward.graph.targets[move];
			double weight = pnn_move_weight(&backward, move, pnn_pair_of(next, node), row.exponent);

			arrivals[node] += share * weight;
			width += weight > 0;
		}
		layer->widest_row = PNN_MAX(layer->widest_row, width);
		layer->move_count += width;
		pnn_poll_every(index);
	}
}

/* Fills a layer with the nodes that have arrivals, and clears those. */
static void
gather_layer(const PnnLeg *leg, int tick, double *arrivals)
{
	const PnnSparseLeg *sparse = sparse_of(leg);
	const PnnLegGraph *graph = &sparse->backward.graph;
	PnnLayer layer = leg->layers[tick];
	int32_t *nodes = sparse->nodes + (layer.states - leg->layers[0].states);
	int32_t *index = sparse->index + sparse->backward.start[tick];

	for (int node = graph->ticks[tick].begin; node < graph->ticks[tick].end; node++)
	{
		*index++ = arrivals[node] > 0 ? layer.count : NOT_IN_LAYER;
		if (arrivals[node] == 0)
			continue;
		nodes[layer.count] = node;
		layer.states[layer.count] = graph->nodes[node].state;
		layer.probability[layer.count++] = arrivals[node];
		arrivals[node] = 0;
	}
	leg->layers[tick] = layer;
}

static bool
adapt(PnnLeg *leg)
{
	PnnBackward backward;

	if (!pnn_backward_pass(leg, &leg->box, &backward))
		return false;

	int ticks = leg->ends.ticks;
	size_t pairs = backward.start[ticks + 1];
	PnnSparseLeg sparse = {backward, PNN_NEW(int32_t, pairs + 1), PNN_NEW(int32_t, pairs)};
	double *arrivals = PNN_NEW_ZERO(double, backward.graph.node_count);

	leg->own = pnn_copy(&sparse, 1, sizeof(sparse));
	leg->layers = PNN_NEW(PnnLayer, ticks + 1);
	leg->log_likelihood =
		log(backward.value[0]) + (backward.exponent ? backward.exponent[0] * M_LN2 : 0);
	leg->own_bytes = backward.graph.bytes + pairs * (sizeof(double) + 2 * sizeof(int32_t));
	leg->layers[0] = (PnnLayer){.states = PNN_NEW(PnnState, pairs), PNN_NEW(double, pairs)};
	sparse.index[pairs] = NOT_IN_LAYER;
	arrivals[0] = 1;
	gather_layer(leg, 0, arrivals);
	for (int tick = 0; tick < ticks; tick++)
	{
		PnnLayer *layer = &leg->layers[tick];

		carry_forward(leg, tick, arrivals);
		layer[1] =
			(PnnLayer){.states = layer->states + layer->count, layer->probability + layer->count};
		gather_layer(leg, tick + 1, arrivals);
		pnn_poll();
	}
	if (leg->layers[ticks].count == 1)
		leg->layers[ticks].probability[0] = 1;
	pnn_free(arrivals);
	return true;
}

bool
pnn_sparse_bound(const PnnLeg *leg, PnnBox *box)
{
	PnnBackward backward;

	if (!pnn_backward_pass(leg, NULL, &backward))
		return false;

	const PnnLegGraph *graph = &backward.graph;
	bool *is_on_the_way = PNN_NEW_ZERO(bool, graph->node_count);
	size_t pair = 0;

	for (int tick = 0; tick <= backward.ticks; tick++)
		for (int node = graph->ticks[tick].begin; node < graph->ticks[tick].end; node++)
			is_on_the_way[node] |= backward.value[pair++] > 0;
	*box = pnn_box_empty();
	for (int node = 0; node < graph->node_count; node++)
		if (is_on_the_way[node])
		{
			PnnBox point = pnn_box_of_point(pnn_model_point(leg->model, graph->nodes[node].state));

			pnn_box_include(box, &point);
		}
	pnn_free(is_on_the_way);
	pnn_backward_free(&backward);
	return true;
}

static void
release(PnnLeg *leg)
{
	pnn_backward_free(&sparse_of(leg)->backward);
	pnn_free(sparse_of(leg)->index);
	pnn_free(sparse_of(leg)->nodes);
	pnn_free(sparse_of(leg));
}

/*
 * Sets the index that a move leads to and returns its probability, which is 0 if it leaves the
 * layers.
 */
static inline double
follow(const PnnSparseLeg *sparse, PnnPairs next, const Row *row, size_t move, int32_t *target)
{
	size_t to = pnn_pair_of(next, sparse->backward.graph.targets[move]);

	*target = sparse->index[to];
	if (*target == NOT_IN_LAYER)
		return 0;
	return pnn_move_weight(&sparse->backward, move, to, row->exponent) / row->backward;
}

static int
moves(const PnnLeg *leg, int offset, int index, int32_t *targets, double *probabilities)
{
	PnnPairs next = pnn_pairs_at(&sparse_of(leg)->backward, offset + 1);
	Row row = row_of(leg, offset, index);
	int count = 0;

	for (size_t move = row.begin; move < row.end; move++)
	{
		int32_t target;
		double probability = follow(sparse_of(leg), next, &row, move, &target);

		if (probability > 0)
		{
			targets[count] = target;
			probabilities[count++] = probability;
		}
	}
	return count;
}

/* Pushes `given` into `result`, or pulls it. */
static void
carry(const PnnLeg *leg, int offset, bool is_push, const double *given, double *result)
{
	PnnPairs next = pnn_pairs_at(&sparse_of(leg)->backward, offset + 1);

	memset(result, 0, leg->layers[offset + is_push].count * sizeof(*result));
	for (int index = 0; index < leg->layers[offset].count; index++)
	{
		Row row = row_of(leg, offset, index);

		for (size_t move = row.begin; move < row.end; move++)
		{
			int32_t target;
			double probability = follow(sparse_of(leg), next, &row, move, &target);

			if (probability > 0)
				result[is_push ? target : index] += probability * given[is_push ? index : target];
		}
	}
}

static void
push(const PnnLeg *leg, int offset, const double *weights, double *next)
{
	carry(leg, offset, true, weights, next);
}

static void
pull(const PnnLeg *leg, int offset, const double *next, double *means)
{
	carry(leg, offset, false, next, means);
}

const PnnLegKind pnn_sparse_leg = {
	moves, push, pull, pnn_state_points, release, adapt, .cost_per_move = 1};
