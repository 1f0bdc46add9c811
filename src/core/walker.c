/*
 * Alias tables, made for one tick and used by all worlds.
 *
 * Random numbers are a hash of the seed, the object, the tick and the world's
 * number, so nothing depends on who else is sampled or in what order.
 */
#include "core/walker.h"

#include <string.h>

#define NO_ROW (-1)

/* The kernels index targets, two per cell, with signed 32-bit numbers. */
#define MAX_CELLS ((size_t) 1 << 30)

static uint64_t
mix(uint64_t x)
{
	x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9U;
	x = (x ^ x >> 27) * 0x94D049BB133111EBU;
	return x ^ x >> 31;
}

uint64_t
pnn_walker_key(uint64_t seed, const void *name, size_t length)
{
	uint64_t key = mix(mix(seed + PNN_MIX_1) + length);

	for (size_t i = 0; i < length; i++)
		key = mix(key + ((const uint8_t *) name)[i]);
	return key;
}

static void
start_table(PnnWalkSpace *space, int row_count, int widest_row, int target_count)
{
	PnnAliasTable *table = &space->table;

	table->column_bits = widest_row > 1 ? 32 - __builtin_clz(widest_row - 1) : 0;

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
		space->stack = pnn_resize(space->stack, space->column_capacity, sizeof(int32_t));
	}
	table->packed = target_count <= 256 ? space->packed : NULL;
	/* A threshold keeps the bits that the column leaves over. */
	space->bias += (double) columns * 0x1p-32;
}

static inline void
set_cell(const PnnWalkSpace *space, size_t cell, uint32_t threshold, uint32_t first,
		 uint32_t second)
{
	space->table.thresholds[cell] = threshold;
	space->table.targets[2 * cell] = first;
	space->table.targets[2 * cell + 1] = second;
	space->packed[cell] = (threshold & 0xFFFF0000) | first << 8 | second;
}

/* Vose's construction, from `count` targets and weights in the scratch arrays. */
static void
fill_row(const PnnWalkSpace *space, int row, int count)
{
	int columns = 1 << space->table.column_bits;
	size_t first_cell = (size_t) row * columns;
	int32_t *targets = space->targets;
	double *weights = space->weights;
	int32_t *stack = space->stack; /* light columns from the front, heavy ones from the back */
	int light = 0;
	int heavy = columns;

	for (int column = count; column < columns; column++)
	{
		targets[column] = count > 0 ? targets[0] : 0;
		weights[column] = 0;
	}
	for (int column = 0; column < columns; column++)
	{
		bool is_light = (weights[column] *= columns) < 1;

		stack[is_light ? light : heavy - 1] = column;
		light += is_light;
		heavy -= !is_light;
	}
	while (light > 0 && heavy < columns)
	{
		int donor = stack[heavy];
		double spare = weights[donor];

		while (light > 0 && spare >= 1)
		{
			int column = stack[--light];

			set_cell(space, first_cell + column, (uint32_t) (weights[column] * 0x1p32) & -columns,
					 targets[column], targets[donor]);
			spare -= 1 - weights[column];
		}
		if (spare < 1)
		{
			weights[donor] = spare;
			stack[light++] = donor;
			heavy++;
		}
	}
	/* What is left is full, up to rounding. */
	for (int i = light > 0 ? 0 : heavy; i < (light > 0 ? light : columns); i++)
		set_cell(space, first_cell + stack[i], 0, targets[stack[i]], targets[stack[i]]);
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
}

static void
draw(const PnnWalker *walker, const PnnWalkSpace *space)
{
	uint64_t key =
		mix(walker->key + mix((uint64_t) (walker->leg->ends.first_tick + walker->offset)));
	PnnStream stream = {(uint32_t) key + walker->first_world, (uint32_t) (key >> 32)};

	pnn_kernels->advance(&space->table, stream, walker->states, walker->world_count);
}

static void
step(PnnWalker *walker, PnnWalkSpace *space)
{
	const PnnLayer *layer = &walker->leg->layers[walker->offset];

	start_table(space, PNN_MIN(layer->count, walker->world_count), layer->widest_row,
				layer[1].count);
	/* Finding the visited rows takes a pass over the worlds; a small table is made sooner. */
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
start(PnnWalker *walker, PnnWalkSpace *space, const PnnLeg *leg, int offset)
{
	const PnnLayer *layer = &leg->layers[offset];

	walker->leg = leg;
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
pnn_walk_to(PnnWalker *walker, PnnWalkSpace *space, const PnnLeg *leg, int offset)
{
	if (walker->leg != leg || leg->layers[offset].count == 1)
		start(walker, space, leg, offset);
	while (walker->offset < offset)
		step(walker, space);
}
