/* The backward pass of a leg, first in plain doubles and, if those underflow, with exponents. */
#include "core/leg/backward.h"

#include <limits.h>

#include "core/leg/chain_legs.h"

static double
scaled_variable(const PnnBackward *backward, const size_t *row, PnnPairs next, int *exponent)
{
	const PnnLegGraph *graph = &backward->graph;
	int largest = INT_MIN;
	double sum = 0;

	for (size_t move = row[0]; move < row[1]; move++)
	{
		size_t to = pnn_pair_of(next, graph->targets[move]);

		if (backward->value[to] > 0)
			largest = PNN_MAX(largest, backward->exponent[to] + ilogb(graph->probabilities[move]));
	}
	if (largest == INT_MIN)
		return 0;
	for (size_t move = row[0]; move < row[1]; move++)
		sum += pnn_move_weight(backward, move, pnn_pair_of(next, graph->targets[move]), largest);
	sum = frexp(sum, exponent);
	*exponent += largest;
	return sum;
}

static void
step_back(const PnnBackward *backward, int tick)
{
	const PnnLegGraph *graph = &backward->graph;
	PnnGraphTick range = graph->ticks[tick];
	PnnPairs next = pnn_pairs_at(backward, tick + 1);
	size_t pair = backward->start[tick];

	for (int node = range.begin; node < range.end; node++, pair++)
	{
		const size_t *row = &graph->row_start[range.first_row + node];
		double sum = 0;

		if (backward->exponent)
			sum = scaled_variable(backward, row, next, &backward->exponent[pair]);
		else if (graph->nodes[node].ticks_to_go <= backward->ticks - tick)
			for (size_t move = row[0]; move < row[1]; move++)
				sum += graph->probabilities[move] *
					   backward->value[pnn_pair_of(next, graph->targets[move])];
		backward->value[pair] = sum;
		pnn_poll_every(pair);
	}
}

bool
pnn_backward_pass(const PnnLeg *leg, const PnnBox *box, PnnBackward *backward)
{
	int ticks = leg->ends.ticks;
	const PnnLegGraph *graph = &backward->graph;

	*backward = (PnnBackward){pnn_leg_graph(leg, box), ticks};
	if (graph->last_node < 0 && leg->ends.to != PNN_NO_STATE)
	{
		pnn_backward_free(backward);
		return false;
	}
	backward->start = PNN_NEW_ZERO(size_t, ticks + 2);
	for (int tick = 0; tick <= ticks; tick++)
		backward->start[tick + 1] =
			backward->start[tick] + (size_t) (graph->ticks[tick].end - graph->ticks[tick].begin);
	backward->value = PNN_NEW_ZERO(double, backward->start[ticks + 1] + 1);
	for (int node = graph->ticks[ticks].begin; node < graph->ticks[ticks].end; node++)
		backward->value[pnn_pair_of(pnn_pairs_at(backward, ticks), node)] =
			node == graph->last_node || leg->ends.to == PNN_NO_STATE;
	for (int tick = ticks - 1; tick >= 0; tick--)
		step_back(backward, tick);
	if (backward->value[0] >= PNN_SAFE_LIKELIHOOD)
		return true;

	backward->exponent = PNN_NEW_ZERO(int, backward->start[ticks + 1]);
	for (int tick = ticks - 1; tick >= 0; tick--)
		step_back(backward, tick);
	if (backward->value[0] > 0)
		return true;
	pnn_backward_free(backward);
	return false;
}

void
pnn_backward_free(const PnnBackward *backward)
{
	pnn_leg_graph_free(&backward->graph);
	pnn_free(backward->start);
	pnn_free(backward->value);
	pnn_free(backward->exponent);
}
