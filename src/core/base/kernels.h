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
 * A table for Walker's alias method. A random number's low bits choose a column in the current
 * state's row. If the number is below that cell's threshold, the next state is the cell's first
 * target, and otherwise its second.
 */
typedef struct PnnAliasTable
{
	int column_bits;
	int row_count;
	uint32_t *thresholds;
	uint32_t *targets; /* two per cell */

	/*
	 * If all targets fit into a byte, each word here holds the threshold's upper half and both
	 * targets. A single load then decides all but one draw in 65536.
	 */
	uint32_t *packed;
} PnnAliasTable;

/* The random numbers of one object at one tick. */
typedef struct PnnStream
{
	uint32_t counter;
	uint32_t key;
} PnnStream;

/*
 * The positions of two points at the start and the end of a move, each as `axes` rows of `count`
 * values.
 */
typedef struct PnnMovePair
{
	const double *own[2];
	const double *other[2];
	bool other_is_one; /* each row of `other` has one value, which serves for all */
	int axes;
	int count; /* a multiple of PNN_MOST_LANES */
} PnnMovePair;

/*
 * A batch has as many positions as the widest vector has floats. The kernel reads one value past
 * the row.
 */
#define PNN_BATCH_ROW 16
#define PNN_BATCH_MOVES (PNN_BATCH_ROW - 1)

/*
 * Consecutive moves of two ensembles, scaled so that the distance asked about is 1. Each path has a
 * row of PNN_BATCH_ROW positions per axis. A world reads its two paths from end to end, so no
 * gather instructions are needed.
 */
typedef struct PnnBatchRows
{
	float *paths[2];
	int axes;
	int moves;
} PnnBatchRows;

/* A bit for each move of a batch in one world. */
typedef struct PnnTouches
{
	uint16_t touching; /* the two are within the distance at some time of the move */
	uint16_t starting; /* they are within it at the move's start */
} PnnTouches;

/* One path of one object, in a list by ascending distance. */
typedef struct PnnRank
{
	uint32_t runner; /* the object's number among those in the list */
	uint8_t path;
	bool ties_with_next;
} PnnRank;

/* The kernel `squared_lengths` has one group for each lane of the widest vector. */
#define PNN_PATH_GROUPS 8

#define PNN_MIX_1 0x9E3779B1U
#define PNN_MIX_2 0x7FEB352DU
#define PNN_MIX_3 0x846CA68BU

/* This works on a single counter or on a vector of them. */
#define PNN_SCRAMBLE(x, key)                                                               \
	((x) *= PNN_MIX_1, (x) ^= (x) >> 16, (x) += (key), (x) *= PNN_MIX_2, (x) ^= (x) >> 15, \
	 (x) *= PNN_MIX_3, (x) ^= (x) >> 16)

typedef struct PnnKernels
{
	const char *name;

	/* Computes the stencil's weighted sums around in[0] .. in[count - 1]. */
	void (*convolve)(const PnnStencil *stencil, const double *in, ptrdiff_t stride, int count,
					 double *out);

	/* Moves each world's state one tick on. */
	void (*advance)(const PnnAliasTable *table, PnnStream stream, uint32_t *states, int count);

	void (*look_up)(const double *values, int value_count, const uint32_t *states, int count,
					double *out);

	/* Computes pnn_distance between points that are given as `axes` rows of `count` values. */
	void (*distance)(const double *a, const double *b, int axes, bool is_chord, int count,
					 double *out);

	/*
	 * Finds each world's k-th smallest of `rows` values. `least` needs k rows, and the result is in
	 * the first.
	 */
	void (*kth_least)(const double *values, int rows, int k, int count, double *least);

	/* Sets the bits of the worlds whose value is at most their limit. */
	void (*at_most)(const double *values, const double *limits, int count, uint64_t *bits);

	/* Gives each world one of an ensemble's PNN_PATHS paths. */
	void (*draw_paths)(PnnStream stream, uint32_t *states, int count);

	/*
	 * Sets a bit for each listed world to which draw_paths would give this path. The list needs
	 * room for a word of worlds, and the bits from `count` on may be set too.
	 */
	uint64_t (*takers)(PnnStream stream, uint32_t path, const uint32_t *worlds, int count);

	/* Computes base plus the sum of weights[r] * rows[r], for PNN_PATHS values. */
	void (*weighted_sum)(const double *const *rows, const double *weights, int row_count,
						 double base, double *out);

	/* Does the same, and rounds the results to floats. */
	void (*rounded_sum)(const double *const *rows, const double *weights, int row_count,
						double base, float *out);

	/* Computes three such sums, whose weights are `stride` apart, and adds their squares. */
	void (*squared_sums)(const double *const *rows, const double *weights, ptrdiff_t stride,
						 int row_count, const double *bases, double *out);

	/*
	 * Computes the squared lengths of PNN_PATHS points, and the largest in each of PNN_PATH_GROUPS
	 * groups of them.
	 */
	void (*squared_lengths)(const double *x, const double *y, double *squares, double *largest);

	/* Sets the bits of the PNN_PATHS values that are at most the limit. */
	void (*paths_within)(const double *values, double limit, uint64_t *bits);

	/* Narrows states to bytes. They must all be below 256. */
	void (*to_bytes)(const uint32_t *states, int count, uint8_t *bytes);

	/*
	 * For one word of worlds, adds to each runner's wins those in which it takes a listed path and
	 * fewer than k others take a nearer one. `paths` has a byte for each runner and world.
	 */
	void (*first_places)(const PnnRank *ranks, size_t count, int k, const uint8_t *const *paths,
						 uint64_t *wins);

	/* Does what `distance` does, with a single second point. */
	void (*distance_to)(const double *a, const double *point, int axes, bool is_chord, int count,
						double *out);

	/*
	 * Finds the fractions of their move between which two points are within a distance. If they
	 * never are, `enter` exceeds `leave`.
	 */
	void (*contact)(const PnnMovePair *moves, double distance, double *enter, double *leave);

	/*
	 * Finds the least squared distance of two points, and the first fraction of the move at which
	 * it occurs.
	 */
	void (*approach)(const PnnMovePair *moves, double *squares, double *fractions);

	/*
	 * Tests the worlds whose bits are set, and leaves set those with any contact. Each takes its
	 * two paths from `paths`. `touches` may be NULL.
	 */
	void (*touch)(const PnnBatchRows *rows, const uint32_t *const paths[2], int count,
				  uint64_t *worlds, PnnTouches *touches);

	/*
	 * Returns the worlds of one word in which two moves come within the sum of their reaches. A
	 * move is `axes` rows of starts, a row of reaches and `axes` rows of ends.
	 */
	uint64_t (*graze)(const float *a, const float *b, int axes);
} PnnKernels;

extern const PnnKernels *pnn_kernels;

/* Returns the kernels for an instruction set, or NULL if this CPU lacks it. */
extern const PnnKernels *pnn_kernels_for(PnnSimd simd);

extern const PnnKernels pnn_portable_kernels;
extern const PnnKernels pnn_avx2_kernels;
extern const PnnKernels pnn_avx512_kernels;

#endif
