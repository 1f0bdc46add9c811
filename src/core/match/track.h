/* Trajectories from positions, keeping every fix or failing. */
#ifndef PNN_TRACK_H
#define PNN_TRACK_H

#include "core/base/shape.h"
#include "core/trajectory/pack.h"

/* The stored form of a line whose M is the time, snapped to the model. */
extern void *pnn_track_snap(const PnnNamedModel *named, const PnnShape *line, size_t *size);

/* The stored form of the same fixes under another model. The old model is not needed. */
extern void *pnn_track_rebind(const PnnNamedModel *named, const PnnTrajectory *trajectory,
							  size_t *size);

#endif
