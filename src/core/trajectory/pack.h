/* Makes the stored form of a trajectory from its fixes. */
#ifndef PNN_PACK_H
#define PNN_PACK_H

#include "core/trajectory/trajectory.h"

/* A registered model. The name is used only in messages. */
typedef struct PnnNamedModel
{
	const PnnModel *model;
	const char *name;
	uint8_t hash[PNN_HASH_BYTES];
	struct PnnMapTally *tally; /* if not NULL, counts the legs that are packed under its map */
} PnnNamedModel;

/* What lies on either side of a fix or a piece. Only timed pieces store it. */
typedef struct PnnNeighbours
{
	bool has_before; /* a leg leads here from an earlier fix */
	PnnSequel sequel;
	PnnFix before;
	PnnFix after; /* valid if pnn_has_next(sequel) */

	/* The remaining members describe a whole piece, and only an import knows them. */
	int earlier_count; /* the track's fixes that precede the piece in its array */
	int aside_count;
	const PnnFix *aside;
	bool is_revisable;
} PnnNeighbours;

/* A piece uses at most this many earlier fixes. */
#define PNN_EARLIER_FIXES (PNN_FORECAST_FIXES - 1)

/*
 * Returns the stored form. Fails, naming both fixes, if one cannot be reached from the one before.
 * `neighbours` is NULL if they are not known.
 */
extern void *pnn_trajectory_pack(const PnnNamedModel *named, const PnnFix *fixes, int count,
								 const PnnNeighbours *neighbours, size_t *size);

/* Returns the neighbours of the fixes from `first` to `last` of a stored piece. */
extern PnnNeighbours pnn_trajectory_neighbours(const PnnTrajectory *trajectory, int first,
											   int last);

/* Returns the frame of a model's trajectories. */
static inline PnnTrajectoryHeader
pnn_model_frame(const PnnModel *model)
{
	return (PnnTrajectoryHeader){.version = model->movement ? PNN_TRAJECTORY_VERSION
															: model->header.version,
								 .space = model->space,
								 .is_timed = model->movement != NULL,
								 .srid = model->header.srid,
								 .clock = model->clock};
}

#endif
