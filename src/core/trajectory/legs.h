/* The legs of a stored trajectory under its model. All of these fail if the two disagree. */
#ifndef PNN_LEGS_H
#define PNN_LEGS_H

#include "core/leg/bridge.h"
#include "core/leg/forecast.h"
#include "core/trajectory/presence.h"

/* The leg for a location at which the object is present. A forecast lasts at least `until`. */
extern PnnLeg *pnn_trajectory_leg(const PnnTrajectory *trajectory, const PnnModel *model,
								  PnnLocation location, int64_t until);

/* The coordinates of the object in each state of such a leg at a time, newly allocated. */
extern PnnPoint *pnn_trajectory_whereabouts(const PnnTrajectory *trajectory, const PnnLeg *leg,
											int64_t time);

/* How users know a state of a leg. Paths have negative ids, which no cell has. */
extern int64_t pnn_leg_state_id(const PnnLeg *leg, int offset, int index);

/* On ticks. */
extern PnnState pnn_trajectory_state(const PnnTrajectory *trajectory, const PnnModel *model,
									 int fix);

/* Whether two fixes on a map differ by no more than noise, so that the object stood. */
extern bool pnn_is_standing(const PnnModel *model, const PnnFix *from, const PnnFix *to);

/* Timed. */
extern PnnBridge pnn_trajectory_bridge(const PnnTrajectory *trajectory, const PnnModel *model,
									   int leg);
extern PnnCourse pnn_trajectory_course(const PnnTrajectory *trajectory, const PnnModel *model);

#endif
