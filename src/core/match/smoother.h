/*
 * Estimates where an object really was at a fix with a stated error, using the fixes around it.
 * This is a fixed-lag Kalman smoother in its batch form.
 *
 * Velocity is an Ornstein-Uhlenbeck process. The object's typical speed is not known beforehand, so
 * the estimate is a mixture over classes of speed. Stated errors are often too small, so it is also
 * a mixture over which one fix, if any, is far worse than stated.
 */
#ifndef PNN_SMOOTHER_H
#define PNN_SMOOTHER_H

#include "core/trajectory/trajectory.h"

/* The estimate uses this many fixes on either side. */
#define PNN_SMOOTHING_LAG 5

/* A fix as it was given. */
typedef struct PnnMeasurement
{
	int64_t time;
	PnnPoint point;
	double radius;
	PnnReported reported;
} PnnMeasurement;

static inline PnnMeasurement
pnn_measurement(PnnSpace space, const PnnFix *fix)
{
	return (PnnMeasurement){fix->time, pnn_point_at(space, fix->coordinates), fix->error.radius,
							fix->reported};
}

/* The fix at `centre` and up to PNN_SMOOTHING_LAG fixes on either side, in time order. */
typedef struct PnnSmoothingWindow
{
	PnnSpace space;
	const PnnMeasurement *fixes;
	int count;
	int centre;
} PnnSmoothingWindow;

extern PnnFixError pnn_smooth(const PnnMovement *movement, const PnnSmoothingWindow *window);

/* Returns a fix's standard deviation per axis before smoothing, or 0 if it has no stated error. */
extern double pnn_own_deviation(const PnnMovement *movement, const PnnMeasurement *fix);

/* Returns the window around one fix in an array of consecutive fixes. */
static inline PnnSmoothingWindow
pnn_smoothing_window(PnnSpace space, const PnnMeasurement *fixes, int count, int centre)
{
	int first = PNN_MAX(centre - PNN_SMOOTHING_LAG, 0);
	int last = PNN_MIN(centre + PNN_SMOOTHING_LAG, count - 1);

	return (PnnSmoothingWindow){space, fixes + first, last - first + 1, centre - first};
}

/*
 * Estimates where the object was at one fix in an array of consecutive fixes, using only that
 * array.
 */
extern PnnPosition pnn_estimate(PnnSpace space, const PnnMovement *movement,
								const PnnMeasurement *fixes, int count, int number);

/* Computes the window's log-likelihood under each class of speed. */
extern void pnn_smoothing_evidence(const PnnMovement *movement, const PnnSmoothingWindow *window,
								   double *evidence);

#endif
