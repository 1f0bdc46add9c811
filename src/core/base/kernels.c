/* Holds the portable kernels, which define the results, and chooses the set of kernels to use. */
#include "core/base/kernels.h"

#include <math.h>
#include <string.h>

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

typedef float Floats __attribute__((vector_size(sizeof(Lanes))));
typedef int32_t Choices __attribute__((vector_size(sizeof(Lanes))));

static inline Floats
choose(Choices is_first, Floats first, Floats second)
{
	return (Floats) ((is_first & (Choices) first) | (~is_first & (Choices) second));
}

#define floats_min(a, b) choose((a) < (b), (a), (b))
#define floats_max(a, b) choose((a) > (b), (a), (b))

static inline uint32_t
floats_at_most(Floats a, Floats b)
{
	Choices bits = (a <= b) & (Choices){1, 2, 4, 8};

	return bits[0] | bits[1] | bits[2] | bits[3];
}

/* Compares eight bytes at a time, and collects one bit from each with a multiplication. */
static inline uint64_t
bytes_equal(const uint8_t *bytes, uint8_t value)
{
	const uint64_t ones = UINT64_MAX / 0xFF;
	uint64_t bits = 0;

	for (int i = 0; i < PNN_WORD_WORLDS; i += 8)
	{
		uint64_t eight;

		memcpy(&eight, bytes + i, sizeof(eight));
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
		eight = __builtin_bswap64(eight);
#endif
		eight ^= value * ones;
		eight = ~(((eight & 0x7F * ones) + 0x7F * ones) | eight) >> 7 & ones;
		bits |= eight * UINT64_C(0x0102040810204080) >> 56 << i;
	}
	return bits;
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

const PnnKernels pnn_portable_kernels = {"off", KERNELS};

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
