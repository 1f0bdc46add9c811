/* Turns the paths of two ensembles into rows of floats, and reads contacts back from those. */
#include "core/within/batch.h"

#include <string.h>

/*
 * Floats have seven digits. If two positions are within this many times the distance of each other,
 * they are resolved to about a thousandth of it, and far better where they come near.
 */
#define WIDEST_EXTENT 1e4

/* Within this share of the Earth's radius, a flat map is true to 10 parts in a million. */
#define FLAT_SHARE (1.0 / 256)

/*
 * A column holds the paths at one time, plus a cache line so that the columns do not evict each
 * other.
 */
#define COLUMN (PNN_PATHS + 16)

typedef float Quad __attribute__((vector_size(4 * sizeof(float))));

#ifdef __clang__
#define SHUFFLE __builtin_shufflevector
#else
#define SHUFFLE(a, b, ...) \
	__builtin_shuffle((a), (b), (int32_t __attribute__((vector_size(sizeof(Quad))))){__VA_ARGS__})
#endif

static double
extent_of(const PnnWalk *walk)
{
	return pnn_box_max_distance(walk->pair->space, &walk->stretches[0]->box,
								&walk->stretches[1]->box);
}

bool
pnn_batch_suits(const PnnWalk *walk)
{
	const PnnIntervals *intervals = &walk->intervals;

	return pnn_leg_is_ensemble(intervals->legs[0]) && pnn_leg_is_ensemble(intervals->legs[1]) &&
		   extent_of(walk) <= WIDEST_EXTENT * walk->pair->distance;
}

bool
pnn_batch_has_room(const PnnBatch *batch, const PnnWalk *walk)
{
	int moves = batch->rows.moves;

	return moves > 0 && moves < PNN_BATCH_MOVES &&
		   batch->times[moves] == walk->intervals.times[0] &&
		   batch->stretches[0] == walk->stretches[0] && batch->stretches[1] == walk->stretches[1];
}

/*
 * On the sphere, a path lies in the plane that touches the middle of its leg. Its height above the
 * ground can be ignored if that is small compared with the distance.
 */
static bool
is_flat(const PnnWalk *walk)
{
	double radius = extent_of(walk) / 2;

	return walk->pair->space == PNN_PLANE ||
		   (walk->pair->space == PNN_SPHERE && radius <= FLAT_SHARE * PNN_EARTH_RADIUS &&
			radius * radius <= PNN_EARTH_RADIUS * walk->pair->distance / 4);
}

/* The kernel also reads the unused parts of a batch, so they must hold valid numbers. */
static float *
new_floats(size_t count)
{
	return memset(pnn_alloc_aligned(count, sizeof(float)), 0, count * sizeof(float));
}

static float *
column_of(const PnnBatch *batch, int side, int axis, int time)
{
	return batch->columns + ((side * batch->rows.axes + axis) * PNN_BATCH_ROW + time) * COLUMN;
}

static void
begin(PnnBatch *batch, PnnTracers *tracers, const PnnWalk *walk)
{
	for (int side = 0; side < 2; side++)
	{
		if (batch->rows.paths[side] == NULL)
			batch->rows.paths[side] = new_floats(PNN_PATHS * 3 * PNN_BATCH_ROW + 1);
		batch->stretches[side] = walk->stretches[side];
		batch->paths[side] = pnn_trace_paths(tracers, walk, side);
	}
	if (batch->columns == NULL)
		batch->columns = new_floats(2 * 3 * PNN_BATCH_ROW * COLUMN);
	batch->unit = walk->pair->distance;
	batch->rows.axes = is_flat(walk) ? 2 : 3;
	pnn_ground_axes(walk->pair->space, walk->intervals.balls[1][0].centre, batch->axes);
	batch->axes[2] = pnn_cross(batch->axes[0], batch->axes[1]);
}

static void
add_time(PnnBatch *batch, const PnnIntervals *intervals, int end)
{
	int column = batch->rows.moves + end;
	PnnPathTerms terms;

	batch->times[column] = intervals->times[end];
	batch->origins[column] = intervals->balls[1][end].centre;
	for (int side = 0; side < 2; side++)
	{
		intervals->legs[side]->kind->terms_at(intervals->legs[side], intervals->times[end], &terms);
		for (int axis = 0; axis < batch->rows.axes; axis++)
			pnn_paths_along(&terms, batch->origins[column],
							pnn_scale(1 / batch->unit, batch->axes[axis]),
							column_of(batch, side, axis, column));
	}
}

void
pnn_batch_add(PnnBatch *batch, PnnTracers *tracers, const PnnWalk *walk)
{
	if (batch->rows.moves == 0)
	{
		begin(batch, tracers, walk);
		add_time(batch, &walk->intervals, 0);
	}
	add_time(batch, &walk->intervals, 1);
	batch->gaps[batch->rows.moves++] = pnn_least_square_gap(&walk->intervals);
}

/* Transposes a block of four paths at four times. */
static inline void
transpose(const float *columns, float *rows, ptrdiff_t stride)
{
	Quad in[4];

#pragma GCC unroll 4
	for (ptrdiff_t i = 0; i < 4; i++)
		memcpy(&in[i], columns + i * COLUMN, sizeof(Quad));

	Quad low[2] = {SHUFFLE(in[0], in[1], 0, 4, 1, 5), SHUFFLE(in[2], in[3], 0, 4, 1, 5)};
	Quad high[2] = {SHUFFLE(in[0], in[1], 2, 6, 3, 7), SHUFFLE(in[2], in[3], 2, 6, 3, 7)};
	Quad out[4] = {SHUFFLE(low[0], low[1], 0, 1, 4, 5), SHUFFLE(low[0], low[1], 2, 3, 6, 7),
				   SHUFFLE(high[0], high[1], 0, 1, 4, 5), SHUFFLE(high[0], high[1], 2, 3, 6, 7)};

#pragma GCC unroll 4
	for (ptrdiff_t i = 0; i < 4; i++)
		memcpy(rows + i * stride, &out[i], sizeof(Quad));
}

void
pnn_batch_close(PnnBatch *batch)
{
	ptrdiff_t stride = batch->rows.axes * PNN_BATCH_ROW;
	int moves = batch->rows.moves;

	for (int side = 0; side < 2; side++)
		for (int axis = 0; axis < batch->rows.axes; axis++)
		{
			const float *columns = column_of(batch, side, axis, 0);
			float *rows = batch->rows.paths[side] + axis * PNN_BATCH_ROW;

			for (int path = 0; path < PNN_PATHS; path += 4)
				for (int time = 0; time <= moves; time += 4)
					transpose(columns + time * COLUMN + path, rows + path * stride + time, stride);
		}
}

static inline const float *
row_of(const PnnBatch *batch, int side, int world, int axis)
{
	return batch->rows.paths[side] +
		   (batch->paths[side][world] * batch->rows.axes + axis) * PNN_BATCH_ROW;
}

PnnPart
pnn_batch_part(const PnnBatch *batch, int world, int move)
{
	double speed = 0;
	double closing = 0;
	double room = 1;

	for (int axis = 0; axis < batch->rows.axes; axis++)
	{
		const float *a = row_of(batch, 0, world, axis) + move;
		const float *b = row_of(batch, 1, world, axis) + move;
		double gap = a[0] - b[0];
		double way = a[1] - b[1] - gap;

		speed += way * way;
		closing -= gap * way;
		room -= gap * gap;
	}
	if (speed == 0)
		return (PnnPart){0, 1};

	/* The kernel rounds differently, so a contact that it found may have no length here. */
	double half = sqrt(PNN_MAX(closing * closing + speed * room, 0));
	double enter = (closing - half) / speed;
	double leave = (closing + half) / speed;

	return (PnnPart){PNN_MIN(PNN_MAX(enter, 0), 1), PNN_MIN(PNN_MAX(leave, 0), 1)};
}

PnnPoint
pnn_batch_point(const PnnBatch *batch, int world, int move, double fraction)
{
	PnnPoint point = pnn_blend(batch->origins[move], batch->origins[move + 1], fraction);

	for (int side = 0; side < 2; side++)
		for (int axis = 0; axis < batch->rows.axes; axis++)
		{
			const float *row = row_of(batch, side, world, axis) + move;

			point = pnn_add(point, batch->unit / 2 * (row[0] + fraction * (row[1] - row[0])),
							batch->axes[axis]);
		}
	return point;
}
