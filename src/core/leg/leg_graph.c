/*
 * Runs a breadth-first search from a leg's first fix, restricted to the states that can still reach
 * the second.
 */
#include "core/leg/leg_graph.h"

#include <string.h>

#include "core/base/capacity.h"

#define FIRST_TABLE_BITS 9
#define REJECTED (-1)

typedef struct Slot
{
	PnnState state;
	int32_t node;
} Slot;

typedef struct Explorer
{
	const PnnLeg *leg;
	const PnnBox *box;
	PnnPoint destination;
	double ticks_per_distance;
	PnnLegGraph graph;
	size_t node_capacity;
	size_t row_count;
	size_t row_capacity;
	size_t move_capacity;
	Slot *table; /* open addressing: the states met so far */
	int table_bits;
	size_t table_count;
	PnnState *row_targets;
} Explorer;

static Slot *
find_slot(const Explorer *explorer, PnnState state)
{
	uint32_t mask = (1U << explorer->table_bits) - 1;
	uint32_t position = (state * 0x9E3779B1U) >> (32 - explorer->table_bits);

	while (explorer->table[position].state != state &&
		   explorer->table[position].state != PNN_NO_STATE)
		position = (position + 1) & mask;
	return &explorer->table[position];
}

static void
resize_table(Explorer *explorer, int bits)
{
	Slot *old = explorer->table;
	size_t old_size = old ? (size_t) 1 << explorer->table_bits : 0;

	explorer->table_bits = bits;
	explorer->table = PNN_NEW(Slot, (size_t) 1 << bits);
	memset(explorer->table, 0xFF, sizeof(Slot) << bits);
	for (size_t i = 0; i < old_size; i++)
	{
		if (old[i].state != PNN_NO_STATE)
			*find_slot(explorer, old[i].state) = old[i];
		pnn_poll_every(i);
	}
	pnn_free(old);
}

static bool
box_holds(const PnnBox *box, PnnPoint point)
{
	return point.v[0] >= box->low[0] && point.v[0] <= box->high[0] && point.v[1] >= box->low[1] &&
		   point.v[1] <= box->high[1] && point.v[2] >= box->low[2] && point.v[2] <= box->high[2];
}

/*
 * A state that is first met at `tick` becomes a node, unless it can no longer reach the second fix
 * in time.
 */
static int32_t
admit(Explorer *explorer, PnnState state, int tick)
{
	const PnnLeg *leg = explorer->leg;
	PnnLegGraph *graph = &explorer->graph;
	PnnPoint point = pnn_model_point(leg->model, state);
	double to_go =
		sqrt(pnn_squared_distance(point, explorer->destination)) * explorer->ticks_per_distance;

	if (to_go > leg->ends.ticks - tick || (explorer->box && !box_holds(explorer->box, point)))
		return REJECTED;
	/* The state's row is read a tick later and is seldom in the CPU's cache, so prefetch it. */
	if (leg->model->raster == NULL)
	{
		__builtin_prefetch(leg->model->targets + leg->model->row_start[state]);
		__builtin_prefetch(leg->model->probabilities + leg->model->row_start[state]);
	}
	if (state == leg->ends.to)
		graph->last_node = graph->node_count;
	PNN_RESERVE(graph->nodes, explorer->node_capacity, graph->node_count + 1);
	graph->nodes[graph->node_count] = (PnnNode){state, (int) to_go + (to_go > (int) to_go)};
	return graph->node_count++;
}

static int32_t
node_of(Explorer *explorer, PnnState state, int tick)
{
	Slot *slot = find_slot(explorer, state);

	if (slot->state == state)
		return slot->node;

	int32_t node = admit(explorer, state, tick);

	*slot = (Slot){state, node};
	if (++explorer->table_count > (size_t) 1 << (explorer->table_bits - 2))
		resize_table(explorer, explorer->table_bits + 2);
	return node;
}

static void
add_row(Explorer *explorer, int node, uint32_t matrix, int tick)
{
	const PnnModel *model = explorer->leg->model;
	PnnLegGraph *graph = &explorer->graph;
	size_t start = graph->row_start[explorer->row_count];
	size_t end = start;

	if (start + model->widest_row > explorer->move_capacity)
	{
		PNN_RESERVE(graph->targets, explorer->move_capacity, start + model->widest_row + 512);
		graph->probabilities =
			pnn_resize(graph->probabilities, explorer->move_capacity, sizeof(double));
	}

	int count = pnn_model_moves(model, matrix, graph->nodes[node].state, explorer->row_targets,
								graph->probabilities + start);

	for (int i = 0; i < count; i++)
	{
		graph->targets[end] = node_of(explorer, explorer->row_targets[i], tick + 1);
		graph->probabilities[end] = graph->probabilities[start + i];
		end += graph->targets[end] != REJECTED;
	}
	PNN_RESERVE(graph->row_start, explorer->row_capacity, explorer->row_count + 2);
	graph->row_start[++explorer->row_count] = end;
	if (node % 64 == 0)
		pnn_poll();
}

static void
explore(Explorer *explorer)
{
	const PnnLeg *leg = explorer->leg;
	PnnLegGraph *graph = &explorer->graph;
	PnnGraphTick now = {0};
	uint32_t matrix = UINT32_MAX;
	int expanded = 0;

	for (int tick = 0;; tick++)
	{
		now.end = graph->node_count;
		while (now.begin < now.end && graph->nodes[now.begin].ticks_to_go > leg->ends.ticks - tick)
			now.begin++;
		graph->pairs += now.end - now.begin;
		graph->ticks[tick] = now;
		if (tick == leg->ends.ticks || graph->pairs > PNN_MAX_LEG_PAIRS)
			return;

		/* Rows are reused for as long as the matrix stays the same. */
		uint32_t current = pnn_model_matrix_at(leg->model, leg->ends.first_tick + tick);

		if (current != matrix)
		{
			matrix = current;
			expanded = now.begin;
			graph->ticks[tick].first_row = now.first_row = explorer->row_count - now.begin;
		}
		for (; expanded < now.end; expanded++)
			add_row(explorer, expanded, matrix, tick);
		pnn_poll_every(tick);
	}
}

/* Builds the graph, but stops once it has more than PNN_MAX_LEG_PAIRS pairs. */
static PnnLegGraph
search(const PnnLeg *leg, const PnnBox *box)
{
	const PnnModel *model = leg->model;
	bool is_open = leg->ends.to == PNN_NO_STATE;
	Explorer explorer = {
		.leg = leg,
		.box = box,
		.destination = pnn_model_point(model, is_open ? leg->ends.from : leg->ends.to),
		.ticks_per_distance = is_open ? 0 : 1 / fmax(pnn_model_reach(model, 1), 1e-200),
		.graph = {.last_node = -1, .ticks = PNN_NEW(PnnGraphTick, leg->ends.ticks + 1)},
		.row_targets = PNN_NEW(PnnState, model->widest_row),
	};

	PNN_RESERVE(explorer.graph.nodes, explorer.node_capacity, 128);
	PNN_RESERVE(explorer.graph.row_start, explorer.row_capacity, 128);
	explorer.graph.row_start[0] = 0;
	resize_table(&explorer, FIRST_TABLE_BITS);
	if (node_of(&explorer, leg->ends.from, 0) != REJECTED)
		explore(&explorer);
	pnn_free(explorer.table);
	pnn_free(explorer.row_targets);
	explorer.graph.bytes = explorer.move_capacity * (sizeof(int32_t) + sizeof(double)) +
						   explorer.row_capacity * sizeof(size_t) +
						   explorer.node_capacity * sizeof(PnnNode);
	return explorer.graph;
}

PnnLegGraph
pnn_leg_graph(const PnnLeg *leg, const PnnBox *box)
{
	PnnLegGraph graph = search(leg, box);

	pnn_leg_check_size(leg, graph.pairs);
	return graph;
}

bool
pnn_leg_graph_fits(const PnnLeg *leg)
{
	PnnLegGraph graph = search(leg, NULL);

	pnn_leg_graph_free(&graph);
	return graph.pairs <= PNN_MAX_LEG_PAIRS;
}

void
pnn_leg_graph_free(const PnnLegGraph *graph)
{
	pnn_free(graph->nodes);
	pnn_free(graph->ticks);
	pnn_free(graph->row_start);
	pnn_free(graph->targets);
	pnn_free(graph->probabilities);
}
