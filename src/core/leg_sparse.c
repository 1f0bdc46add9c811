/*
 * Adapts a leg move by move.
 *
 * A backward pass finds each (tick, state)'s chance of arriving at the second
 * fix. Weighting the model's moves by it gives the a-posteriori chain, which a
 * forward pass then follows from the first fix. That is the result of the
 * paper's Algorithm 3 with the passes swapped, so that only the chances can get
 * tiny, and only their ratios are used.
 */
#include <limits.h>
#include <string.h>

#include "core/leg_graph.h"
#include "core/leg_kinds.h"

typedef struct PnnSparseLeg
{
	PnnState *states; /* of all layers, one after the other */
	double *probability;
	size_t *row_start;
	int32_t *targets;
	double *moves;
} PnnSparseLeg;

/*
 * The chance of arriving, per tick and node of the tick's range. One scale per
 * tick would not do for long legs, where the likeliest nodes can have chances
 * 1e-1000 times those of others: then each chance gets an exponent of its own.
 */
typedef struct Chances
{
	const PnnLegGraph *graph;
	int ticks;
	size_t *start;
	double *value;
	int *exponent;		/* NULL while plain doubles do */
	double *next_value; /* the tick after the one at work, for every node */
	int *next_exponent;
} Chances;

static void
spread_tick(const Chances *chances, int tick)
{
	PnnGraphTick range = chances->graph->ticks[tick];
	size_t count = (size_t) (range.end - range.begin);

	memcpy(chances->next_value + range.begin, chances->value + chances->start[tick],
		   count * sizeof(double));
	if (chances->exponent)
		memcpy(chances->next_exponent + range.begin, chances->exponent + chances->start[tick],
			   count * sizeof(int));
}

static void
clear_tick(const Chances *chances, int tick)
{
	PnnGraphTick range = chances->graph->ticks[tick];

	memset(chances->next_value + range.begin, 0,
		   (size_t) (range.end - range.begin) * sizeof(double));
}

/* A move's probability times the chance after it, over 2 to the given exponent. */
static double
scaled_weight(const Chances *chances, size_t move, int exponent)
{
	int32_t target = chances->graph->targets[move];

	return chances->next_value[target] == 0
			   ? 0
			   : chances->next_value[target] * ldexp(chances->graph->probabilities[move],
													 chances->next_exponent[target] - exponent);
}

static double
scaled_chance(const Chances *chances, const size_t *row, int *exponent)
{
	const PnnLegGraph *graph = chances->graph;
	int largest = INT_MIN;
	double sum = 0;

	*exponent = 0;
	for (size_t move = row[0]; move < row[1]; move++)
		if (chances->next_value[graph->targets[move]] > 0)
			largest = PNN_MAX(largest, chances->next_exponent[graph->targets[move]] +
										   ilogb(graph->probabilities[move]));
	if (largest == INT_MIN)
		return 0;
	for (size_t move = row[0]; move < row[1]; move++)
		sum += scaled_weight(chances, move, largest);
	sum = frexp(sum, exponent);
	*exponent += largest;
	return sum;
}

static void
step_back(const Chances *chances, int tick)
{
	const PnnLegGraph *graph = chances->graph;
	PnnGraphTick range = graph->ticks[tick];
	size_t pair = chances->start[tick];

	spread_tick(chances, tick + 1);
	for (int node = range.begin; node < range.end; node++, pair++)
	{
		const size_t *row = &graph->row_start[range.first_row + node];
		double sum = 0;

		if (chances->exponent)
			sum = scaled_chance(chances, row, &chances->exponent[pair]);
		else if (graph->nodes[node].ticks_to_go <= chances->ticks - tick)
			for (size_t move = row[0]; move < row[1]; move++)
				sum += graph->probabilities[move] * chances->next_value[graph->targets[move]];
		chances->value[pair] = sum;
		pnn_poll_every(pair);
	}
	clear_tick(chances, tick + 1);
}

static Chances
find_chances(const PnnLegGraph *graph, int ticks)
{
	Chances chances = {graph, ticks, PNN_NEW(size_t, ticks + 2)};

	chances.start[0] = 0;
	for (int tick = 0; tick <= ticks; tick++)
		chances.start[tick + 1] =
			chances.start[tick] + (size_t) (graph->ticks[tick].end - graph->ticks[tick].begin);
	chances.value = PNN_NEW_ZERO(double, chances.start[ticks + 1]);
	chances.next_value = PNN_NEW_ZERO(double, graph->node_count);
	chances.value[chances.start[ticks] + (size_t) (graph->last_node - graph->ticks[ticks].begin)] =
		1;
	for (int tick = ticks - 1; tick >= 0; tick--)
		step_back(&chances, tick);
	if (chances.value[0] >= PNN_SAFE_LIKELIHOOD)
		return chances;

	chances.exponent = PNN_NEW_ZERO(int, chances.start[ticks + 1]);
	chances.next_exponent = PNN_NEW_ZERO(int, graph->node_count);
	for (int tick = ticks - 1; tick >= 0; tick--)
		step_back(&chances, tick);
	return chances;
}

static void
free_chances(const Chances *chances)
{
	pnn_free(chances->start);
	pnn_free(chances->value);
	pnn_free(chances->exponent);
	pnn_free(chances->next_value);
	pnn_free(chances->next_exponent);
}

typedef struct Walk
{
	const Chances *chances;
	PnnSparseLeg *sparse;
	int32_t *nodes;	   /* of each pair so far */
	size_t *last_pair; /* of each node */
	size_t pair_count;
	size_t move_capacity;
} Walk;

/* Lists a pair's a-posteriori moves and carries its probability along them. */
static int
follow_pair(Walk *walk, int tick, size_t pair, size_t next_layer)
{
	const Chances *chances = walk->chances;
	const PnnLegGraph *graph = chances->graph;
	PnnSparseLeg *sparse = walk->sparse;
	PnnGraphTick range = graph->ticks[tick];
	const size_t *row = &graph->row_start[range.first_row + walk->nodes[pair]];
	size_t chance = chances->start[tick] + (size_t) (walk->nodes[pair] - range.begin);
	size_t start = sparse->row_start[pair];
	size_t end = start;

	if (start + (row[1] - row[0]) > walk->move_capacity)
	{
		PNN_RESERVE(sparse->targets, walk->move_capacity, start + (row[1] - row[0]) + 1000);
		sparse->moves = pnn_resize(sparse->moves, walk->move_capacity, sizeof(double));
	}
	for (size_t move = row[0]; move < row[1]; move++)
	{
		int32_t target = graph->targets[move];
		double weight = chances->exponent
							? scaled_weight(chances, move, chances->exponent[chance])
							: graph->probabilities[move] * chances->next_value[target];

		sparse->targets[end] = target;
		sparse->moves[end] = weight / chances->value[chance];
		end += weight > 0;
	}
	for (size_t move = start; move < end; move++)
	{
		int32_t node = sparse->targets[move];
		bool is_new = walk->last_pair[node] < next_layer;
		size_t target = is_new ? walk->pair_count : walk->last_pair[node];

		walk->pair_count += is_new;
		walk->last_pair[node] = target;
		walk->nodes[target] = node;
		sparse->targets[move] = (int32_t) (target - next_layer);
		sparse->probability[target] += sparse->probability[pair] * sparse->moves[move];
	}
	sparse->row_start[pair + 1] = end;
	return (int) (end - start);
}

static void
walk_forward(PnnLeg *leg, const Chances *chances)
{
	const PnnLegGraph *graph = chances->graph;
	size_t most_pairs = chances->start[leg->ends.ticks + 1];
	PnnSparseLeg *sparse = PNN_NEW_ZERO(PnnSparseLeg, 1);
	Walk walk = {chances, sparse, PNN_NEW(int32_t, most_pairs),
				 PNN_NEW_ZERO(size_t, graph->node_count), 1};
	size_t pair = 0;

	leg->sparse = sparse;
	leg->layers = PNN_NEW(PnnLayer, leg->ends.ticks + 1);
	sparse->states = PNN_NEW(PnnState, most_pairs);
	sparse->probability = PNN_NEW_ZERO(double, most_pairs);
	sparse->row_start = PNN_NEW(size_t, most_pairs + 1);
	sparse->probability[0] = 1;
	sparse->row_start[0] = 0;
	walk.nodes[0] = 0;
	for (int tick = 0; tick < leg->ends.ticks; tick++)
	{
		size_t first = pair;
		size_t next_layer = walk.pair_count;
		int widest = 0;

		spread_tick(chances, tick + 1);
		for (; pair < next_layer; pair++)
		{
			int width = follow_pair(&walk, tick, pair, next_layer);

			widest = PNN_MAX(widest, width);
			sparse->states[pair] = graph->nodes[walk.nodes[pair]].state;
			pnn_poll_every(pair);
		}
		clear_tick(chances, tick + 1);
		leg->layers[tick] =
			(PnnLayer){(int) (pair - first), sparse->states + first, sparse->probability + first,
					   widest, (double) (sparse->row_start[pair] - sparse->row_start[first])};
	}
	sparse->states[pair] = leg->ends.to;
	sparse->probability[pair] = 1;
	leg->layers[leg->ends.ticks] = (PnnLayer){1, sparse->states + pair, sparse->probability + pair};
	pnn_free(walk.nodes);
	pnn_free(walk.last_pair);
}

bool
pnn_sparse_adapt(PnnLeg *leg, const PnnBox *box)
{
	PnnLegGraph graph = pnn_leg_graph(leg, box);

	if (graph.last_node >= 0)
	{
		Chances chances = find_chances(&graph, leg->ends.ticks);

		if (chances.value[0] > 0)
		{
			leg->log_likelihood =
				log(chances.value[0]) + (chances.exponent ? chances.exponent[0] * M_LN2 : 0);
			walk_forward(leg, &chances);
		}
		free_chances(&chances);
	}
	pnn_leg_graph_free(&graph);
	return leg->sparse != NULL;
}

static PnnBox
box_of_chances(const PnnModel *model, const Chances *chances)
{
	const PnnLegGraph *graph = chances->graph;
	bool *is_on_the_way = PNN_NEW_ZERO(bool, graph->node_count);
	PnnBox box = pnn_box_empty();
	size_t pair = 0;

	for (int tick = 0; tick <= chances->ticks; tick++)
		for (int node = graph->ticks[tick].begin; node < graph->ticks[tick].end; node++)
			is_on_the_way[node] |= chances->value[pair++] > 0;
	for (int node = 0; node < graph->node_count; node++)
		if (is_on_the_way[node])
		{
			PnnBox point = pnn_box_of_point(pnn_model_point(model, graph->nodes[node].state));

			pnn_box_include(&box, &point);
		}
	pnn_free(is_on_the_way);
	return box;
}

bool
pnn_sparse_bound(const PnnLeg *leg, PnnBox *box)
{
	PnnLegGraph graph = pnn_leg_graph(leg, NULL);
	bool is_connected = false;

	if (graph.last_node >= 0)
	{
		Chances chances = find_chances(&graph, leg->ends.ticks);

		is_connected = chances.value[0] > 0;
		*box = box_of_chances(leg->model, &chances);
		free_chances(&chances);
	}
	pnn_leg_graph_free(&graph);
	return is_connected;
}

void
pnn_sparse_free(PnnLeg *leg)
{
	pnn_free(leg->sparse->states);
	pnn_free(leg->sparse->probability);
	pnn_free(leg->sparse->row_start);
	pnn_free(leg->sparse->targets);
	pnn_free(leg->sparse->moves);
	pnn_free(leg->sparse);
	pnn_free(leg->layers);
}

static const size_t *
layer_rows(const PnnLeg *leg, int offset)
{
	return leg->sparse->row_start + (leg->layers[offset].states - leg->sparse->states);
}

int
pnn_sparse_moves(const PnnLeg *leg, int offset, int index, int32_t *targets, double *probabilities)
{
	const size_t *row = layer_rows(leg, offset) + index;
	size_t count = row[1] - row[0];

	memcpy(targets, leg->sparse->targets + row[0], count * sizeof(*targets));
	memcpy(probabilities, leg->sparse->moves + row[0], count * sizeof(*probabilities));
	return (int) count;
}

void
pnn_sparse_push(const PnnLeg *leg, int offset, const double *weights, double *next)
{
	const size_t *rows = layer_rows(leg, offset);

	memset(next, 0, leg->layers[offset + 1].count * sizeof(*next));
	for (int i = 0; i < leg->layers[offset].count; i++)
		for (size_t move = rows[i]; move < rows[i + 1]; move++)
			next[leg->sparse->targets[move]] += weights[i] * leg->sparse->moves[move];
}

void
pnn_sparse_pull(const PnnLeg *leg, int offset, const double *next, double *means)
{
	const size_t *rows = layer_rows(leg, offset);

	for (int i = 0; i < leg->layers[offset].count; i++)
	{
		double sum = 0;

		for (size_t move = rows[i]; move < rows[i + 1]; move++)
			sum += leg->sparse->moves[move] * next[leg->sparse->targets[move]];
		means[i] = sum;
	}
}
