/* The formulas of the cost model. Each number is the measured time of what it multiplies. */
#include "core/exact/cost.h"

#include "core/exact/tensor.h"

/*
 * `auto` is exact up to this multiple of the sampling cost, plus an allowance for the time that the
 * query and its presences take anyway.
 */
#define SAMPLING_MULTIPLE 2
#define FREE_PER_QUERY 150000
#define FREE_PER_PRESENCE 100

/* However wide a layer is, the sampled worlds visit only about this many of its states. */
#define VISITED_STATES 200

double
pnn_exact_allowance(const PnnInfluenceSet *influence, double sampling_cost)
{
	return SAMPLING_MULTIPLE * sampling_cost + FREE_PER_QUERY +
		   (double) FREE_PER_PRESENCE * influence->presence_count;
}

double
pnn_sampling_cost(const PnnInfluenceSet *influence, int samples)
{
	double per_world = influence->place ? 1.2 : 0.6;
	double blocks = ceil((double) samples / PNN_BLOCK_WORLDS);
	double cost = 0;

	for (int i = 0; i < influence->presence_count; i++)
	{
		const PnnPresence *presence = &influence->presences[i];
		const PnnLayer *layer = pnn_presence_layer(presence);

		cost += 0.02 * samples;
		if (pnn_tick_is_in_doubt(influence, presence->tick))
			cost += per_world * samples +
					5 * blocks * PNN_MIN(layer->count, VISITED_STATES) * layer->widest_row;
	}
	return cost;
}

double
pnn_instant_cost(const PnnInfluenceSet *influence)
{
	double cost = 0;

	for (int tick = 0; tick < influence->tick_count; tick++)
	{
		int runners = pnn_presences_at(influence, tick);

		cost += 5 * runners;
		if (pnn_tick_is_in_doubt(influence, tick))
			cost += (double) pnn_states_at(influence, tick) * pnn_place_states_at(influence, tick) *
					(40 + 0.25 * runners * influence->criterion.k);
	}
	return cost;
}

static double
pushing_cost(const PnnStop *stop)
{
	const PnnLeg *leg = stop->presence->leg;
	double per_move = leg->kind->cost_per_move;
	double cost = 0;

	for (int offset = stop->presence->offset; offset < stop->next->presence->offset; offset++)
		cost += 20 + 4 * leg->layers[offset].count + per_move * leg->layers[offset].move_count;
	return cost;
}

double
pnn_shrinking_cost(const PnnProblem *problem)
{
	const PnnInfluenceSet *influence = problem->influence;
	bool is_solo = !pnn_has_rivals(influence->criterion) && influence->place == NULL;
	double per_state = influence->place != NULL ? 30 : 20;
	double cost = 0;

	for (int i = 0; i < problem->stop_count; i++)
	{
		const PnnStop *stop = &problem->stops[i];

		cost += 200 + per_state * stop->state_count;
		if (stop->next != NULL)
			cost += pushing_cost(stop) * (is_solo ? 1 : 3);
	}
	return cost;
}

double
pnn_absorbing_cost(const PnnRound *round, double cell_count)
{
	double per_pair = round->rival_count > 0 ? 10 : 4;

	for (int i = 0; i < round->rival_count; i++)
		if (pnn_stop_is_alone(&round->rivals[i]))
			per_pair += 2.0 * (round->rivals[i].group_count + round->k);
	return 100 + per_pair * pnn_group_count(round->place) * round->own->group_count + cell_count;
}

static double
multiplying_cost(double fibres, double rows, double columns, double entries)
{
	return (fibres + PNN_TENSOR_LANES / 2.0) * (4 + 0.9 * (rows + columns) + 0.1 * entries);
}

double
pnn_cost_by_pushes(const PnnStop *from, const PnnStop *to, double fibres)
{
	if (from == NULL || to == NULL)
		return INFINITY;
	return fibres * (30 + pushing_cost(from) + 2.0 * (from->state_count + to->state_count));
}

double
pnn_cost_by_matrix(const PnnStop *from, const PnnStop *to, double fibres)
{
	double rows = pnn_group_count(from);
	double columns = pnn_group_count(to);
	double entries = rows * columns;
	double building = 150 + 10 * (rows + columns);

	if (from != NULL && to != NULL && pnn_stop_moves_once(from))
	{
		double moves = pnn_presence_layer(from->presence)->move_count;

		entries = PNN_MIN(entries, columns + rows * moves / from->state_count);
		building += 5 * moves;
	}
	else if (from != NULL && to != NULL)
		building += pnn_cost_by_pushes(from, to, rows) + 5 * entries;
	return building + multiplying_cost(fibres, rows, columns, entries);
}

double
pnn_propagating_cost(const PnnStop *from, const PnnStop *to, double fibres)
{
	double by_pushes = pnn_cost_by_pushes(from, to, fibres);
	double by_matrix = pnn_cost_by_matrix(from, to, fibres);

	return PNN_MIN(by_pushes, by_matrix);
}

double
pnn_contact_cost(double own_moves, double place_moves, bool place_is_extended)
{
	return 10 * (own_moves + place_moves) + (place_is_extended ? 100 : 1) * own_moves * place_moves;
}
