/*
 * Where an object really was at a fix with a stated error, given the fixes
 * around it: a fixed-lag Kalman smoother, in its batch form.
 *
 * Velocity is an Ornstein-Uhlenbeck process. Its size is
 * not known beforehand, so the estimate is a mixture over classes of speed. And
 * as stated errors are often too small, it is also a mixture over which one fix,
 * if any, is far worse than stated.
 */
#ifndef PNN_SMOOTHER_H
#define PNN_SMOOTHER_H

#include "core/trajectory/trajectory.h"

/* So many fixes on either side count. */
#define PNN_SMOOTHING_LAG 5

/* A fix as it was given. */
typedef struct PnnMeasurement
{
	int64_t time;
	PnnPoint point;
	double radius;
} PnnMeasurement;

static inline PnnMeasurement
pnn_measurement(PnnSpace space, const PnnFix *fix)
{
	return (PnnMeasurement){fix->time, pnn_point_at(space, fix->coordinates), fix->error.radius};
}

/* Up to the lag before and after the fix at `centre`, at ascending times. */
typedef struct PnnSmoothingWindow
{
	PnnSpace space;
	const PnnMeasurement *fixes;
	int count;
	int centre;
} PnnSmoothingWindow;

extern PnnFixError pnn_smooth(const PnnMovement *movement, const PnnSmoothingWindow *window);

/* For each class of speed, the logarithm of the window's likelihood. */
extern void pnn_smoothing_evidence(const PnnMovement *movement, const PnnSmoothingWindow *window,
								   double *evidence);

#endif
