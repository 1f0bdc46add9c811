/*
 * A linear map along one axis of a dense array.
 *
 * The lines along that axis ("fibres") all go through the same matrix, so they
 * go side by side in vector lanes, whichever axis it is. A lane adds in the same
 * order on every instruction set.
 */
#include "core/tensor.h"

#include <string.h>

#include "core/clones.h"

#define LANES 32
#define CACHE_LINE 64

typedef struct Lanes
{
	double v[LANES];
} Lanes;

/* Where some fibres start in the input and in the output. */
typedef struct Bundle
{
	int count;
	bool is_contiguous;
	size_t stride;
	size_t from[LANES];
	size_t to[LANES];
} Bundle;

static inline void
add_row(const PnnMatrix *matrix, int row, const Lanes *restrict in, Lanes *restrict sums)
{
	const Lanes lanes = *in;

	for (size_t entry = matrix->row_start[row]; entry < matrix->row_start[row + 1]; entry++)
	{
		double *sum = sums[matrix->columns[entry]].v;
		double value = matrix->values[entry];

#pragma GCC unroll 32
		for (int i = 0; i < LANES; i++)
			sum[i] += value * lanes.v[i];
	}
}

static inline bool
is_zero(const Lanes *lanes)
{
	uint64_t bits[LANES];
	uint64_t any = 0;

	memcpy(bits, lanes, sizeof(bits));
	for (int i = 0; i < LANES; i++)
		any |= bits[i];
	return any == 0;
}

PNN_CLONES("avx512f", "avx2")
static void
multiply_bundle(const double *in, const Bundle *bundle, const PnnMatrix *matrix, Lanes *sums,
				double *out)
{
	Lanes lanes = {{0}};

	memset(sums, 0, matrix->column_count * sizeof(Lanes));
	for (int row = 0; row < matrix->row_count; row++, in += bundle->stride)
	{
		if (bundle->is_contiguous)
			memcpy(&lanes, in + bundle->from[0], sizeof(lanes));
		else
			for (int i = 0; i < bundle->count; i++)
				lanes.v[i] = in[bundle->from[i]];

		/* Lost rounds leave large parts of the array empty. */
		if (!is_zero(&lanes))
			add_row(matrix, row, &lanes, sums);
	}
	for (int column = 0; column < matrix->column_count; column++, out += bundle->stride)
		if (bundle->is_contiguous)
			memcpy(out + bundle->to[0], &sums[column], sizeof(Lanes));
		else
			for (int i = 0; i < bundle->count; i++)
				out[bundle->to[i]] = sums[column].v[i];
}

void
pnn_tensor_multiply(const double *in, size_t outer, size_t inner, const PnnMatrix *matrix,
					double *out)
{
	char *memory = pnn_alloc(matrix->column_count + 1, sizeof(Lanes));
	Lanes *sums = (Lanes *) (memory + -(uintptr_t) memory % CACHE_LINE);
	size_t slab = 0;
	size_t position = 0;

	while (slab < outer)
	{
		Bundle bundle = {.is_contiguous = position + LANES <= inner, .stride = inner};

		for (; bundle.count < LANES && slab < outer; bundle.count++)
		{
			bundle.from[bundle.count] = slab * matrix->row_count * inner + position;
			bundle.to[bundle.count] = slab * matrix->column_count * inner + position;
			if (++position == inner)
			{
				position = 0;
				slab++;
			}
		}
		pnn_poll();
		multiply_bundle(in, &bundle, matrix, sums, out);
	}
	pnn_free(memory);
}

double
pnn_multiplying_cost(double fibres, double rows, double columns, double entries)
{
	return (fibres + LANES / 2.0) * (4 + 0.9 * (rows + columns) + 0.1 * entries);
}
