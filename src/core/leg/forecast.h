/*
 * Forecasts where an object of a derived model goes after its last fix.
 *
 * At each horizon, its mean velocity since the fix is a weighted sum of past velocities. The paths
 * miss that mean by as much as real objects of the same activity did. So if some standing objects
 * really left, some paths of a standing object leave too.
 */
#ifndef PNN_FORECAST_H
#define PNN_FORECAST_H

#include "core/leg/ensemble.h"

/* A forecast looks at this many fixes, including the last one. */
#define PNN_FORECAST_FIXES 16

/* A summary of an object's last fixes. */
typedef struct PnnCourse
{
	PnnPosition start;
	PnnPoint axes[2];
	bool is_seen_once;
	double speed;
	double way;							  /* the distance travelled over all of the fixes */
	double velocities[2][PNN_VELOCITIES]; /* along and across */
	double terms[PNN_SPREAD_TERMS];
} PnnCourse;

/* Apart from the fix's error, no path gets farther from it than radius + speed * age. */
typedef struct PnnForecastBound
{
	double radius;
	double speed;
} PnnForecastBound;

/* Takes from 1 to PNN_FORECAST_FIXES consecutive fixes, in time order. */
extern PnnCourse pnn_course(PnnSpace space, const PnnMovement *movement, const PnnPosition *fixes,
							int count);

extern PnnActivity pnn_activity_of(const PnnForecastModel *forecast, const PnnCourse *course);

static inline double
pnn_mean_velocity(const PnnHorizon *horizon, const PnnCourse *course, int axis)
{
	double mean = 0;

	for (int i = 0; i < PNN_VELOCITIES; i++)
		mean += horizon->gains[axis][i] * course->velocities[axis][i];
	return mean;
}

/*
 * Returns whether a later fix lies within the ellipse that holds 90% of the forecast. This is a
 * quick substitute for pnn_region, which has to make the paths.
 */
extern bool pnn_forecast_holds(const PnnModel *model, const PnnCourse *course,
							   const PnnPosition *later);

extern PnnForecastBound pnn_forecast_bound(const PnnModel *model, const PnnCourse *course);

/*
 * Returns a forecast that lasts at least to the time `until`. Its paths do not depend on that time.
 * They are kept within the bound, which an older release may have stored.
 */
extern PnnLeg *pnn_forecast_leg(const PnnModel *model, const PnnCourse *course,
								PnnForecastBound bound, int64_t until);

#endif
