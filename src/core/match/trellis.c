/*
 * This is Viterbi's algorithm, extended with skips and breaks.
 *
 * Every stage on the path lowers its cost by 1. The path may skip stages, and may break where the
 * model has no leg. A break is free after a silence, and otherwise has the jump cost.
 *
 * Asking the model whether a leg exists can take a millisecond, so it is done lazily. A node's cost
 * is a lower bound that assumes that every untested leg exists, and only the legs of the cheapest
 * path are tested. On a clean track that takes one test per stage.
 */
#include "core/match/trellis.h"

#include "core/base/capacity.h"
#include "core/leg/feasibility.h"
#include "core/match/costs.h"

/* A node's predecessor is sought in this many earlier stages, and among a few single nodes. */
#define LOOK_BACK 8

#define NONE (-1)

typedef struct Node
{
	PnnOption option;
	PnnPoint state_point;
	int column;
	int previous;
	int before_break; /* the node before the last break on the path to here */
	bool joined;
	bool proven; /* all legs up to here exist, so the cost is exact */
	double cost;
	int refutations; /* the head of a list */
} Node;

/* Records that the model has no leg from `node` to the owner of the list. */
typedef struct Refutation
{
	int node;
	int next;
} Refutation;

typedef struct Column
{
	PnnTrellisStage stage;
	int first_node;
	int end_node;
	int best; /* the proven end of the best path so far, perhaps in an earlier column */
} Column;

/* Column 0 holds the single node that the path starts from. */
struct PnnTrellis
{
	const PnnModel *model;
	int64_t max_ticks;
	double jump_cost;
	bool afresh; /* node 0 is a dummy */
	Column *columns;
	Node *nodes;
	Refutation *refutations;
	int column_count, node_count, refutation_count;
	size_t column_capacity, node_capacity, refutation_capacity;
};

PnnTrellis *
pnn_trellis_create(const PnnModel *model, int64_t max_ticks, double jump_cost)
{
	PnnTrellis *trellis = PNN_NEW_ZERO(PnnTrellis, 1);

	trellis->model = model;
	trellis->max_ticks = PNN_MIN(max_ticks, PNN_MAX_LEG_TICKS);
	trellis->jump_cost = jump_cost;
	PNN_RESERVE(trellis->refutations, trellis->refutation_capacity, 1);
	pnn_trellis_restart(trellis, NULL, NULL);
	return trellis;
}

static Column *
append_column(PnnTrellis *trellis, const PnnTrellisStage *stage, const PnnOption *options,
			  int count)
{
	int first = trellis->node_count;

	PNN_RESERVE(trellis->columns, trellis->column_capacity, (size_t) trellis->column_count + 1);
	PNN_RESERVE(trellis->nodes, trellis->node_capacity, (size_t) first + count);
	for (int i = 0; i < count; i++)
	{
		Node *node = &trellis->nodes[trellis->node_count++];

		*node = (Node){.option = options[i], .column = trellis->column_count, .refutations = NONE};
		if (options[i].state != PNN_NO_STATE)
			node->state_point = pnn_model_point(trellis->model, options[i].state);
	}
	trellis->columns[trellis->column_count] = (Column){*stage, first, first + count, first};
	return &trellis->columns[trellis->column_count++];
}

void
pnn_trellis_restart(PnnTrellis *trellis, const PnnTrellisStage *stage, const PnnOption *option)
{
	const PnnTrellisStage no_stage = {0};
	const PnnOption no_option = {.state = PNN_NO_STATE};

	trellis->column_count = trellis->node_count = trellis->refutation_count = 0;
	trellis->afresh = stage == NULL;
	append_column(trellis, stage ? stage : &no_stage, stage ? option : &no_option, 1);
	trellis->nodes[0].proven = true;
}

static bool
is_refuted(const PnnTrellis *trellis, int from, const Node *to)
{
	for (int i = to->refutations; i != NONE; i = trellis->refutations[i].next)
		if (trellis->refutations[i].node == from)
			return true;
	return false;
}

static bool
leg_may_exist(const PnnTrellis *trellis, int from, const Node *to, int64_t ticks)
{
	const PnnModel *model = trellis->model;
	double distance = pnn_distance(model->space, trellis->nodes[from].state_point, to->state_point);

	return ticks <= PNN_MAX_LEG_TICKS &&
		   distance <= (double) ticks * pnn_at_most(model->space, model->header.longest_move) &&
		   !is_refuted(trellis, from, to);
}

static double
step_cost(const PnnTrellis *trellis, int from, const Node *to, bool *joined)
{
	const Node *start = &trellis->nodes[from];
	const PnnTrellisStage *before = &trellis->columns[start->column].stage;
	const PnnTrellisStage *after = &trellis->columns[to->column].stage;
	bool in_stored_leg = trellis->columns[0].stage.leads_on;
	int64_t ticks = after->tick - before->tick;
	bool silent = !in_stored_leg && (ticks > trellis->max_ticks || before->outing != after->outing);
	bool stored_apart = before->stored && after->stored && !before->leads_on;
	double distance = pnn_distance(trellis->model->space, start->option.point, to->option.point);
	double haste = distance > 0 ? distance / pnn_reach_of_fixes(trellis->model, ticks) : 0;

	*joined = false;
	if (from == 0 && trellis->afresh)
		return 0;
	if (!silent && !stored_apart && leg_may_exist(trellis, from, to, ticks))
	{
		*joined = true;
		return PNN_HASTE_COST * PNN_MIN(haste * haste, 1);
	}
	if (in_stored_leg)
		return PNN_STORED_BREAK_COST;
	return silent && haste <= 1 ? 0 : trellis->jump_cost;
}

static void
consider(const PnnTrellis *trellis, int from, Node *to)
{
	double cost = trellis->nodes[from].cost + to->option.cost - 1;
	bool joined;

	if (cost >= to->cost)
		return;
	cost += step_cost(trellis, from, to, &joined);
	if (cost < to->cost)
	{
		to->cost = cost;
		to->previous = from;
		to->joined = joined;
		to->before_break = joined ? trellis->nodes[from].before_break : from;
	}
}

/* Sets a node's bound from the current bounds of the nodes before it. */
static void
choose_previous(const PnnTrellis *trellis, Node *node)
{
	int last = node->column - 1;
	int first = PNN_MAX(node->column - LOOK_BACK, 1);

	node->cost = INFINITY;
	consider(trellis, trellis->columns[last].best, node);
	for (int c = last; c >= first; c--)
	{
		const Column *column = &trellis->columns[c];

		/* No node in or before a column is cheaper than that column's best. */
		if (trellis->nodes[column->best].cost + node->option.cost - 1 >= node->cost)
			return;
		for (int from = column->first_node; from < column->end_node; from++)
			consider(trellis, from, node);
		if (column->stage.required)
			return;
	}

	/*
	 * The best path may have followed a burst of noise that ends here, so also try where it left
	 * the track.
	 */
	consider(trellis, trellis->nodes[trellis->columns[last].best].before_break, node);
	consider(trellis, 0, node);
}

static bool
leg_exists(const PnnTrellis *trellis, const Node *from, const Node *to)
{
	const PnnTrellisStage *before = &trellis->columns[from->column].stage;
	const PnnTrellisStage *after = &trellis->columns[to->column].stage;
	PnnLegEnds ends = {from->option.state, to->option.state, before->tick,
					   (int) (after->tick - before->tick)};

	/* A leg too large to test is no reason to drop a fix; the caller cuts or refuses it. */
	return (before->stored && after->stored) || !pnn_leg_fits(trellis->model, ends) ||
		   pnn_leg_exists(trellis->model, ends);
}

/*
 * Takes one step towards proving a node's cost, by raising a bound on its path or testing one leg.
 */
static void
refine(PnnTrellis *trellis, Node *node)
{
	for (;;)
	{
		double bound = node->cost;

		choose_previous(trellis, node);
		if (node->cost > bound)
			return;
		if (trellis->nodes[node->previous].proven)
			break;
		node = &trellis->nodes[node->previous];
	}
	node->proven = !node->joined || leg_exists(trellis, &trellis->nodes[node->previous], node);
	if (node->proven)
		return;
	PNN_RESERVE(trellis->refutations, trellis->refutation_capacity,
				(size_t) trellis->refutation_count + 1);
	trellis->refutations[trellis->refutation_count] =
		(Refutation){node->previous, node->refutations};
	node->refutations = trellis->refutation_count++;
}

static int
cheapest_end(const PnnTrellis *trellis, const Column *column)
{
	int best = column->stage.required ? column->first_node : column[-1].best;

	for (int i = column->first_node; i < column->end_node; i++)
		if (trellis->nodes[i].cost < trellis->nodes[best].cost)
			best = i;
	return best;
}

void
pnn_trellis_add(PnnTrellis *trellis, const PnnTrellisStage *stage, const PnnOption *options,
				int count)
{
	Column *column = append_column(trellis, stage, options, count);

	for (int i = column->first_node; i < column->end_node; i++)
		choose_previous(trellis, &trellis->nodes[i]);
	for (;;)
	{
		pnn_poll();
		column->best = cheapest_end(trellis, column);
		if (trellis->nodes[column->best].proven)
			return;
		refine(trellis, &trellis->nodes[column->best]);
	}
}

void
pnn_trellis_trace(const PnnTrellis *trellis, PnnTrellisStop *stops)
{
	int last = trellis->column_count - 1;

	for (int i = 0; i < last; i++)
		stops[i].skipped = true;
	for (int i = trellis->columns[last].best; i != 0; i = trellis->nodes[i].previous)
	{
		const Node *node = &trellis->nodes[i];

		stops[node->column - 1] = (PnnTrellisStop){false, node->joined, node->option};
	}
}
