/* Quickselect, with random pivots so that no order of the values makes it slow. */
#include "core/base/quantile.h"

#include <math.h>

#include "core/base/weight_map.h"

int
pnn_compare_doubles(const void *a, const void *b)
{
	return PNN_ORDER(*(const double *) a, *(const double *) b);
}

/* Moves the values below a limit to the front, without a branch. Returns how many there are. */
static size_t
partition(double *values, size_t count, double limit)
{
	size_t below = 0;

	for (size_t i = 0; i < count; i++)
	{
		double value = values[i];

		values[i] = values[below];
		values[below] = value;
		below += value < limit;
		pnn_poll_every(i);
	}
	return below;
}

double
pnn_select_quantile(double *values, size_t count, double share)
{
	size_t rank = (size_t) fmax(ceil(share * (double) count), 1) - 1;
	uint64_t random = count;

	for (;;)
	{
		double pivot = values[pnn_next_bits(&random) % count];
		size_t below = partition(values, count, pivot);

		if (rank < below)
		{
			count = below;
			continue;
		}

		size_t passed =
			below + partition(values + below, count - below, nextafter(pivot, INFINITY));

		if (rank < passed || !isfinite(pivot))
			return pivot;
		values += passed;
		count -= passed;
		rank -= passed;
	}
}
