/* The kernels for AVX2. */
#include "core/base/kernels.h"

#ifdef __x86_64__

#include <immintrin.h>

#define LANES 4
#define KERNEL static __attribute__((target("avx2")))

typedef __m256d Lanes;
typedef __m256 Floats;
typedef uint32_t Words __attribute__((vector_size(32)));

#define lanes_min _mm256_min_pd
#define lanes_max _mm256_max_pd
#define lanes_sqrt _mm256_sqrt_pd
#define lanes_at_most(a, b) ((uint64_t) _mm256_movemask_pd(_mm256_cmp_pd((a), (b), _CMP_LE_OQ)))
#define floats_min _mm256_min_ps
#define floats_max _mm256_max_ps
#define floats_at_most(a, b) ((uint32_t) _mm256_movemask_ps(_mm256_cmp_ps((a), (b), _CMP_LE_OQ)))

KERNEL inline uint64_t
bytes_equal(const uint8_t *bytes, uint8_t value)
{
	const __m256i *halves = (const __m256i *) bytes;
	__m256i wanted = _mm256_set1_epi8((char) value);
	uint32_t low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves), wanted));
	uint32_t high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves + 1), wanted));

	return (uint64_t) high << 32 | low;
}

#include "core/base/kernels_lanes.h"

KERNEL inline Words
gather(const uint32_t *table, Words cells)
{
	return (Words) _mm256_i32gather_epi32((const int *) table, (__m256i) cells, 4);
}

KERNEL void
advance(const PnnAliasTable *table, PnnStream stream, uint32_t *states, int count)
{
	const PnnAliasTable t = *table;
	Words counter = (Words){0, 1, 2, 3, 4, 5, 6, 7} + stream.counter;

	for (int i = 0; i < count; i += 8, counter += 8)
	{
		__m256i *slot = (__m256i *) (states + i);
		Words random = counter;

		PNN_SCRAMBLE(random, stream.key);

		Words cells = (Words) _mm256_loadu_si256(slot) << t.column_bits |
					  (random & ((1U << t.column_bits) - 1));

		if (t.packed)
		{
			Words entry = gather(t.packed, cells);
			__m256i undecided = (__m256i) ((entry ^ random) >> 16 == 0);

			if (_mm256_testz_si256(undecided, undecided))
			{
				_mm256_storeu_si256(slot,
									(__m256i) (entry >> ((Words) (random < entry) & 8) & 0xFF));
				continue;
			}
		}
		/* A true comparison is -1. */
		cells = 2 * cells - (Words) (random >= gather(t.thresholds, cells));
		_mm256_storeu_si256(slot, (__m256i) gather(t.targets, cells));
	}
}

KERNEL void
look_up(const double *values, int value_count, const uint32_t *states, int count, double *out)
{
	(void) value_count;
	/* On many CPUs, four loads are faster than AVX2's gather. */
	for (const uint32_t *s = states; s < states + count; s += LANES, out += LANES)
		store(out, (Lanes){values[s[0]], values[s[1]], values[s[2]], values[s[3]]});
}

const PnnKernels pnn_avx2_kernels = {"avx2", KERNELS};

#endif
