/*
 * The inner loops, once per instruction set and chosen at run time.
 *
 * Every set gives the same bits: lanes never mix, sums run in one order, and
 * the random number of a world depends on its number alone.
 */
#ifndef PNN_KERNELS_H
#define PNN_KERNELS_H

#include "core/base/host.h"

/* The convolution reads and writes up to this many values past a row's end. */
#define PNN_CONVOLVE_SLACK 8

#define PNN_MOST_LANES 8

/* The sampling kernels take worlds in multiples of this. */
#define PNN_WORD_WORLDS 64

typedef enum PnnSimd
{
	PNN_SIMD_AUTO,
	PNN_SIMD_AVX512,
	PNN_SIMD_AVX2,
	PNN_SIMD_OFF
} PnnSimd;

typedef struct PnnStencil
{
	int radius;
	const int *half_width; /* by |dy| */
	const double *kernel;  /* as in PnnModel */
	double *work;		   /* radius + 1 rows of count + 2 * radius + PNN_CONVOLVE_SLACK */
} PnnStencil;

/*
 * Walker's alias method. A random number's low bits choose a column of the
 * current state's row; if the number is below that cell's threshold the next
 * state is the cell's first target, else its second.
 */
typedef struct PnnAliasTable
{
	int column_bits;
	int row_count;
	uint32_t *thresholds;
	uint32_t *targets; /* two per cell */

	/*
	 * If all targets fit a byte: the threshold's upper half and both targets in
	 * one word, which settles all but one draw in 65536 with a single load.
	 */
	uint32_t *packed;
} PnnAliasTable;

/* The random numbers of one object at one tick. */
typedef struct PnnStream
{
	uint32_t counter;
	uint32_t key;
} PnnStream;

/* Where two points are at the start and the end of a move: `axes` rows of `count` values each. */
typedef struct PnnMovePair
{
	const double *own[2];
	const double *other[2];
	bool other_is_one; /* its rows have one value, which serves for all */
	int axes;
	int count; /* a multiple of PNN_MOST_LANES */
} PnnMovePair;

#define PNN_MIX_1 0x9E3779B1U
#define PNN_MIX_2 0x7FEB352DU
#define PNN_MIX_3 0x846CA68BU

/* Works on one counter or on a vector of them. */
#define PNN_SCRAMBLE(x, key)                                                               \
	((x) *= PNN_MIX_1, (x) ^= (x) >> 16, (x) += (key), (x) *= PNN_MIX_2, (x) ^= (x) >> 15, \
	 (x) *= PNN_MIX_3, (x) ^= (x) >> 16)

typedef struct PnnKernels
{
	const char *name;

	/* One row of the stencil's weighted sums around in[0] .. in[count - 1]. */
	void (*convolve)(const PnnStencil *stencil, const double *in, ptrdiff_t stride, int count,
					 double *out);

	/* Moves each world's state one tick on. */
	void (*advance)(const PnnAliasTable *table, PnnStream stream, uint32_t *states, int count);

	void (*look_up)(const double *values, int value_count, const uint32_t *states, int count,
					double *out);

	/* pnn_distance between points given as `axes` rows of `count` values. */
	void (*distance)(const double *a, const double *b, int axes, bool is_chord, int count,
					 double *out);

	/* Each world's k-th smallest of `rows` values, into the first of k rows of `least`. */
	void (*kth_least)(const double *values, int rows, int k, int count, double *least);

	/* Sets the bits of the worlds whose value is at most their limit. */
	void (*at_most)(const double *values, const double *limits, int count, uint64_t *bits);

	/* Gives each world one of an ensemble's PNN_PATHS paths. */
	void (*draw_paths)(PnnStream stream, uint32_t *states, int count);

	/* base + the sum of weights[r] * rows[r], for PNN_PATHS values. */
	void (*weighted_sum)(const double *const *rows, const double *weights, int row_count,
						 double base, double *out);

	/* As `distance`, to one point. */
	void (*distance_to)(const double *a, const double *point, int axes, bool is_chord, int count,
						double *out);

	/*
	 * From and until what fraction of their move two points are within a
	 * distance. If they never are, `enter` exceeds `leave`.
	 */
	void (*contact)(const PnnMovePair *moves, double distance, double *enter, double *leave);
} PnnKernels;

extern const PnnKernels *pnn_kernels;

/* NULL if this CPU lacks the instructions. */
extern const PnnKernels *pnn_kernels_for(PnnSimd simd);

extern const PnnKernels pnn_portable_kernels;
extern const PnnKernels pnn_avx2_kernels;
extern const PnnKernels pnn_avx512_kernels;

#endif
