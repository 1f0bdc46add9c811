/* Sketches parts of the slab, lays their moves out by world, and sorts those into cells. */
#include "core/within/join.h"

#include <string.h>

#include "core/base/quantile.h"
#include "core/base/weight_map.h"

/* The slab is sketched in this many parts. Four steps of such a sketch are one *stride*. */
#define PARTS 4
#define STRIDE_STEPS 4

/* A cell is this many times as wide as most strides are, judged by a sample of them. */
#define CELL_RATIO 1.5F
#define MOST_STRIDES 0.8
#define SAMPLE 64

/* A stride that covers more cells than this is compared with all others instead. */
#define MOST_CELLS 256

/* With more tests than this for each object, a grid is of little use. */
#define MOST_TESTS 400

/* Contacts are recorded this many at a time, so that their cache misses overlap. */
#define FOUND_AT_ONCE 64

/* Cell numbers beyond this would not fit their type. */
#define FARTHEST_CELL 1e9F

typedef float Quad __attribute__((vector_size(4 * sizeof(float)), aligned(sizeof(float))));
typedef int32_t Truths __attribute__((vector_size(sizeof(Quad))));

/* One object in one world. It fills a cache line. */
typedef struct Stride
{
	float points[2][STRIDE_STEPS + 1];
	float reaches[STRIDE_STEPS];
	int32_t is_present;
	int32_t unused;
} Stride;

/* A stride in one of the cells that it covers. */
typedef struct Entry
{
	Quad box; /* the lows, then the highs negated */
	uint32_t object;
	uint32_t is_first; /* a bit per axis, set if the stride covers no lower cell */
} Entry;

typedef struct Cells
{
	int32_t low[2];
	int32_t high[2];
} Cells;

typedef struct Contact
{
	uint64_t pair; /* 0 in a free slot */
	uint64_t worlds;
} Contact;

struct PnnJoin
{
	Contact *contacts; /* an open-addressing hash table */
	size_t size;	   /* a power of two */
	size_t count;
};

/* The grid wraps round, so cells far apart can share a bucket. That only costs some tests. */
typedef struct Grid
{
	PnnJoin *join;
	uint32_t count; /* the number of objects */
	uint32_t side;	/* in buckets; a power of two */
	uint32_t *starts;
	Quad *boxes;
	Cells *cells;
	Entry *entries;
	size_t entry_capacity;
	uint32_t *near; /* scratch */
	size_t near_capacity;

	/* These members are for the current world. */
	const Stride *strides;
	uint64_t world;
	uint64_t found[FOUND_AT_ONCE];
	int found_count;
} Grid;

static uint64_t
pair_of(uint32_t a, uint32_t b)
{
	return (uint64_t) PNN_MAX(a, b) << 32 | PNN_MIN(a, b);
}

static Contact *
slot_of(const PnnJoin *join, uint64_t pair)
{
	size_t at = pnn_scramble(pair) & (join->size - 1);

	while (join->contacts[at].pair != pair && join->contacts[at].pair != 0)
		at = (at + 1) & (join->size - 1);
	return &join->contacts[at];
}

static void
grow(PnnJoin *join)
{
	PnnJoin old = *join;

	join->size = PNN_MAX(2 * old.size, 1024);
	join->contacts = PNN_NEW_ZERO(Contact, join->size);
	for (size_t i = 0; i < old.size; pnn_poll_every(i++))
		if (old.contacts[i].pair != 0)
			*slot_of(join, old.contacts[i].pair) = old.contacts[i];
	pnn_free(old.contacts);
}

static inline Quad
quad_at(const float *values)
{
	Quad quad;

	memcpy(&quad, values, sizeof(quad));
	return quad;
}

static inline bool
is_any(Truths truths)
{
	typedef uint64_t Halves __attribute__((vector_size(sizeof(Truths))));

	return (((Halves) truths)[0] | ((Halves) truths)[1]) != 0;
}

/* Two moves are nearest at an end, or else where the gap is at right angles to its change. */
static inline bool
strides_touch(const Stride *a, const Stride *b)
{
	Quad x[2] = {quad_at(a->points[0]) - quad_at(b->points[0]),
				 quad_at(a->points[0] + 1) - quad_at(b->points[0] + 1)};
	Quad y[2] = {quad_at(a->points[1]) - quad_at(b->points[1]),
				 quad_at(a->points[1] + 1) - quad_at(b->points[1] + 1)};
	Quad reach = quad_at(a->reaches) + quad_at(b->reaches);
	Quad limit = reach * reach;
	Quad way[2] = {x[1] - x[0], y[1] - y[0]};
	Quad speed = way[0] * way[0] + way[1] * way[1];
	Quad opening = x[0] * way[0] + y[0] * way[1];
	Quad aside = x[0] * way[1] - y[0] * way[0];

	return is_any((x[0] * x[0] + y[0] * y[0] <= limit) | (x[1] * x[1] + y[1] * y[1] <= limit) |
				  ((opening < 0) & (opening + speed > 0) & (aside * aside <= speed * limit)));
}

static void
record_found(Grid *grid)
{
	PnnJoin *join = grid->join;

	while (4 * (join->count + grid->found_count) > 3 * join->size)
		grow(join);
	for (int i = 0; i < grid->found_count; i++)
		__builtin_prefetch(&join->contacts[pnn_scramble(grid->found[i]) & (join->size - 1)]);
	for (int i = 0; i < grid->found_count; i++)
	{
		Contact *contact = slot_of(join, grid->found[i]);

		join->count += contact->pair == 0;
		*contact = (Contact){grid->found[i], contact->worlds | grid->world};
	}
	grid->found_count = 0;
}

static inline void
test_pair(Grid *grid, uint32_t a, uint32_t b)
{
	grid->found[grid->found_count] = pair_of(a, b);
	grid->found_count += strides_touch(&grid->strides[a], &grid->strides[b]) & (a != b);
	if (grid->found_count == FOUND_AT_ONCE)
		record_found(grid);
}

static Quad
box_of(const Stride *stride)
{
	float reach = PNN_MAX(PNN_MAX(stride->reaches[0], stride->reaches[1]),
						  PNN_MAX(stride->reaches[2], stride->reaches[3]));
	float low[2] = {stride->points[0][0], stride->points[1][0]};
	float high[2] = {low[0], low[1]};

#pragma GCC unroll 8
	for (int i = 2; i < 2 * (STRIDE_STEPS + 1); i++)
	{
		low[i % 2] = PNN_MIN(low[i % 2], stride->points[i % 2][i / 2]);
		high[i % 2] = PNN_MAX(high[i % 2], stride->points[i % 2][i / 2]);
	}
	return (Quad){low[0], low[1], -high[0], -high[1]} - reach;
}

/* Another box overlaps this one if none of its four values exceeds these limits. */
static inline Quad
limits_of(Quad box)
{
	return -(Quad){box[2], box[3], box[0], box[1]};
}

/* Sets the boxes, and returns the cells per unit of distance. */
static float
find_boxes(const Grid *grid)
{
	double widths[SAMPLE + 1] = {0};
	size_t count = 0;

	for (uint32_t i = 0; i < grid->count; i++)
		grid->boxes[i] =
			grid->strides[i].is_present ? box_of(&grid->strides[i]) : (Quad){0} + INFINITY;
	for (uint32_t i = 0; i < grid->count; i += grid->count / SAMPLE + 1)
		if (grid->strides[i].is_present)
			widths[count++] =
				-(grid->boxes[i][0] + grid->boxes[i][1] + grid->boxes[i][2] + grid->boxes[i][3]) /
				2;
	return count > 0 ? 1 / (CELL_RATIO * (float) pnn_select_quantile(widths, count, MOST_STRIDES))
					 : 0;
}

static inline int32_t
cell_at(float cells)
{
	float bounded = PNN_MIN(PNN_MAX(cells, -FARTHEST_CELL), FARTHEST_CELL);

	return (int32_t) bounded - (bounded < 0);
}

static inline uint32_t
bucket_of(const Grid *grid, uint32_t x, uint32_t y)
{
	return (y & (grid->side - 1)) * grid->side + (x & (grid->side - 1));
}

static void
test_against_all(Grid *grid, uint32_t own)
{
	Quad limits = limits_of(grid->boxes[own]);

	for (uint32_t other = 0; other < grid->count; other++)
		if (!is_any(grid->boxes[other] > limits))
			test_pair(grid, own, other);
	pnn_poll();
}

/*
 * Counts the entries of each bucket, two places too far for the counting sort. A stride that is not
 * put into buckets gets an empty range of cells.
 */
static void
find_cells(Grid *grid, float scale)
{
	memset(grid->starts, 0, ((size_t) grid->side * grid->side + 2) * sizeof(uint32_t));
	for (uint32_t i = 0; i < grid->count; i++)
	{
		Cells *cells = &grid->cells[i];
		Quad box = grid->boxes[i] * scale;

		*cells = (Cells){{1, 1}, {0, 0}};
		if (!grid->strides[i].is_present)
			continue;
		if (!((2 - box[0] - box[2]) * (2 - box[1] - box[3]) <= MOST_CELLS))
		{
			test_against_all(grid, i);
			continue;
		}
		*cells = (Cells){{cell_at(box[0]), cell_at(box[1])}, {cell_at(-box[2]), cell_at(-box[3])}};
		for (int32_t y = cells->low[1]; y <= cells->high[1]; y++)
			for (int32_t x = cells->low[0]; x <= cells->high[0]; x++)
				grid->starts[bucket_of(grid, x, y) + 2]++;
	}
}

/*
 * Fills the buckets by a counting sort. Returns about twice the number of pairs of entries that
 * share a bucket.
 */
static size_t
fill_buckets(Grid *grid)
{
	size_t buckets = (size_t) grid->side * grid->side;
	uint32_t *starts = grid->starts;
	size_t tests = 0;

	for (size_t i = 2; i < buckets + 2; i++)
	{
		tests += (size_t) starts[i] * starts[i];
		starts[i] += starts[i - 1];
	}
	PNN_RESERVE(grid->entries, grid->entry_capacity, starts[buckets + 1] + 1);
	PNN_RESERVE(grid->near, grid->near_capacity, starts[buckets + 1] + 1);
	for (uint32_t i = 0; i < grid->count; i++)
	{
		Cells cells = grid->cells[i];

		for (int32_t y = cells.low[1]; y <= cells.high[1]; y++)
			for (int32_t x = cells.low[0]; x <= cells.high[0]; x++)
				grid->entries[starts[bucket_of(grid, x, y) + 1]++] =
					(Entry){grid->boxes[i], i, (x == cells.low[0]) | (y == cells.low[1]) << 1};
	}
	return tests;
}

/* A pair is tested only in the first cell that both cover. */
static void
test_bucket(Grid *grid, const Entry *first, const Entry *end)
{
	uint32_t *near = grid->near;

	for (const Entry *own = first; own + 1 < end; own++)
	{
		Quad limits = limits_of(own->box);
		size_t count = 0;

		for (const Entry *other = own + 1; other < end; other++)
		{
			near[count] = other->object;
			count += !is_any(other->box > limits) & ((own->is_first | other->is_first) == 3);
		}
		for (size_t i = 0; i < count; i++)
			test_pair(grid, own->object, near[i]);
	}
}

static bool
join_world(Grid *grid)
{
	find_cells(grid, find_boxes(grid));
	if (fill_buckets(grid) / 2 > (size_t) MOST_TESTS * grid->count)
		return false;
	for (uint32_t bucket = 0; bucket < grid->side * grid->side; pnn_poll_every(bucket++))
		if (grid->starts[bucket + 1] - grid->starts[bucket] > 1)
			test_bucket(grid, grid->entries + grid->starts[bucket],
						grid->entries + grid->starts[bucket + 1]);
	record_found(grid);
	pnn_poll();
	return true;
}

/*
 * Writes the stride that starts at a step of the sketch. `strides` points to the object's in the
 * first world, and those of successive worlds are `count` apart.
 */
static void
write_strides(const PnnSketch *sketch, int first, Stride *strides, size_t count)
{
	const float(*rows)[3][PNN_WORD_WORLDS] =
		(const float(*)[3][PNN_WORD_WORLDS]) sketch->rows + first;
	bool is_present = false;

	for (int step = first; step < first + STRIDE_STEPS; step++)
		is_present |= sketch->low[0][step] <= sketch->high[0][step];
	for (int world = 0; world < PNN_WORD_WORLDS; world++, strides += count)
	{
#pragma GCC unroll 5
		for (int step = 0; step <= STRIDE_STEPS; step++)
		{
			strides->points[0][step] = rows[step][0][world];
			strides->points[1][step] = rows[step][1][world];
			if (step < STRIDE_STEPS)
				strides->reaches[step] = rows[step][2][world];
		}
		strides->is_present = is_present;
	}
}

/* Sketching a part again for each of its strides costs little time, and halves the memory. */
static bool
join_stride(Grid *grid, const PnnSlab *part, int first, const PnnSide *const *sides,
			Stride *strides)
{
	PnnSketch sketch = {.rows = PNN_NEW(float, pnn_sketch_floats(part))};
	bool suits = true;

	for (size_t i = 0; i < grid->count; i++)
	{
		pnn_sketch(part, sides[i], &sketch);
		write_strides(&sketch, first, strides + i, grid->count);
	}
	pnn_free(sketch.rows);
	for (size_t world = 0; world < PNN_WORD_WORLDS && suits; world++)
	{
		grid->strides = strides + world * grid->count;
		grid->world = UINT64_C(1) << world;
		suits = join_world(grid);
	}
	return suits;
}

PnnJoin *
pnn_join(const PnnSlab *slab, const PnnSide *const *sides, size_t count)
{
	Grid grid = {PNN_NEW_ZERO(PnnJoin, 1), count, 1, .boxes = PNN_NEW(Quad, count),
				 PNN_NEW(Cells, count)};
	char *block = pnn_alloc(count * PNN_WORD_WORLDS + 1, sizeof(Stride));
	Stride *strides = (Stride *) (block + -(uintptr_t) block % sizeof(Stride));
	PnnSlab part = *slab;
	bool suits = true;

	while ((size_t) 2 * grid.side * grid.side < count)
		grid.side *= 2;
	grid.starts = PNN_NEW(uint32_t, (size_t) grid.side * grid.side + 2);
	grow(grid.join);
	for (int i = 0; i < PARTS && suits; i++)
	{
		part.first = slab->first + (slab->last - slab->first) * i / PARTS;
		part.last = slab->first + (slab->last - slab->first) * (i + 1) / PARTS;
		for (int first = 0; first < PNN_SLAB_STEPS && suits; first += STRIDE_STEPS)
			suits = join_stride(&grid, &part, first, sides, strides);
	}
	pnn_free(block);
	pnn_free(grid.starts);
	pnn_free(grid.boxes);
	pnn_free(grid.cells);
	pnn_free(grid.entries);
	pnn_free(grid.near);
	if (!suits)
		pnn_join_free(grid.join);
	return suits ? grid.join : NULL;
}

uint64_t
pnn_joined_worlds(const PnnJoin *join, uint32_t a, uint32_t b)
{
	return slot_of(join, pair_of(a, b))->worlds;
}

void
pnn_join_free(PnnJoin *join)
{
	if (join)
		pnn_free(join->contacts);
	pnn_free(join);
}
