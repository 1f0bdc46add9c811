/* Learns the numbers of a PnnMovement by predicting some fixes from others. */
#ifndef PNN_FIT_MOVEMENT_H
#define PNN_FIT_MOVEMENT_H

#include "core/base/weight_map.h"
#include "core/learn/fix_sample.h"

/* All of these need the movement's usual_ fields and least spread. */
extern void pnn_fit_errors(const PnnFixSample *sample, PnnMovement *movement);

/* The sample with estimates for fixes with errors, and without the fixes that add little. */
extern PnnFixSample pnn_denoised(const PnnFixSample *sample, const PnnMovement *movement);

extern void pnn_fit_bridge(const PnnFixSample *sample, PnnMovement *movement);
extern void pnn_fit_forecast(const PnnFixSample *sample, PnnMovement *movement);

/* Of the leg that starts at a fix. */
static inline bool
pnn_is_teleport(PnnSpace space, const PnnMovement *movement, const PnnMeasurement *from)
{
	int64_t duration = PNN_MAX(from[1].time - from->time, movement->route_step);

	return pnn_distance(space, from->point, from[1].point) >
		   movement->usual_speed * pnn_in_seconds(duration) + movement->stay_radius;
}

/*
 * Legs are learned from by the time that they fill, so that quick reporters do not
 * drown the rest.
 */
static inline bool
pnn_leg_is_drawn(PnnSpace space, const PnnMovement *movement, const PnnFixRun *run, int leg)
{
	uint64_t lot = pnn_scramble(run->hash + leg) % (uint64_t) movement->usual_interval;

	return (int64_t) lot < 2 * (run->fixes[leg + 1].time - run->fixes[leg].time) &&
		   !pnn_is_teleport(space, movement, &run->fixes[leg]);
}

static inline PnnPosition
pnn_measured_position(const PnnMeasurement *fix)
{
	return (PnnPosition){fix->time, fix->point};
}

#endif
