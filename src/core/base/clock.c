/* Compares times, and converts them from the M values of tracks. */
#include "core/base/clock.h"

#include <math.h>

int
pnn_compare_times(const void *a, const void *b)
{
	return PNN_ORDER(*(const int64_t *) a, *(const int64_t *) b);
}

int64_t
pnn_time_from_epoch(double seconds)
{
	if (!(fabs(seconds) < (double) (PNN_MAX_TIME + PNN_UNIX_EPOCH) / PNN_SECOND))
		pnn_fail(PNN_BAD_ARGUMENT,
				 "M must be seconds since 1970, as extract(epoch FROM ...) gives.",
				 "M value %g is not a time", seconds);

	/* The whole seconds are converted separately, so that their product is exact. */
	double whole = floor(seconds);

	return (int64_t) whole * PNN_SECOND + llround((seconds - whole) * PNN_SECOND) + PNN_UNIX_EPOCH;
}
