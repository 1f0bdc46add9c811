/* A dense array over several axes, and linear maps along one of them. */
#ifndef PNN_TENSOR_H
#define PNN_TENSOR_H

#include "core/base/host.h"

/* This many fibres are multiplied by a matrix side by side. */
#define PNN_TENSOR_LANES 32

/* A sparse matrix by rows. */
typedef struct PnnMatrix
{
	int row_count;
	int column_count;
	size_t *row_start; /* has row_count + 1 entries */
	int32_t *columns;
	double *values;
} PnnMatrix;

/* Maps in[outer][rows][inner] to out[outer][columns][inner]. */
extern void pnn_tensor_multiply(const double *in, size_t outer, size_t inner,
								const PnnMatrix *matrix, double *out);

#endif
