/*
 * Makes the legs of a stored trajectory under its model. These functions fail if the two disagree.
 */
#ifndef PNN_LEGS_H
#define PNN_LEGS_H

#include "core/leg/bridge.h"
#include "core/leg/forecast.h"
#include "core/trajectory/presence.h"

/*
 * Returns the leg for a location at which the object is present. A forecast lasts at least to the
 * time `until`.
 */
extern PnnLeg *pnn_trajectory_leg(const PnnTrajectory *trajectory, const PnnModel *model,
								  PnnLocation location, int64_t until);

/* Returns a new array with the object's coordinates at a time, for each state of such a leg. */
extern PnnPoint *pnn_trajectory_whereabouts(const PnnTrajectory *trajectory, const PnnLeg *leg,
											int64_t time);

/*
 * Returns the id that users see for a state of a leg. Paths have negative ids, which no cell has.
 */
extern int64_t pnn_leg_state_id(const PnnLeg *leg, int offset, int index);

/* Returns the state of a fix in a piece on ticks. */
extern PnnState pnn_trajectory_state(const PnnTrajectory *trajectory, const PnnModel *model,
									 int fix);

/*
 * Returns whether two fixes on a map differ by no more than noise, which means that the object
 * stood still.
 */
extern bool pnn_is_standing(const PnnModel *model, const PnnFix *from, const PnnFix *to);

/* These two functions are for timed pieces. */
extern PnnBridge pnn_trajectory_bridge(const PnnTrajectory *trajectory, const PnnModel *model,
									   int leg);
extern PnnCourse pnn_trajectory_course(const PnnTrajectory *trajectory, const PnnModel *model);

#endif
