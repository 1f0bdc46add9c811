/* Every instruction set gives the bits of the portable kernels. */
#include <string.h>

#include "core/base/capacity.h"
#include "core/base/kernels.h"
#include "harness/check.h"

#define WORLDS 4096
#define VALUES ((size_t) 3 * WORLDS)

static uint32_t counter;

static uint32_t
draw(void)
{
	uint32_t value = counter++;

	PNN_SCRAMBLE(value, 1);
	return value;
}

/* From a small range, so that some are equal. */
static double *
random_values(void)
{
	double *values = PNN_NEW(double, VALUES);

	for (size_t i = 0; i < VALUES; i++)
		values[i] = (draw() % 50) / 7.0;
	return values;
}

static uint32_t *
random_states(uint32_t limit)
{
	uint32_t *states = PNN_NEW(uint32_t, WORLDS);

	for (int i = 0; i < WORLDS; i++)
		states[i] = draw() % limit;
	return states;
}

static bool
same_bytes(const void *a, const void *b, size_t size)
{
	return memcmp(a, b, size) == 0;
}

/* So many draws that the packed form is often left undecided. */
static void
compare_advance(const PnnKernels *kernels, uint32_t rows)
{
	bool is_packed = rows <= 256;
	PnnAliasTable table = {3, (int) rows, PNN_NEW(uint32_t, WORLDS),
						   PNN_NEW(uint32_t, (size_t) 2 * WORLDS),
						   is_packed ? PNN_NEW(uint32_t, WORLDS) : NULL};
	uint32_t *got = random_states(rows);
	uint32_t *wanted = pnn_copy(got, WORLDS, sizeof(uint32_t));

	for (size_t cell = 0; cell < (size_t) rows * 8; cell++)
	{
		uint32_t first = table.targets[2 * cell] = draw() % rows;
		uint32_t second = table.targets[2 * cell + 1] = draw() % rows;

		table.thresholds[cell] = draw() & ~7U;
		if (is_packed)
			table.packed[cell] = (table.thresholds[cell] & 0xFFFF0000) | first << 8 | second;
	}
	for (int tick = 0; tick < 500; tick++)
	{
		PnnStream stream = {draw(), (uint32_t) tick};

		kernels->advance(&table, stream, got, WORLDS);
		pnn_portable_kernels.advance(&table, stream, wanted, WORLDS);
		CHECK(same_bytes(got, wanted, WORLDS * sizeof(uint32_t)));
	}
}

/* Runs a kernel of both sets on equal copies of `out`. */
#define COMPARE(kernel, ...)                                     \
	do                                                           \
	{                                                            \
		double *got = random_values();                           \
		double *out = pnn_copy(got, VALUES, sizeof(double));     \
		const double *wanted = out;                              \
		pnn_portable_kernels.kernel(__VA_ARGS__);                \
		out = got;                                               \
		kernels->kernel(__VA_ARGS__);                            \
		CHECK(same_bytes(got, wanted, VALUES * sizeof(double))); \
	} while (0)

static void
compare_ensemble_kernels(const PnnKernels *kernels)
{
	const double *a = random_values();
	const double *b = random_values();
	const double *c = random_values();
	const double *d = random_values();
	const double *rows[] = {a, b + 1, c + 2, d + 3};

	COMPARE(draw_paths, (PnnStream){7, 11}, (uint32_t *) out, WORLDS);
	for (int path = 0; path < PNN_PATHS; path++)
	{
		uint32_t drawn[PNN_PATHS];
		const uint32_t *worlds = random_states(PNN_PATHS);
		uint64_t takers = kernels->takers((PnnStream){7, 11}, path, worlds, PNN_WORD_WORLDS);

		pnn_portable_kernels.draw_paths((PnnStream){7, 11}, drawn, PNN_PATHS);
		for (int i = 0; i < PNN_WORD_WORLDS; i++)
			CHECK((takers >> i & 1) == (drawn[worlds[i]] == (uint32_t) path));
	}
	COMPARE(squared_lengths, a, b, out, out + PNN_PATHS);
	COMPARE(weighted_sum, rows, b, 4, 0.1, out);
	COMPARE(rounded_sum, rows, b, 4, 0.1, (float *) out);
	COMPARE(distance_to, a, b, 2, false, PNN_PATHS, out);
	COMPARE(distance_to, a, b, 3, true, PNN_PATHS, out);
	for (int form = 0; form < 4; form++)
	{
		PnnMovePair moves = {{a, b}, {c, d}, form % 2, 2 + form / 2, WORLDS};

		COMPARE(contact, &moves, 2.5, out, out + WORLDS);
		COMPARE(approach, &moves, out, out + WORLDS);
	}
}

static float *
random_floats(size_t count, float largest)
{
	float *values = PNN_NEW(float, count);

	for (size_t i = 0; i < count; i++)
		values[i] = largest * (float) (draw() % 50) / 49;
	return values;
}

/* Some worlds have a contact and some have none. */
static void
compare_float_kernels(const PnnKernels *kernels, int axes)
{
	size_t size = (size_t) PNN_PATHS * axes * PNN_BATCH_ROW + 1;
	const uint32_t *paths[2] = {random_states(PNN_PATHS), random_states(PNN_PATHS)};
	PnnBatchRows rows = {{random_floats(size, 9), random_floats(size, 9)}, axes};

	for (rows.moves = 1; rows.moves <= PNN_BATCH_MOVES; rows.moves++)
	{
		COMPARE(touch, &rows, paths, WORLDS, (uint64_t *) out, (PnnTouches *) (out + WORLDS));
		COMPARE(touch, &rows, paths, WORLDS, (uint64_t *) out, NULL);
	}
	for (int round = 0; round < 50; round++)
	{
		float *a = random_floats(size, 1);
		float *b = random_floats(size, 0.1F);

		for (int i = 0; i < PNN_WORD_WORLDS; i++)
			a[axes * PNN_WORD_WORLDS + i] /= 2;

		uint64_t wanted = pnn_portable_kernels.graze(a, b, axes);

		CHECK(kernels->graze(a, b, axes) == wanted && wanted != 0 && wanted != UINT64_MAX);
	}
}

static void
compare_kernels(PnnSimd simd)
{
	const PnnKernels *kernels = pnn_kernels_for(simd);
	const double *a = random_values();
	const double *b = random_values();
	PnnStencil stencil = {3, (int[]){3, 3, 2, 1}, b, PNN_NEW(double, VALUES)};

	if (kernels == NULL)
		test_skip("this CPU lacks the instructions");
	for (uint32_t rows = 1; rows <= 512; rows += rows < 70 ? 9 : 146)
		compare_advance(kernels, rows);
	for (int count = 1; count < 80; count++)
	{
		const uint32_t *states = random_states(count);

		COMPARE(look_up, a, count, states, WORLDS, out);
	}
	COMPARE(distance, a, b, 2, false, WORLDS, out);
	COMPARE(distance, a, b, 3, true, WORLDS, out);
	COMPARE(kth_least, a, 6, 1, WORLDS / 2, out);
	COMPARE(kth_least, a, 6, 3, WORLDS / 2, out);
	COMPARE(at_most, a, b, WORLDS, (uint64_t *) out);
	COMPARE(convolve, &stencil, a + 1000, 100, 64, out);
	compare_ensemble_kernels(kernels);
	compare_float_kernels(kernels, 2);
	compare_float_kernels(kernels, 3);
}

TEST(avx2_gives_the_same_bits)
{
	compare_kernels(PNN_SIMD_AVX2);
}

TEST(avx512_gives_the_same_bits)
{
	compare_kernels(PNN_SIMD_AVX512);
}
