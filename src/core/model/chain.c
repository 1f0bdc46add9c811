/* Builds a chain or road model from plain lists of states and transitions. */
#include "core/model/chain.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/capacity.h"
#include "core/model/states.h"

typedef struct Site
{
	double key;
	int64_t id;
	PnnPoint point;
	uint32_t input;
} Site;

typedef struct Entry
{
	PnnState target;
	double weight;
} Entry;

static int
compare_sites(const void *a, const void *b)
{
	const Site *left = a;
	const Site *right = b;
	int order = PNN_ORDER(left->key, right->key);

	return order != 0 ? order : PNN_ORDER(left->id, right->id);
}

/*
 * Entries are ordered by weight too, so that repeated moves are summed in the same order however
 * they came.
 */
static int
compare_entries(const void *a, const void *b)
{
	const Entry *left = a;
	const Entry *right = b;
	int order = PNN_ORDER(left->target, right->target);

	return order != 0 ? order : PNN_ORDER(left->weight, right->weight);
}

/* Besides serving searches, k-d tree order keeps a leg's states close in memory. */
static void
arrange_as_tree(Site *sites, size_t count, int axis, int axis_count)
{
	if (count < 2)
		return;

	size_t middle = count / 2;

	for (size_t i = 0; i < count; i++)
		sites[i].key = sites[i].point.v[axis];
	pnn_sort(sites, count, sizeof(Site), compare_sites);
	arrange_as_tree(sites, middle, (axis + 1) % axis_count, axis_count);
	arrange_as_tree(sites + middle + 1, count - middle - 1, (axis + 1) % axis_count, axis_count);
}

static void
place_states(PnnModel *model, const PnnChainState *states, size_t count)
{
	size_t dimensions = pnn_coordinate_count(model->space);
	Site *sites = PNN_NEW(Site, count);
	int64_t *ids = PNN_NEW(int64_t, count);
	double *coordinates = PNN_NEW(double, count *dimensions);
	PnnState *by_id = PNN_NEW(PnnState, count);

	for (size_t i = 0; i < count; i++)
	{
		if (!pnn_coordinates_are_valid(model->space, states[i].coordinates))
		{
			char owner[32];

			(void) snprintf(owner, sizeof(owner), "state %" PRId64, states[i].id);
			pnn_check_coordinates(model->space, states[i].coordinates, owner);
		}
		sites[i] = (Site){0, states[i].id, pnn_point_at(model->space, states[i].coordinates), i};
		pnn_poll_every(i);
	}
	arrange_as_tree(sites, count, 0, pnn_axis_count(model->space));
	for (size_t state = 0; state < count; state++)
	{
		ids[state] = sites[state].id;
		for (size_t axis = 0; axis < dimensions; axis++)
			coordinates[state * dimensions + axis] = states[sites[state].input].coordinates.v[axis];
		sites[state].key = 0;
		sites[state].input = state;
		pnn_poll_every(state);
	}
	pnn_sort(sites, count, sizeof(Site), compare_sites);
	for (size_t i = 0; i < count; i++)
	{
		if (i > 0 && sites[i].id == sites[i - 1].id)
			pnn_fail(PNN_BAD_DATA, "Give every state an id of its own.",
					 "state %" PRId64 " is listed twice", sites[i].id);
		by_id[i] = sites[i].input;
	}
	pnn_free(sites);
	model->header.row_count = count;
	model->ids = ids;
	model->coordinates = coordinates;
	model->by_id = by_id;
}

static void
check_since(const PnnModelHeader *header, int64_t since)
{
	if (header->period > 0 && (since < 0 || since >= header->period))
		pnn_fail(PNN_BAD_ARGUMENT, "With a period, since runs from zero up to the period.",
				 "since %s lies outside the period of %s", pnn_host->duration_text(since),
				 pnn_host->duration_text(header->period));
}

static void
make_schedule(PnnModel *model, const PnnChainMove *moves, size_t move_count)
{
	int64_t *since = NULL;
	size_t capacity = 0;
	size_t count = 0;
	size_t distinct = 1;

	for (size_t i = 0; i < PNN_MAX(move_count, 1); i++)
		if (i == 0 || moves[i].since != moves[i - 1].since)
		{
			PNN_RESERVE(since, capacity, count + 1);
			since[count] = move_count > 0 ? moves[i].since : 0;
			check_since(&model->header, since[count++]);
		}
	pnn_sort(since, count, sizeof(*since), pnn_compare_times);
	for (size_t i = 1; i < count; i++)
		if (since[i] != since[distinct - 1])
			since[distinct++] = since[i];
	if (distinct * model->header.row_count > PNN_MAX_MOVES)
		pnn_fail(PNN_TOO_LARGE, "Use fewer distinct values of since, or fewer states.",
				 "%zu matrices of %u states are more than the limit of %d rows", distinct,
				 model->header.row_count, PNN_MAX_MOVES);
	model->header.matrix_count = distinct;
	model->since = since;
}

static PnnState
known_state(const PnnModel *model, const PnnChainMove *move, int64_t id)
{
	PnnState state = pnn_model_find_state(model, id);

	if (state == PNN_NO_STATE)
		pnn_fail(PNN_BAD_DATA, "Every source and target must be among the states.",
				 "transition from %" PRId64 " to %" PRId64 " names unknown state %" PRId64,
				 move->source, move->target, id);
	return state;
}

static size_t
row_of(const PnnModel *model, const PnnChainMove *move)
{
	const int64_t *since = bsearch(&move->since, model->since, model->header.matrix_count,
								   sizeof(int64_t), pnn_compare_times);

	if (!(move->weight >= 0) || isinf(move->weight))
		pnn_fail(PNN_BAD_ARGUMENT, "Weights must be finite and not negative.",
				 "transition from %" PRId64 " to %" PRId64 " has weight %g", move->source,
				 move->target, move->weight);
	return (size_t) (since - model->since) * model->header.row_count +
		   known_state(model, move, move->source);
}

/* Merges repeats, drops zeros and normalises. Returns how many moves are left. */
static uint32_t
finish_row(Entry *entries, uint32_t count, PnnState *targets, double *probabilities)
{
	double largest = 0;
	double total = 0;
	uint32_t kept = 0;
	int exponent;

	pnn_sort(entries, count, sizeof(Entry), compare_entries);
	for (uint32_t i = 0; i < count; i++)
		largest = fmax(largest, entries[i].weight);
	/* Scale by a power of two, which is exact, so that the total cannot overflow. */
	(void) frexp(largest, &exponent);
	for (uint32_t i = 0; i < count; i++)
	{
		entries[i].weight = ldexp(entries[i].weight, -exponent);
		total += entries[i].weight;
	}
	for (uint32_t i = 0; i < count && total > 0; i++)
	{
		if (i + 1 < count && entries[i + 1].target == entries[i].target)
			entries[i + 1].weight += entries[i].weight;
		else if (entries[i].weight / total > 0)
		{
			targets[kept] = entries[i].target;
			probabilities[kept++] = entries[i].weight / total;
		}
	}
	return kept;
}

static void
fill_matrices(PnnModel *model, const PnnChainMove *moves, size_t count)
{
	size_t rows = (size_t) model->header.matrix_count * model->header.row_count;
	uint32_t *row_end = PNN_NEW_ZERO(uint32_t, rows + 1);
	uint32_t *row_start = PNN_NEW_ZERO(uint32_t, rows + 1);
	Entry *entries = PNN_NEW(Entry, count);
	PnnState *targets = PNN_NEW(PnnState, count);
	double *probabilities = PNN_NEW(double, count);

	/*
	 * This is a counting sort by row. row_end holds the rows' starts until the entries are placed.
	 */
	for (size_t i = 0; i < count; i++)
	{
		row_end[row_of(model, &moves[i]) + 1]++;
		pnn_poll_every(i);
	}
	for (size_t row = 0; row < rows; row++)
		row_end[row + 1] += row_end[row];
	for (size_t i = 0; i < count; i++)
	{
		entries[row_end[row_of(model, &moves[i])]++] =
			(Entry){known_state(model, &moves[i], moves[i].target), moves[i].weight};
		pnn_poll_every(i);
	}
	for (size_t row = 0; row < rows; row++)
	{
		uint32_t begin = row > 0 ? row_end[row - 1] : 0;
		uint32_t start = row_start[row];

		row_start[row + 1] = start + finish_row(entries + begin, row_end[row] - begin,
												targets + start, probabilities + start);
		pnn_poll();
	}
	pnn_free(entries);
	pnn_free(row_end);
	model->header.move_count = row_start[rows];
	model->row_start = row_start;
	model->targets = targets;
	model->probabilities = probabilities;
}

void
pnn_chain_check_size(size_t state_count, size_t move_count)
{
	if (state_count > PNN_MAX_STATES)
		pnn_fail(PNN_TOO_LARGE, "Use fewer, coarser states.",
				 "model has more than the limit of %d states", PNN_MAX_STATES);
	if (move_count > PNN_MAX_MOVES)
		pnn_fail(PNN_TOO_LARGE, "Use fewer, coarser states or a shorter step.",
				 "model has more than the limit of %d transitions", PNN_MAX_MOVES);
}

void *
pnn_chain_build(const PnnModelHeader *header, const PnnChainState *states, size_t state_count,
				const PnnChainMove *moves, size_t move_count, size_t *size)
{
	PnnModel model = {.header = *header,
					  .kind = &pnn_model_kinds[header->kind],
					  .space = (PnnSpace) header->space};

	if (state_count == 0)
		pnn_fail(PNN_BAD_ARGUMENT, "The states query must return at least one row.",
				 "model has no states");
	pnn_chain_check_size(state_count, move_count);
	place_states(&model, states, state_count);
	make_schedule(&model, moves, move_count);
	fill_matrices(&model, moves, move_count);
	return pnn_model_pack(&model, size);
}
