/*
 * The kernels that are the same for every vector width. A file includes this
 * after kernels.h and after defining LANES, KERNEL (a function's storage class and target), the
 * type Lanes with lanes_min, lanes_max, lanes_sqrt and lanes_at_most, and the type Floats, which
 * has twice the lanes, with floats_min, floats_max and floats_at_most. It also defines bytes_equal,
 * which compares a word of bytes with one, and afterwards the kernels `advance` and `look_up`.
 */
#ifndef PNN_KERNELS_LANES_H
#define PNN_KERNELS_LANES_H

#include <string.h>

#include "core/base/capacity.h"

#include "core/base/space.h"

/* Working on this many vectors at a time hides the latency of an addition. */
#define MOST_WIDTH 4

KERNEL inline Lanes
load(const double *values)
{
	Lanes lanes;

	memcpy(&lanes, values, sizeof(lanes));
	return lanes;
}

KERNEL inline void
store(double *values, Lanes lanes)
{
	memcpy(values, &lanes, sizeof(lanes));
}

/* Computes weighted sums along the columns, for each |dx|, of `width` vectors side by side. */
KERNEL inline __attribute__((always_inline)) void
sum_columns(const PnnStencil *stencil, const double *in, ptrdiff_t stride, const int width,
			double *sums, ptrdiff_t length)
{
	ptrdiff_t radius = stencil->radius;
	Lanes folded[PNN_MAX_STENCIL_RADIUS + 1][MOST_WIDTH];

	memcpy(folded[0], in, width * sizeof(Lanes));
	for (ptrdiff_t dy = 1; dy <= radius; dy++)
#pragma GCC unroll 4
		for (ptrdiff_t v = 0; v < width; v++)
			folded[dy][v] = load(in + dy * stride + v * LANES) + load(in - dy * stride + v * LANES);
	for (ptrdiff_t dx = 0; dx <= radius; dx++)
	{
		Lanes sum[MOST_WIDTH] = {0};

		/* The stencil is round, so its half-widths are its half-heights too. */
		for (ptrdiff_t dy = stencil->half_width[dx]; dy >= 0; dy--)
#pragma GCC unroll 4
			for (int v = 0; v < width; v++)
				sum[v] += folded[dy][v] * stencil->kernel[dy * (radius + 1) + dx];
#pragma GCC unroll 4
		for (ptrdiff_t v = 0; v < width; v++)
			store(sums + dx * length + v * LANES, sum[v]);
	}
}

/*
 * The stencil is symmetric, so a quarter of the products are enough. This first makes one weighted
 * column sum per |dx|, and then adds these sums shifted both ways.
 */
KERNEL void
convolve(const PnnStencil *stencil, const double *in, ptrdiff_t stride, int count, double *out)
{
	ptrdiff_t radius = stencil->radius;
	ptrdiff_t vectors = (count + 2 * radius + LANES - 1) / LANES;
	ptrdiff_t length = vectors * LANES;
	double *sums = stencil->work;

	in -= radius;
	for (ptrdiff_t x = 0, width; vectors > 0; vectors -= width, x += width * LANES)
	{
		width = vectors == 5 ? 3 : PNN_MIN(vectors, MOST_WIDTH);
		if (width == 4)
			sum_columns(stencil, in + x, stride, 4, sums + x, length);
		else if (width == 3)
			sum_columns(stencil, in + x, stride, 3, sums + x, length);
		else if (width == 2)
			sum_columns(stencil, in + x, stride, 2, sums + x, length);
		else
			sum_columns(stencil, in + x, stride, 1, sums + x, length);
	}
	for (int x = 0; x < count; x += LANES)
	{
		const double *centre = sums + radius + x;
		Lanes sum = load(centre);

		for (ptrdiff_t dx = 1; dx <= radius; dx++)
			sum += load(centre + dx * length + dx) + load(centre + dx * length - dx);
		store(out + x, sum);
	}
}

KERNEL void
distance(const double *a, const double *b, int axes, bool is_chord, int count, double *out)
{
	double shift = is_chord ? PNN_CHORD_SHIFT : 0;

	for (int i = 0; i < count; i += LANES)
	{
		Lanes sum = {0};

		for (ptrdiff_t axis = 0; axis < axes; axis++)
		{
			Lanes difference = load(a + axis * count + i) - load(b + axis * count + i);

			sum += difference * difference;
		}
		store(out + i, (lanes_sqrt(sum) + shift) - shift);
	}
}

KERNEL void
kth_least(const double *values, int rows, int k, int count, double *least)
{
	if (k == 1)
	{
		for (int i = 0; i < count; i += 2 * LANES)
		{
			const double *value = values + i;
			Lanes left = load(value);
			Lanes right = load(value + LANES);

			for (int row = 1; row < rows; row++)
			{
				value += count;
				left = lanes_min(left, load(value));
				right = lanes_min(right, load(value + LANES));
			}
			store(least + i, left);
			store(least + i + LANES, right);
		}
		return;
	}
	/* This is an insertion sort that fills the rows of `least` from the last to the first. */
	for (ptrdiff_t row = 0; row < rows; row++)
		for (int i = 0; i < count; i += LANES)
		{
			Lanes value = load(values + row * count + i);
			ptrdiff_t rank = k - 1;

			for (; rank >= 0 && rank > k - 1 - row; rank--)
			{
				Lanes held = load(least + rank * count + i);

				store(least + rank * count + i, lanes_min(held, value));
				value = lanes_max(held, value);
			}
			if (rank >= 0)
				store(least + rank * count + i, value);
		}
}

KERNEL void
at_most(const double *values, const double *limits, int count, uint64_t *bits)
{
	for (int first = 0; first < count; first += PNN_WORD_WORLDS)
	{
		uint64_t word = 0;

#pragma GCC unroll 16
		for (int i = 0; i < PNN_WORD_WORLDS; i += LANES)
			word |= lanes_at_most(load(values + first + i), load(limits + first + i)) << i;
		*bits++ = word;
	}
}

typedef uint32_t Counters __attribute__((vector_size(sizeof(Lanes))));

KERNEL void
draw_paths(PnnStream stream, uint32_t *states, int count)
{
	Counters counter;

	for (int lane = 0; lane < 2 * LANES; lane++)
		counter[lane] = stream.counter + lane;
	for (int i = 0; i < count; i += 2 * LANES, counter += 2 * LANES)
	{
		Counters random = counter;

		PNN_SCRAMBLE(random, stream.key);
		random %= PNN_PATHS;
		memcpy(states + i, &random, sizeof(random));
	}
}

KERNEL uint64_t
takers(PnnStream stream, uint32_t path, const uint32_t *worlds, int count)
{
	typedef int32_t Numbers __attribute__((vector_size(sizeof(Lanes))));
	uint64_t bits = 0;

	for (int i = 0; i < count; i += 2 * LANES)
	{
		Counters random;

		memcpy(&random, worlds + i, sizeof(random));
		random += stream.counter;
		PNN_SCRAMBLE(random, stream.key);

		Floats differences = __builtin_convertvector((Numbers) (random % PNN_PATHS ^ path), Floats);

		bits |= (uint64_t) floats_at_most(differences, (Floats){0}) << i;
	}
	return bits;
}

KERNEL inline __attribute__((always_inline)) void
sum_rows(const double *const *rows, const double *weights, int row_count, double base, void *out,
		 const bool is_rounded)
{
	typedef float Rounded __attribute__((vector_size(LANES * sizeof(float))));
	enum
	{
		WIDTH = 2 * MOST_WIDTH
	};

	for (ptrdiff_t i = 0; i < PNN_PATHS; i += (ptrdiff_t) WIDTH * LANES)
	{
		Lanes sum[WIDTH];

#pragma GCC unroll 8
		for (ptrdiff_t v = 0; v < WIDTH; v++)
			sum[v] = (Lanes){0};
		for (int row = 0; row < row_count; row++)
#pragma GCC unroll 8
			for (ptrdiff_t v = 0; v < WIDTH; v++)
				sum[v] += load(rows[row] + i + v * LANES) * weights[row];
#pragma GCC unroll 8
		for (ptrdiff_t v = 0; v < WIDTH; v++)
		{
			Rounded rounded = __builtin_convertvector(sum[v] + base, Rounded);

			if (is_rounded)
				memcpy((float *) out + i + v * LANES, &rounded, sizeof(rounded));
			else
				store((double *) out + i + v * LANES, sum[v] + base);
		}
	}
}

KERNEL void
weighted_sum(const double *const *rows, const double *weights, int row_count, double base,
			 double *out)
{
	sum_rows(rows, weights, row_count, base, out, false);
}

KERNEL void
rounded_sum(const double *const *rows, const double *weights, int row_count, double base,
			float *out)
{
	sum_rows(rows, weights, row_count, base, out, true);
}

KERNEL void
squared_sums(const double *const *rows, const double *weights, ptrdiff_t stride, int row_count,
			 const double *bases, double *out)
{
	const Lanes zero = {0};

	for (ptrdiff_t i = 0; i < PNN_PATHS; i += (ptrdiff_t) MOST_WIDTH * LANES)
	{
		Lanes sums[3][MOST_WIDTH];

#pragma GCC unroll 12
		for (int j = 0; j < 3 * MOST_WIDTH; j++)
			sums[j % 3][j / 3] = bases[j % 3] - zero;
		for (int row = 0; row < row_count; row++)
#pragma GCC unroll 12
			for (ptrdiff_t j = 0; j < (ptrdiff_t) 3 * MOST_WIDTH; j++)
				sums[j % 3][j / 3] +=
					load(rows[row] + i + j / 3 * LANES) * weights[j % 3 * stride + row];
#pragma GCC unroll 4
		for (ptrdiff_t v = 0; v < MOST_WIDTH; v++)
			store(out + i + v * LANES,
				  sums[0][v] * sums[0][v] + sums[1][v] * sums[1][v] + sums[2][v] * sums[2][v]);
	}
}

KERNEL void
squared_lengths(const double *x, const double *y, double *squares, double *largest)
{
	Lanes tops[PNN_PATH_GROUPS / LANES] = {0};

	for (int first = 0; first < PNN_PATHS; first += PNN_PATH_GROUPS)
#pragma GCC unroll 4
		for (int v = 0, i = first; v < PNN_PATH_GROUPS / LANES; v++, i += LANES)
		{
			Lanes square = load(x + i) * load(x + i) + load(y + i) * load(y + i);

			store(squares + i, square);
			tops[v] = lanes_max(square, tops[v]);
		}
	memcpy(largest, tops, sizeof(tops));
}

KERNEL void
paths_within(const double *values, double limit, uint64_t *bits)
{
	const Lanes limits = limit - (Lanes){0};

	for (int first = 0; first < PNN_PATHS; first += PNN_WORD_WORLDS)
	{
		uint64_t word = 0;

#pragma GCC unroll 16
		for (int i = 0; i < PNN_WORD_WORLDS; i += LANES)
			word |= lanes_at_most(load(values + first + i), limits) << i;
		*bits++ = word;
	}
}

/* The compiler turns a loop of this fixed length into vector code. */
KERNEL void
to_bytes(const uint32_t *restrict states, int count, uint8_t *restrict bytes)
{
	for (; count > 0; count -= PNN_WORD_WORLDS, states += PNN_WORD_WORLDS, bytes += PNN_WORD_WORLDS)
		for (int i = 0; i < PNN_WORD_WORLDS; i++)
			bytes[i] = (uint8_t) states[i];
}

/*
 * Each world counts the places that have been taken, in binary with one word for each digit. The
 * count starts so that it overflows at the k-th.
 */
KERNEL inline __attribute__((always_inline)) void
find_first_places(const PnnRank *ranks, size_t count, const int k, const uint8_t *const *paths,
				  uint64_t *wins)
{
	const int digit_count = k > 1 ? 32 - __builtin_clz(k - 1) : 0;
	uint64_t digits[32];
	uint64_t full = 0;
	uint64_t open = UINT64_MAX;

	for (int i = 0; i < digit_count; i++)
		digits[i] = -(uint64_t) (-(uint32_t) k >> i & 1);
	for (const PnnRank *rank = ranks; rank < ranks + count && open != 0; rank++)
	{
		uint64_t carry = bytes_equal(paths[rank->runner], rank->path) & open;

		wins[rank->runner] |= carry;
		for (int i = 0; i < digit_count; i++)
		{
			digits[i] ^= carry;
			carry &= ~digits[i];
		}
		full |= carry;
		if (__builtin_expect(!rank->ties_with_next, 1))
			open = ~full;
	}
}

KERNEL void
first_places(const PnnRank *ranks, size_t count, int k, const uint8_t *const *paths, uint64_t *wins)
{
	if (k == 1)
		find_first_places(ranks, count, 1, paths, wins);
	else
		find_first_places(ranks, count, k, paths, wins);
}

KERNEL void
distance_to(const double *a, const double *point, int axes, bool is_chord, int count, double *out)
{
	double shift = is_chord ? PNN_CHORD_SHIFT : 0;

	for (int i = 0; i < count; i += LANES)
	{
		Lanes sum = {0};

		for (ptrdiff_t axis = 0; axis < axes; axis++)
		{
			Lanes difference = load(a + axis * count + i) - point[axis];

			sum += difference * difference;
		}
		store(out + i, (lanes_sqrt(sum) + shift) - shift);
	}
}

/* Adding this prevents a division by zero if the gap does not change. */
#define TINY 1e-200

/* The gap between two points changes linearly, by `way`, so its square is a parabola. */
typedef struct Gap
{
	Lanes start[3];
	Lanes way[3];
	Lanes speed; /* the square of the way */
	Lanes closing;
} Gap;

KERNEL inline __attribute__((always_inline)) Gap
find_gap(const PnnMovePair *moves, const int axes, int i)
{
	Gap gap = {.speed = (Lanes){0} + TINY};

#pragma GCC unroll 3
	for (ptrdiff_t axis = 0; axis < axes; axis++)
	{
		ptrdiff_t at = axis * moves->count + i;
		Lanes ends[2];

#pragma GCC unroll 2
		for (int end = 0; end < 2; end++)
			if (moves->other_is_one)
				ends[end] = load(moves->own[end] + at) - moves->other[end][axis];
			else
				ends[end] = load(moves->own[end] + at) - load(moves->other[end] + at);
		gap.start[axis] = ends[0];
		gap.way[axis] = ends[1] - ends[0];
		gap.speed += gap.way[axis] * gap.way[axis];
		gap.closing -= gap.start[axis] * gap.way[axis];
	}
	return gap;
}

KERNEL inline __attribute__((always_inline)) Lanes
square_at(const Gap *gap, const int axes, Lanes fraction)
{
	Lanes square = {0};

#pragma GCC unroll 3
	for (int axis = 0; axis < axes; axis++)
	{
		Lanes value = gap->start[axis] + fraction * gap->way[axis];

		square += value * value;
	}
	return square;
}

KERNEL inline __attribute__((always_inline)) void
contact_on_axes(const PnnMovePair moves, const int axes, double distance, double *enter,
				double *leave)
{
	const Lanes zero = {0};

	for (int i = 0; i < moves.count; i += LANES)
	{
		Gap gap = find_gap(&moves, axes, i);
		Lanes slowness = 1 / gap.speed;
		Lanes nearest = gap.closing * slowness;
		Lanes room = distance * distance - square_at(&gap, axes, nearest);

		/* If the points never come close enough, this is far below zero. */
		Lanes half =
			lanes_sqrt(lanes_max(room, zero) * slowness) + lanes_min(room, zero) * (1 / TINY);

		store(enter + i, lanes_max(nearest - half, zero));
		store(leave + i, lanes_min(nearest + half, zero + 1));
	}
}

KERNEL void
contact(const PnnMovePair *moves, double distance, double *enter, double *leave)
{
	if (moves->axes == 2)
		contact_on_axes(*moves, 2, distance, enter, leave);
	else
		contact_on_axes(*moves, 3, distance, enter, leave);
}

KERNEL inline __attribute__((always_inline)) void
approach_on_axes(const PnnMovePair moves, const int axes, double *squares, double *fractions)
{
	const Lanes zero = {0};

	for (int i = 0; i < moves.count; i += LANES)
	{
		Gap gap = find_gap(&moves, axes, i);
		Lanes nearest = lanes_min(lanes_max(gap.closing / gap.speed, zero), zero + 1);

		store(squares + i, square_at(&gap, axes, nearest));
		store(fractions + i, nearest);
	}
}

KERNEL void
approach(const PnnMovePair *moves, double *squares, double *fractions)
{
	if (moves->axes == 2)
		approach_on_axes(*moves, 2, squares, fractions);
	else
		approach_on_axes(*moves, 3, squares, fractions);
}

#define FLOAT_LANES (2 * LANES)

KERNEL inline Floats
load_floats(const float *values)
{
	Floats floats;

	memcpy(&floats, values, sizeof(floats));
	return floats;
}

/* Returns the least square of a gap that changes linearly, by `way`. */
KERNEL inline __attribute__((always_inline)) Floats
least_square(const Floats *gap, const Floats *way, const int axes)
{
	const float tiny = 1e-30F; /* prevents a division by zero if the gap does not change */
	const Floats zero = {0};
	Floats speed = way[0] * way[0];
	Floats opening = gap[0] * way[0];

#pragma GCC unroll 2
	for (int axis = 1; axis < axes; axis++)
	{
		speed += way[axis] * way[axis];
		opening += gap[axis] * way[axis];
	}

	Floats back = floats_min(floats_max(opening / (speed + tiny), zero - 1), zero);
	Floats least = gap[0] - back * way[0];
	Floats square = least * least;

#pragma GCC unroll 2
	for (int axis = 1; axis < axes; axis++)
	{
		least = gap[axis] - back * way[axis];
		square += least * least;
	}
	return square;
}

KERNEL inline __attribute__((always_inline)) PnnTouches
touch_in_world(const float *a, const float *b, const int axes, const int moves, const bool is_timed)
{
	const Floats one = (Floats){0} + 1;
	uint32_t touching = 0;
	uint32_t starting = 0;

#pragma GCC unroll 4
	for (int move = 0; move < moves; move += FLOAT_LANES)
	{
		Floats gap[3];
		Floats way[3];
		Floats square = {0};

#pragma GCC unroll 3
		for (int axis = 0; axis < axes; axis++)
		{
			ptrdiff_t at = axis * PNN_BATCH_ROW + move;

			gap[axis] = load_floats(a + at) - load_floats(b + at);
			way[axis] = load_floats(a + at + 1) - load_floats(b + at + 1) - gap[axis];
			square += gap[axis] * gap[axis];
		}
		touching |= floats_at_most(least_square(gap, way, axes), one) << move;
		if (is_timed)
			starting |= floats_at_most(square, one) << move;
	}
	return (PnnTouches){touching, starting};
}

KERNEL inline __attribute__((always_inline)) void
touch_in_worlds(const PnnBatchRows rows, const int axes, const int moves,
				const uint32_t *const paths[2], int count, uint64_t *worlds, PnnTouches *touches,
				const bool is_timed)
{
	const uint32_t used = (1U << rows.moves) - 1;
	const ptrdiff_t stride = axes * PNN_BATCH_ROW;

	for (int first = 0; first < count; first += PNN_WORD_WORLDS, worlds++)
	{
		const uint32_t *own = paths[0] + first;
		const uint32_t *other = paths[1] + first;
		uint64_t word = 0;

		for (uint64_t rest = *worlds; rest != 0; rest &= rest - 1)
		{
			int bit = __builtin_ctzll(rest);
			PnnTouches found =
				touch_in_world(rows.paths[0] + own[bit] * stride,
							   rows.paths[1] + other[bit] * stride, axes, moves, is_timed);

			word |= (uint64_t) ((found.touching & used) != 0) << bit;
			if (is_timed)
				touches[first + bit] = (PnnTouches){found.touching & used, found.starting & used};
		}
		*worlds = word;
	}
}

/* Each usual case gets a loop of its own, in which all sizes are constants. */
KERNEL void
touch(const PnnBatchRows *rows, const uint32_t *const paths[2], int count, uint64_t *worlds,
	  PnnTouches *touches)
{
	if (rows->axes == 3)
		touch_in_worlds(*rows, 3, rows->moves, paths, count, worlds, touches, touches != NULL);
	else if (touches)
		touch_in_worlds(*rows, 2, rows->moves, paths, count, worlds, touches, true);
	else if (rows->moves <= PNN_BATCH_ROW / 2)
		touch_in_worlds(*rows, 2, PNN_BATCH_ROW / 2, paths, count, worlds, NULL, false);
	else
		touch_in_worlds(*rows, 2, PNN_BATCH_ROW, paths, count, worlds, NULL, false);
}

KERNEL inline __attribute__((always_inline)) uint64_t
graze_on_axes(const float *a, const float *b, const int axes)
{
	const ptrdiff_t reaches = axes * PNN_WORD_WORLDS;
	const ptrdiff_t ends = reaches + PNN_WORD_WORLDS;
	uint64_t worlds = 0;

	for (int i = 0; i < PNN_WORD_WORLDS; i += FLOAT_LANES)
	{
		Floats reach = load_floats(a + reaches + i) + load_floats(b + reaches + i);
		Floats gap[3];
		Floats way[3];

#pragma GCC unroll 3
		for (int axis = 0; axis < axes; axis++)
		{
			ptrdiff_t at = axis * PNN_WORD_WORLDS + i;

			gap[axis] = load_floats(a + at) - load_floats(b + at);
			way[axis] = load_floats(a + ends + at) - load_floats(b + ends + at) - gap[axis];
		}
		worlds |= (uint64_t) floats_at_most(least_square(gap, way, axes), reach * reach) << i;
	}
	return worlds;
}

KERNEL uint64_t
graze(const float *a, const float *b, int axes)
{
	return axes == 2 ? graze_on_axes(a, b, 2) : graze_on_axes(a, b, 3);
}

/* This lists all kernels in the order of PnnKernels. */
#define KERNELS                                                                                 \
	convolve, advance, look_up, distance, kth_least, at_most, draw_paths, takers, weighted_sum, \
		rounded_sum, squared_sums, squared_lengths, paths_within, to_bytes, first_places,       \
		distance_to, contact, approach, touch, graze

#endif
