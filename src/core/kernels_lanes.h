/*
 * The kernels that are the same for every vector width. A file includes this
 * after defining LANES, KERNEL (a function's storage class and target), the
 * type Lanes and lanes_min, lanes_max, lanes_sqrt and lanes_at_most.
 */
#ifndef PNN_KERNELS_LANES_H
#define PNN_KERNELS_LANES_H

#include <string.h>

#include "core/capacity.h"
#include "core/kernels.h"
#include "core/space.h"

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

/*
 * The stencil is symmetric, so a quarter of the products suffice: first one
 * weighted column sum per |dx|, then these sums shifted both ways.
 */
KERNEL void
convolve(const PnnStencil *stencil, const double *in, ptrdiff_t stride, int count, double *out)
{
	int radius = stencil->radius;
	ptrdiff_t length = count + 2 * radius + PNN_CONVOLVE_SLACK;
	Lanes folded[PNN_MAX_STENCIL_RADIUS + 1];

	for (int x = 0; x < count + 2 * radius; x += LANES)
	{
		const double *column = in - radius + x;

		folded[0] = load(column);
		for (int dy = 1; dy <= radius; dy++)
			folded[dy] = load(column + dy * stride) + load(column - dy * stride);
		for (int dx = 0; dx <= radius; dx++)
		{
			const double *kernel = stencil->kernel + dx;
			Lanes sum = folded[0] * *kernel;

			/* The stencil is round, so its half-widths are its half-heights too. */
			for (int dy = 1; dy <= stencil->half_width[dx]; dy++)
				sum += folded[dy] * *(kernel += radius + 1);
			store(stencil->work + dx * length + x, sum);
		}
	}
	for (int x = 0; x < count; x += LANES)
	{
		const double *centre = stencil->work + radius + x;
		Lanes sum = load(centre);

		for (int dx = 1; dx <= radius; dx++)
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
keep_least(double *least, int k, const double *values, int count)
{
	for (int i = 0; i < count; i += LANES)
	{
		Lanes value = load(values + i);
		double *kept = least + i;

		for (int rank = 1; rank < k; rank++, kept += count)
		{
			Lanes held = load(kept);

			store(kept, lanes_min(held, value));
			value = lanes_max(held, value);
		}
		store(kept, lanes_min(load(kept), value));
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
