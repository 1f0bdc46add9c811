/* The portable kernels, which define the results, and the choice among all. */
#include "core/base/kernels.h"

#include <math.h>

#define LANES 2
#define KERNEL static

typedef double Lanes __attribute__((vector_size(LANES * sizeof(double))));

static inline Lanes
lanes_min(Lanes a, Lanes b)
{
	return (Lanes){PNN_MIN(a[0], b[0]), PNN_MIN(a[1], b[1])};
}

static inline Lanes
lanes_max(Lanes a, Lanes b)
{
	return (Lanes){PNN_MAX(a[0], b[0]), PNN_MAX(a[1], b[1])};
}

static inline Lanes
lanes_sqrt(Lanes a)
{
	return (Lanes){sqrt(a[0]), sqrt(a[1])};
}

static inline uint64_t
lanes_at_most(Lanes a, Lanes b)
{
	return (uint64_t) (a[0] <= b[0]) | (uint64_t) (a[1] <= b[1]) << 1;
}

#include "core/base/kernels_lanes.h"

static void
advance(const PnnAliasTable *table, PnnStream stream, uint32_t *states, int count)
{
	int column_bits = table->column_bits;

	for (int i = 0; i < count; i++)
	{
		uint32_t random = stream.counter + i;

		PNN_SCRAMBLE(random, stream.key);

		uint32_t cell = states[i] << column_bits | (random & ((1U << column_bits) - 1));

		states[i] = table->targets[2 * cell + (random >= table->thresholds[cell])];
	}
}

static void
look_up(const double *values, int value_count, const uint32_t *states, int count, double *out)
{
	(void) value_count;
	for (int i = 0; i < count; i++)
		out[i] = values[states[i]];
}

const PnnKernels pnn_portable_kernels = {"off",		   convolve,	advance, look_up,
										 distance,	   kth_least,	at_most, draw_paths,
										 weighted_sum, distance_to, contact};

const PnnKernels *pnn_kernels = &pnn_portable_kernels;

const PnnKernels *
pnn_kernels_for(PnnSimd simd)
{
#ifdef __x86_64__
	if ((simd == PNN_SIMD_AUTO || simd == PNN_SIMD_AVX512) && __builtin_cpu_supports("avx512bw"))
		return &pnn_avx512_kernels;
	if ((simd == PNN_SIMD_AUTO || simd == PNN_SIMD_AVX2) && __builtin_cpu_supports("avx2"))
		return &pnn_avx2_kernels;
#endif
	return simd == PNN_SIMD_AUTO || simd == PNN_SIMD_OFF ? &pnn_portable_kernels : NULL;
}
