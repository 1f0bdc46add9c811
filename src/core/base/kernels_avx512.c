/* The kernels for AVX-512. */
#include "core/base/kernels.h"

#ifdef __x86_64__

#include <immintrin.h>

#define LANES 8
#define MOST_PERMUTED_CELLS 512
#define KERNEL static __attribute__((target("avx512f,avx512bw")))

typedef __m512d Lanes;
typedef __m512 Floats;
typedef uint32_t Words __attribute__((vector_size(64)));

#define lanes_min _mm512_min_pd
#define lanes_max _mm512_max_pd
#define lanes_sqrt _mm512_sqrt_pd
#define lanes_at_most(a, b) ((uint64_t) _mm512_cmp_pd_mask((a), (b), _CMP_LE_OQ))
#define floats_min _mm512_min_ps
#define floats_max _mm512_max_ps
#define floats_at_most(a, b) ((uint32_t) _mm512_cmp_ps_mask((a), (b), _CMP_LE_OQ))

KERNEL inline uint64_t
bytes_equal(const uint8_t *bytes, uint8_t value)
{
	return _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(bytes), _mm512_set1_epi8((char) value));
}

#include "core/base/kernels_lanes.h"

KERNEL inline __m512i
gather(const uint32_t *table, Words cells)
{
	return _mm512_i32gather_epi32((__m512i) cells, table, 4);
}

/* The random numbers of 16 worlds, and the cells that they choose. */
typedef struct Draws
{
	Words random;
	Words cells;
} Draws;

KERNEL inline Draws
draw(const PnnAliasTable *table, PnnStream stream, const uint32_t *states, int first)
{
	Words random =
		(Words){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + (stream.counter + first);

	PNN_SCRAMBLE(random, stream.key);
	return (Draws){random, (Words) _mm512_loadu_si512(states + first) << table->column_bits |
							   (random & ((1U << table->column_bits) - 1))};
}

KERNEL inline __m512i
settle_in_full(const PnnAliasTable *table, Draws draws)
{
	__mmask16 second =
		_mm512_cmpge_epu32_mask((__m512i) draws.random, gather(table->thresholds, draws.cells));

	return gather(table->targets, 2 * draws.cells + (Words) _mm512_maskz_set1_epi32(second, 1));
}

KERNEL inline __m512i
settle_packed(const PnnAliasTable *table, Draws draws)
{
	__m512i random = (__m512i) draws.random;
	__m512i entry = gather(table->packed, draws.cells);

	if (__builtin_expect(_mm512_testn_epi32_mask(entry ^ random, _mm512_set1_epi32(-0x10000)), 0))
		return settle_in_full(table, draws);
	entry = _mm512_mask_srli_epi32(entry, _mm512_cmplt_epu32_mask(random, entry), entry, 8);
	return (__m512i) ((Words) entry & 0xFF);
}

/*
 * Splits a small packed table into its upper and lower halves. Permutes then
 * look up 32 worlds among 64 cells at a time, in half the time of gathers.
 */
KERNEL void
advance_by_permutes(const PnnAliasTable *table, PnnStream stream, uint32_t *states, int count)
{
	int cells = table->row_count << table->column_bits;
	_Alignas(64) uint16_t thresholds[MOST_PERMUTED_CELLS] = {0};
	_Alignas(64) uint16_t targets[MOST_PERMUTED_CELLS] = {0};

	for (int cell = 0; cell < cells; cell++)
	{
		thresholds[cell] = (uint16_t) (table->packed[cell] >> 16);
		targets[cell] = (uint16_t) table->packed[cell];
	}
	for (int i = 0; i < count; i += 32)
	{
		Draws a = draw(table, stream, states, i);
		Draws b = draw(table, stream, states, i + 16);
		__m512i cell = (__m512i) (a.cells | b.cells << 16);
		__m512i random = (__m512i) (a.random >> 16 | (b.random & 0xFFFF0000));
		__m512i threshold = {0};
		__m512i target = {0};

		for (int first = 0; first < cells; first += 64)
		{
			const __m512i *upper = (const __m512i *) (thresholds + first);
			const __m512i *lower = (const __m512i *) (targets + first);
			__mmask32 from_here = _mm512_cmpge_epu16_mask(cell, _mm512_set1_epi16((int16_t) first));

			threshold = _mm512_mask_mov_epi16(threshold, from_here,
											  _mm512_permutex2var_epi16(upper[0], cell, upper[1]));
			target = _mm512_mask_mov_epi16(target, from_here,
										   _mm512_permutex2var_epi16(lower[0], cell, lower[1]));
		}
		target =
			_mm512_mask_srli_epi16(target, _mm512_cmplt_epu16_mask(random, threshold), target, 8);

		bool is_decided = __builtin_expect(_mm512_cmpeq_epu16_mask(random, threshold) == 0, 1);

		_mm512_storeu_si512(states + i, is_decided ? (__m512i) ((Words) target & 0xFF)
												   : settle_in_full(table, a));
		_mm512_storeu_si512(states + i + 16, is_decided ? (__m512i) ((Words) target >> 16 & 0xFF)
														: settle_in_full(table, b));
	}
}

KERNEL void
advance(const PnnAliasTable *table, PnnStream stream, uint32_t *states, int count)
{
	const PnnAliasTable own = *table;

	if (own.packed && own.row_count << own.column_bits <= MOST_PERMUTED_CELLS)
		advance_by_permutes(&own, stream, states, count);
	else
		for (int i = 0; i < count; i += 16)
		{
			Draws draws = draw(&own, stream, states, i);

			_mm512_storeu_si512(states + i, own.packed ? settle_packed(&own, draws)
													   : settle_in_full(&own, draws));
		}
}

/* Selects one of 16 values from a pair of registers, by the low four bits of each index. */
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

const PnnKernels pnn_avx512_kernels = {"avx512", KERNELS};

#endif
