/* The kernels for AVX-512. */
#include "core/kernels.h"

#ifdef __x86_64__

#include <immintrin.h>

#define LANES 8
#define KERNEL static __attribute__((target("avx512f")))

typedef __m512d Lanes;
typedef uint32_t Words __attribute__((vector_size(64)));

#define lanes_min _mm512_min_pd
#define lanes_max _mm512_max_pd
#define lanes_sqrt _mm512_sqrt_pd
#define lanes_at_most(a, b) ((uint64_t) _mm512_cmp_pd_mask((a), (b), _CMP_LE_OQ))

#include "core/kernels_lanes.h"

KERNEL inline __m512i
gather(const uint32_t *table, Words cells)
{
	return _mm512_i32gather_epi32((__m512i) cells, table, 4);
}

KERNEL void
advance(const PnnAliasTable *table, PnnStream stream, uint32_t *states, int count)
{
	const PnnAliasTable t = *table;
	const __m512i upper_half = _mm512_set1_epi32((int) 0xFFFF0000);
	Words counter = (Words){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + stream.counter;

	for (int i = 0; i < count; i += 16, counter += 16)
	{
		Words scrambled = counter;

		PNN_SCRAMBLE(scrambled, stream.key);

		__m512i random = (__m512i) scrambled;
		Words cells = (Words) _mm512_loadu_si512(states + i) << t.column_bits |
					  (scrambled & ((1U << t.column_bits) - 1));

		if (t.packed)
		{
			__m512i entry = gather(t.packed, cells);

			if (__builtin_expect(_mm512_testn_epi32_mask(entry ^ random, upper_half) == 0, 1))
			{
				entry =
					_mm512_mask_srli_epi32(entry, _mm512_cmplt_epu32_mask(random, entry), entry, 8);
				_mm512_storeu_si512(states + i, (__m512i) ((Words) entry & 0xFF));
				continue;
			}
		}

		__mmask16 second = _mm512_cmpge_epu32_mask(random, gather(t.thresholds, cells));

		cells = 2 * cells + (Words) _mm512_maskz_set1_epi32(second, 1);
		_mm512_storeu_si512(states + i, gather(t.targets, cells));
	}
}

/* One of 16 values from a pair of registers, by the low four bits of each index. */
KERNEL inline Lanes
select_16(const Lanes *pair, __m512i indexes)
{
	return _mm512_permutex2var_pd(pair[0], indexes, pair[1]);
}

KERNEL inline Lanes
select_by_bit(__m512i indexes, int bit, Lanes clear, Lanes set)
{
	return _mm512_mask_mov_pd(clear, _mm512_test_epi64_mask(indexes, _mm512_set1_epi64(bit)), set);
}

KERNEL inline Lanes
select_32(const Lanes *table, __m512i indexes)
{
	return select_by_bit(indexes, 16, select_16(table, indexes), select_16(table + 2, indexes));
}

/* Up to 64 values fit in registers, where permutes are far quicker than gathers. */
KERNEL void
look_up(const double *values, int value_count, const uint32_t *states, int count, double *out)
{
	Lanes table[8] = {0};

	if (value_count > 64)
	{
		for (int i = 0; i < count; i += LANES)
			store(out + i, _mm512_i32gather_pd(_mm256_loadu_si256((const __m256i *) (states + i)),
											   values, 8));
		return;
	}
	memcpy(table, values, value_count * sizeof(double));
	for (int i = 0; i < count; i += LANES)
	{
		__m512i indexes = _mm512_cvtepu32_epi64(_mm256_loadu_si256((const __m256i *) (states + i)));

		if (value_count <= 16)
			store(out + i, select_16(table, indexes));
		else if (value_count <= 32)
			store(out + i, select_32(table, indexes));
		else
			store(out + i, select_by_bit(indexes, 32, select_32(table, indexes),
										 select_32(table + 4, indexes)));
	}
}

const PnnKernels pnn_avx512_kernels = {"avx512", convolve,	advance, look_up,
									   distance, kth_least, at_most};

#endif
