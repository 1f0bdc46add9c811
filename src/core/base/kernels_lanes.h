/*
 * The kernels that are the same for every vector width. A file includes this
 * after kernels.h and after defining LANES, KERNEL (a function's storage class and target), the
 * type Lanes and lanes_min, lanes_max, lanes_sqrt and lanes_at_most.
 */
#ifndef PNN_KERNELS_LANES_H
#define PNN_KERNELS_LANES_H

#include <string.h>

#include "core/base/capacity.h"

#include "core/base/space.h"

/* So many vectors at a time hide the latency of an addition. */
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

/* Weighted sums along the columns, for each |dx|, of `width` vectors side by side. */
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
 * The stencil is symmetric, so a quarter of the products suffice: first one
 * weighted column sum per |dx|, then these sums shifted both ways.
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
	/* An insertion sort, into the rows of `least` from the last to the first. */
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

#endif

KERNEL void
draw_paths(PnnStream stream, uint32_t *states, int count)
{
	typedef uint32_t Counters __attribute__((vector_size(sizeof(Lanes))));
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

KERNEL void
weighted_sum(const double *const *rows, const double *weights, int row_count, double base,
			 double *out)
{
	for (ptrdiff_t i = 0; i < PNN_PATHS; i += (ptrdiff_t) MOST_WIDTH * LANES)
	{
		Lanes sum[MOST_WIDTH] = {0};

		for (int row = 0; row < row_count; row++)
#pragma GCC unroll 4
			for (ptrdiff_t v = 0; v < MOST_WIDTH; v++)
				sum[v] += load(rows[row] + i + v * LANES) * weights[row];
#pragma GCC unroll 4
		for (ptrdiff_t v = 0; v < MOST_WIDTH; v++)
			store(out + i + v * LANES, sum[v] + base);
	}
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

/* The gap between the two points changes linearly, so its square is a parabola. */
KERNEL inline __attribute__((always_inline)) void
contact_on_axes(const PnnMovePair moves, const int axes, double distance, double *enter,
				double *leave)
{
	const double tiny = 1e-200; /* keeps a gap that does not change from dividing by zero */
	const Lanes zero = {0};

	for (int i = 0; i < moves.count; i += LANES)
	{
		Lanes gap[2][3];
		Lanes speed = zero + tiny;
		Lanes closing = zero;
		Lanes room = zero + distance * distance;

#pragma GCC unroll 3
		for (ptrdiff_t axis = 0; axis < axes; axis++)
		{
#pragma GCC unroll 2
			for (int end = 0; end < 2; end++)
				if (moves.other_is_one)
					gap[end][axis] =
						load(moves.own[end] + axis * moves.count + i) - moves.other[end][axis];
				else
					gap[end][axis] = load(moves.own[end] + axis * moves.count + i) -
									 load(moves.other[end] + axis * moves.count + i);
			gap[1][axis] -= gap[0][axis];
			speed += gap[1][axis] * gap[1][axis];
			closing -= gap[0][axis] * gap[1][axis];
		}

		Lanes slowness = 1 / speed;
		Lanes nearest = closing * slowness;

#pragma GCC unroll 3
		for (int axis = 0; axis < axes; axis++)
		{
			Lanes least = gap[0][axis] + nearest * gap[1][axis];

			room -= least * least;
		}

		/* Without room, this is far below zero. */
		Lanes half =
			lanes_sqrt(lanes_max(room, zero) * slowness) + lanes_min(room, zero) * (1 / tiny);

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
