/* The backward pass of a leg, first in plain doubles and, if those underflow, with exponents. */
#include "core/leg/chances.h"

#include <limits.h>

#include "core/leg/leg_kinds.h"

static double
scaled_chance(const PnnChances *chances, const size_t *row, PnnPairs next, int *exponent)
{
	const PnnLegGraph *graph = &chances->graph;
	int largest = INT_MIN;
	double sum = 0;

	for (size_t move = row[0]; move < row[1]; move++)
	{
		size_t to = pnn_pair_of(next, graph->targets[move]);

		if (chances->value[to] > 0)
			largest = PNN_MAX(largest, chances->exponent[to] + ilogb(graph->probabilities[move]));
	}
	if (largest == INT_MIN)
		return 0;
	for (size_t move = row[0]; move < row[1]; move++)
		sum += pnn_move_weight(chances, move, pnn_pair_of(next, graph->targets[move]), largest);
	sum = frexp(sum, exponent);
	*exponent += largest;
	return sum;
}

static void
step_back(const PnnChances *chances, int tick)
{
	const PnnLegGraph *graph = &chances->graph;
	PnnGraphTick range = graph->ticks[tick];
	PnnPairs next = pnn_pairs_at(chances, tick + 1);
	size_t pair = chances->start[tick];

	for (int node = range.begin; node < range.end; node++, pair++)
	{
		const size_t *row = &graph->row_start[range.first_row + node];
		double sum = 0;

		if (chances->exponent)
			sum = scaled_chance(chances, row, next, &chances->exponent[pair]);
		else if (graph->nodes[node].ticks_to_go <= chances->ticks - tick)
			for (size_t move = row[0]; move < row[1]; move++)
				sum += graph->probabilities[move] *
					   chances->value[pnn_pair_of(next, graph->targets[move])];
		chances->value[pair] = sum;
		pnn_poll_every(pair);
	}
}

bool
pnn_find_chances(const PnnLeg *leg, const PnnBox *box, PnnChances *chances)
{
	int ticks = leg->ends.ticks;
	const PnnLegGraph *graph = &chances->graph;

	*chances = (PnnChances){pnn_leg_graph(leg, box), ticks};
	if (graph->last_node < 0)
	{
		pnn_free_chances(chances);
		return false;
	}
	chances->start = PNN_NEW_ZERO(size_t, ticks + 2);
	for (int tick = 0; tick <= ticks; tick++)
		chances->start[tick + 1] =
			chances->start[tick] + (size_t) (graph->ticks[tick].end - graph->ticks[tick].begin);
	chances->value = PNN_NEW_ZERO(double, chances->start[ticks + 1] + 1);
	chances->value[pnn_pair_of(pnn_pairs_at(chances, ticks), graph->last_node)] = 1;
	for (int tick = ticks - 1; tick >= 0; tick--)
		step_back(chances, tick);
	if (chances->value[0] >= PNN_SAFE_LIKELIHOOD)
		return true;

	chances->exponent = PNN_NEW_ZERO(int, chances->start[ticks + 1]);
	for (int tick = ticks - 1; tick >= 0; tick--)
		step_back(chances, tick);
	if (chances->value[0] > 0)
		return true;
	pnn_free_chances(chances);
	return false;
}

void
pnn_free_chances(const PnnChances *chances)
{
	pnn_leg_graph_free(&chances->graph);
	pnn_free(chances->start);
	pnn_free(chances->value);
	pnn_free(chances->exponent);
}
