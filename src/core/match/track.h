/* Builds trajectories from positions. These functions keep every fix or fail. */
#ifndef PNN_TRACK_H
#define PNN_TRACK_H

#include "core/base/shape.h"
#include "core/trajectory/pack.h"

/* Snaps a line whose M is the time to the model, and returns the stored form. */
extern void *pnn_track_snap(const PnnNamedModel *named, const PnnShape *line, size_t *size);

/* Returns the stored form of the same fixes under another model. The old model is not needed. */
extern void *pnn_track_rebind(const PnnNamedModel *named, const PnnTrajectory *trajectory,
							  size_t *size);

#endif
