/* Makes the stored form of a trajectory from its fixes. */
#ifndef PNN_PACK_H
#define PNN_PACK_H

#include "core/trajectory/trajectory.h"

/* A registered model. The name serves messages only. */
typedef struct PnnNamedModel
{
	const PnnModel *model;
	const char *name;
	uint8_t hash[PNN_HASH_BYTES];
} PnnNamedModel;

/* What lies on either side of a fix, or of a piece. Only timed pieces keep it. */
typedef struct PnnNeighbours
{
	bool has_before; /* joined by a leg */
	PnnSequel sequel;
	PnnFix before;
	PnnFix after; /* if pnn_has_next */
} PnnNeighbours;

/*
 * Fails, naming both, if a fix cannot be reached from the one before.
 * `neighbours` is NULL if they are not known.
 */
extern void *pnn_trajectory_pack(const PnnNamedModel *named, const PnnFix *fixes, int count,
								 const PnnNeighbours *neighbours, size_t *size);

/* Of the fixes from `first` to `last` of a stored piece. */
extern PnnNeighbours pnn_trajectory_neighbours(const PnnTrajectory *trajectory, int first,
											   int last);

/* The frame of a model's trajectories. */
static inline PnnTrajectoryHeader
pnn_model_frame(const PnnModel *model)
{
	return (PnnTrajectoryHeader){.version = model->header.version,
								 .space = model->space,
								 .is_timed = model->movement != NULL,
								 .srid = model->header.srid,
								 .clock = model->clock};
}

#endif
