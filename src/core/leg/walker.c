/*
 * Samples with alias tables, each of which is made for one tick and used by all worlds.
 *
 * Random numbers are a hash of the seed, the object, the tick and the world's number, so nothing
 * depends on who else is sampled or in what order.
 */
#include "core/leg/walker.h"

#include <string.h>

#include "core/base/weight_map.h"

#define NO_ROW (-1)

/* The kernels index targets, two per cell, with signed 32-bit numbers. */
#define MAX_CELLS ((size_t) 1 << 30)

uint64_t
pnn_walker_key(uint64_t seed, const void *name, size_t length)
{
	uint64_t key = pnn_scramble(pnn_scramble(seed + PNN_MIX_1) + length);

	for (size_t i = 0; i < length; i++)
		key = pnn_scramble(key + ((const uint8_t *) name)[i]);
	return key;
}

static void
start_table(PnnWalkSpace *space, int row_count, int widest_row, int target_count)
{
	PnnAliasTable *table = &space->table;

	table->column_bits = widest_row > 1 ? 32 - __builtin_clz(widest_row - 1) : 0;
	table->row_count = row_count;

	size_t columns = (size_t) 1 << table->column_bits;
	size_t cells = row_count * columns;

	if (cells > MAX_CELLS)
		pnn_fail(PNN_TOO_LARGE, "Use a model with fewer moves per state.",
				 "cannot sample from %d states with %d moves each", row_count, widest_row);
	if (cells > space->cell_capacity)
	{
		pnn_free(table->thresholds);
		space->cell_capacity = PNN_MAX(2 * cells, 512);
		table->thresholds = PNN_NEW(uint32_t, 4 * space->cell_capacity);
		space->packed = table->thresholds + space->cell_capacity;
		table->targets = space->packed + space->cell_capacity;
	}
	if (columns > space->column_capacity)
	{
		PNN_RESERVE(space->targets, space->column_capacity, columns);
		space->weights = pnn_resize(space->weights, space->column_capacity, sizeof(double));
		space->units = pnn_resize(space->units, space->column_capacity, sizeof(int64_t));
		space->heavy = pnn_resize(space->heavy, space->column_capacity, sizeof(int32_t));
	}
	table->packed = target_count <= 256 ? space->packed : NULL;
	/* Each weight is rounded by less than a unit. */
	space->bias += (double) columns * 0x1p-32;
}

static inline void
set_cell(const PnnAliasTable *table, size_t cell, uint32_t threshold, uint32_t first,
		 uint32_t second)
{
	table->thresholds[cell] = threshold;
	table->targets[2 * cell] = first;
	table->targets[2 * cell + 1] = second;
	if (table->packed)
		table->packed[cell] = (threshold & 0xFFFF0000) | first << 8 | second;
}

/*
 * Makes a row from `count` targets and weights in the scratch arrays. Weights
 * are counted in units of 2^-32, so each column holds `full` of them. One sweep
 * tops up every light column from the current heavy one, which becomes light
 * itself once it has given too much.
 */
static void
fill_row(const PnnWalkSpace *space, int row, int count)
{
	const PnnAliasTable table = space->table;
	const int bits = table.column_bits;
	const int columns = 1 << bits;
	const int64_t full = (int64_t) 1 << (32 - bits);
	const size_t first_cell = (size_t) row << bits;
	int32_t *targets = space->targets;
	int64_t *units = space->units;
	int32_t *heavy = space->heavy;
	int heavy_count = 0;

	/* Rounding up leaves at least one heavy column. */
	for (int column = 0; column < count; column++)
	{
		units[column] = (int64_t) (space->weights[column] * 0x1p32) + 1;
		heavy[heavy_count] = column;
		heavy_count += units[column] >= full;
	}
	if (heavy_count == 0)
	{
		/* Only a state of vanishing probability can have lost its moves. */
		targets[0] = count > 0 ? targets[0] : 0;
		units[0] = full;
		heavy[heavy_count++] = 0;
		count = PNN_MAX(count, 1);
	}

	const int32_t *donor = heavy;
	const int32_t *last_donor = heavy + heavy_count - 1;
	int64_t spare = units[*donor];

	for (int column = 0; column < columns; column++)
	{
		int64_t own = column < count ? units[column] : 0;

		if (own >= full)
			continue;
		set_cell(&table, first_cell + column, (uint32_t) (own << bits),
				 targets[own > 0 ? column : 0], targets[*donor]);
		for (spare -= full - own; spare < full && donor < last_donor; donor++)
		{
			set_cell(&table, first_cell + *donor, (uint32_t) (spare << bits), targets[*donor],
					 targets[donor[1]]);
			spare += units[donor[1]] - full;
		}
	}
	/* The remaining columns are full, apart from rounding. */
	for (; donor <= last_donor; donor++)
		set_cell(&table, first_cell + *donor, 0, targets[*donor], targets[*donor]);
}

static void
fill_moves(const PnnWalker *walker, const PnnWalkSpace *space, int row, int index)
{
	fill_row(space, row,
			 pnn_leg_moves(walker->leg, walker->offset, index, space->targets, space->weights));
	if (row % 64 == 63)
		pnn_poll();
}

/* Makes rows only for states that some world is in, and renumbers the states to match. */
static void
fill_visited_rows(const PnnWalker *walker, PnnWalkSpace *space, int state_count)
{
	int32_t *row_of_state = PNN_RESERVE(space->row_of_state, space->state_capacity, state_count);
	int rows = 0;

	memset(row_of_state, 0xFF, state_count * sizeof(int32_t));
	for (int world = 0; world < walker->world_count; world++)
	{
		uint32_t state = walker->states[world];

		if (row_of_state[state] == NO_ROW)
		{
			fill_moves(walker, space, rows, (int) state);
			row_of_state[state] = rows++;
		}
		walker->states[world] = row_of_state[state];
	}
	space->table.row_count = rows;
}

PnnStream
pnn_path_stream(const PnnWalker *walker, int64_t strand)
{
	uint64_t key = pnn_scramble(walker->key + pnn_scramble((uint64_t) strand));

	return (PnnStream){(uint32_t) key + walker->first_world, (uint32_t) (key >> 32)};
}

static void
draw(const PnnWalker *walker, const PnnWalkSpace *space)
{
	/* Each tick of a chain has the numbers of a strand of its own. */
	PnnStream stream = pnn_path_stream(walker, walker->strand + walker->offset);

	pnn_kernels->advance(&space->table, stream, walker->states, walker->world_count);
}

static void
step(PnnWalker *walker, PnnWalkSpace *space)
{
	const PnnLayer *layer = &walker->leg->layers[walker->offset];

	start_table(space, PNN_MIN(layer->count, walker->world_count), layer->widest_row,
				layer[1].count);
	/*
	 * Finding the visited rows takes a pass over the worlds, so a small table is faster to make
	 * whole.
	 */
	if ((size_t) layer->count << space->table.column_bits > (size_t) walker->world_count / 8)
		fill_visited_rows(walker, space, layer->count);
	else
		for (int index = 0; index < layer->count; index++)
			fill_moves(walker, space, index, index);
	walker->offset++;
	draw(walker, space);
	pnn_poll();
}

static void
start(PnnWalker *walker, PnnWalkSpace *space, int offset)
{
	const PnnLayer *layer = &walker->leg->layers[offset];

	walker->offset = offset;
	memset(walker->states, 0, walker->world_count * sizeof(uint32_t));
	if (layer->count == 1)
		return;
	start_table(space, 1, layer->count, layer->count);
	for (int index = 0; index < layer->count; index++)
	{
		space->targets[index] = index;
		space->weights[index] = layer->probability[index];
	}
	fill_row(space, 0, layer->count);
	draw(walker, space);
}

void
pnn_walk_to(PnnWalker *walker, PnnWalkSpace *space, const PnnLeg *leg, int64_t strand, int offset)
{
	bool is_new = walker->leg != leg || walker->strand != strand;

	walker->leg = leg;
	walker->strand = strand;
	if (pnn_leg_is_ensemble(leg))
	{
		if (is_new)
			pnn_kernels->draw_paths(pnn_path_stream(walker, strand), walker->states,
									walker->world_count);
		return;
	}
	if (leg->layers[offset].count == 1)
		start(walker, space, offset);
	else if (is_new || walker->offset > offset)
		start(walker, space, walker->is_thorough ? 0 : offset);
	while (walker->offset < offset)
		step(walker, space);
}
