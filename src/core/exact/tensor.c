/*
 * A linear map along one axis of a dense array.
 *
 * The lines along that axis ("fibres") all go through the same matrix, so they
 * go side by side in vector lanes, whichever axis it is. A lane adds in the same
 * order on every instruction set.
 */
#include "core/exact/tensor.h"

#include <string.h>

#include "core/base/kernels.h"

#define LANES PNN_TENSOR_LANES
#define CACHE_LINE 64

/* These functions are compiled into each caller, so that they use its instruction set. */
#define INLINED static inline __attribute__((always_inline))

typedef struct Lanes
{
	double v[LANES];
} Lanes;

/* A group of fibres, with the offsets at which they start in the input and in the output. */
typedef struct Bundle
{
	const PnnMatrix *matrix;
	const double *in;
	double *out;
	Lanes *sums; /* per column */
	int count;
	bool is_contiguous;
	size_t stride;
	size_t from[LANES];
	size_t to[LANES];
} Bundle;

INLINED void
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

INLINED bool
is_zero(const Lanes *lanes)
{
	uint64_t bits[LANES];
	uint64_t any = 0;

	memcpy(bits, lanes, sizeof(bits));
	for (int i = 0; i < LANES; i++)
		any |= bits[i];
	return any == 0;
}

INLINED void
multiply_bundle(const Bundle *bundle)
{
	const PnnMatrix *matrix = bundle->matrix;
	const double *in = bundle->in;
	double *out = bundle->out;
	Lanes *sums = bundle->sums;
	Lanes lanes = {{0}};

	memset(sums, 0, matrix->column_count * sizeof(Lanes));
	for (int row = 0; row < matrix->row_count; row++, in += bundle->stride)
	{
		if (row % 256 == 0)
			pnn_poll();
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

#ifdef __x86_64__
static __attribute__((target("avx512f"))) void
multiply_avx512(const Bundle *bundle)
{
	multiply_bundle(bundle);
}

static __attribute__((target("avx2"))) void
multiply_avx2(const Bundle *bundle)
{
	multiply_bundle(bundle);
}
#endif

static void
multiply(const Bundle *bundle)
{
#ifdef __x86_64__
	if (pnn_kernels == &pnn_avx512_kernels)
		multiply_avx512(bundle);
	else if (pnn_kernels == &pnn_avx2_kernels)
		multiply_avx2(bundle);
	else
#endif
		multiply_bundle(bundle);
}

void
pnn_tensor_multiply(const double *in, size_t outer, size_t inner, const PnnMatrix *matrix,
					double *out)
{
	char *memory = pnn_alloc(matrix->column_count + 1, sizeof(Lanes));
	Bundle bundle = {.matrix = matrix, .in = in, .stride = inner};
	size_t slab = 0;
	size_t position = 0;

	bundle.out = out;
	bundle.sums = (Lanes *) (memory + -(uintptr_t) memory % CACHE_LINE);
	while (slab < outer)
	{
		int count = 0;

		bundle.is_contiguous = position + LANES <= inner;
		for (; count < LANES && slab < outer; count++)
		{
			bundle.from[count] = slab * matrix->row_count * inner + position;
			bundle.to[count] = slab * matrix->column_count * inner + position;
			if (++position == inner)
			{
				position = 0;
				slab++;
			}
		}
		bundle.count = count;
		multiply(&bundle);
	}
	pnn_free(memory);
}
