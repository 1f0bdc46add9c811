/* Learns the numbers of a PnnMovement by predicting some fixes from others. */
#ifndef PNN_FIT_MOVEMENT_H
#define PNN_FIT_MOVEMENT_H

#include "core/base/weight_map.h"
#include "core/learn/fix_sample.h"

/* All of these functions need the movement's usual_ members and its least spread to be set. */
extern void pnn_fit_errors(const PnnFixSample *sample, PnnMovement *movement);

/*
 * Returns the sample with each stated error smoothed away, and without the fixes that add little.
 */
extern PnnFixSample pnn_denoised(const PnnFixSample *sample, const PnnMovement *movement);

/*
 * Decides which reported speeds and courses to trust, and finds the unit of the speeds unless it is
 * set. `metres` is the length of one unit of distance.
 */
extern void pnn_fit_reports(const PnnFixSample *sample, double metres, PnnMovement *movement);

extern void pnn_fit_bridge(const PnnFixSample *sample, PnnMovement *movement);
extern void pnn_fit_forecast(const PnnFixSample *sample, PnnMovement *movement);

/* Returns whether the leg that starts at this fix is too fast to be real. */
static inline bool
pnn_is_teleport(PnnSpace space, const PnnMovement *movement, const PnnMeasurement *from)
{
	int64_t duration = PNN_MAX(from[1].time - from->time, movement->route_step);

	return pnn_distance(space, from->point, from[1].point) >
		   movement->usual_speed * pnn_in_seconds(duration) + movement->stay_radius;
}

/*
 * Returns whether to learn from a leg. Short legs are drawn in proportion to their duration, so
 * that objects that report often do not drown out the rest.
 */
static inline bool
pnn_leg_is_drawn(PnnSpace space, const PnnMovement *movement, const PnnFixRun *run, int leg)
{
	uint64_t lot = pnn_scramble(run->hash + leg) % (uint64_t) movement->usual_interval;

	return (int64_t) lot < 2 * (run->fixes[leg + 1].time - run->fixes[leg].time) &&
		   !pnn_is_teleport(space, movement, &run->fixes[leg]);
}

/*
 * Returns the stride at which about `most` legs are drawn. A fix with an error takes far longer to
 * learn from, so it counts as several.
 */
static inline int
pnn_stride_for(const PnnFixSample *sample, const PnnMovement *movement, size_t most)
{
	double count = 0;

	for (size_t r = 0; r < sample->run_count; r++)
		for (const PnnMeasurement *fix = sample->runs[r]->fixes + 1;
			 fix < sample->runs[r]->fixes + sample->runs[r]->count; fix++)
			count += fmin(1, 2 * (double) (fix->time - fix[-1].time) /
								 (double) movement->usual_interval) *
					 (fix->radius > 0 ? 3 : 1);

	/* An odd stride does not lock on to something that happens at every second fix. */
	return (int) (count / (double) most) | 1;
}

#endif
