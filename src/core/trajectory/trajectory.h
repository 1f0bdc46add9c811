/*
 * One piece of one object's track: its fixes as given, their states, and a box
 * around each leg. It names its model by hash and is readable without it.
 */
#ifndef PNN_TRAJECTORY_H
#define PNN_TRAJECTORY_H

#include "core/leg/leg.h"

#define PNN_TRAJECTORY_VERSION 1
#define PNN_HASH_BYTES 16

/* An index key holds this many boxes, so longer pieces are indexed less sharply. */
#define PNN_PIECE_LEGS 16

/* A registered model. The name serves messages only. */
typedef struct PnnNamedModel
{
	const PnnModel *model;
	const char *name;
	uint8_t hash[PNN_HASH_BYTES];
} PnnNamedModel;

typedef struct PnnFix
{
	int64_t time;
	PnnPoint coordinates;
	PnnState state;
} PnnFix;

typedef struct PnnTrajectoryHeader
{
	uint32_t length_word; /* PostgreSQL's; zero in the core */
	uint8_t version;
	uint8_t space; /* PnnSpace */
	uint16_t name_length;
	int32_t srid;
	uint32_t fix_count;
	PnnClock clock;
	uint8_t model_hash[PNN_HASH_BYTES];
} PnnTrajectoryHeader;

/* A view of the stored form. */
typedef struct PnnTrajectory
{
	const PnnTrajectoryHeader *header;
	size_t size;
	PnnSpace space;
	int fix_count;
	const int64_t *times; /* on ascending ticks */
	const int64_t *state_ids;
	const double *coordinates;
	const float *boxes;		/* one per leg; a lone fix has one too */
	const char *model_name; /* not terminated */
} PnnTrajectory;

/* The stored form. Fails, naming both, if a fix cannot be reached from the one before. */
extern void *pnn_trajectory_pack(const PnnNamedModel *named, const PnnFix *fixes, int count,
								 size_t *size);

/* The stored form of the fixes from `first` to `last`; needs no model. */
extern void *pnn_trajectory_slice(const PnnTrajectory *trajectory, int first, int last,
								  size_t *size);

extern PnnTrajectory pnn_trajectory_open(const void *bytes, size_t size);
extern void pnn_trajectory_validate(const void *bytes, size_t size);

static inline int64_t
pnn_trajectory_tick(const PnnTrajectory *trajectory, int fix)
{
	return pnn_nearest_tick(trajectory->header->clock, trajectory->times[fix]);
}

static inline int
pnn_trajectory_box_count(const PnnTrajectory *trajectory)
{
	return PNN_MAX(trajectory->fix_count - 1, 1);
}

extern PnnBox pnn_trajectory_box(const PnnTrajectory *trajectory, int leg);
extern PnnPoint pnn_trajectory_coordinates(const PnnTrajectory *trajectory, int fix);

/* The last fix whose tick is at or before `tick`, or -1. */
extern int pnn_trajectory_fix_before(const PnnTrajectory *trajectory, int64_t tick);

/* These fail if the value disagrees with the model. `last` is `first` or the next fix. */
extern PnnState pnn_trajectory_state(const PnnTrajectory *trajectory, const PnnModel *model,
									 int fix);
extern PnnLeg *pnn_trajectory_leg(const PnnTrajectory *trajectory, const PnnModel *model, int first,
								  int last);

/* The leg that leaves from `tick`, or the last fix on its own; NULL while absent. */
extern PnnLeg *pnn_trajectory_leg_at(const PnnTrajectory *trajectory, const PnnModel *model,
									 int64_t tick);

/* The coordinates of the object in one state of one of its legs. */
extern PnnPoint pnn_trajectory_whereabouts(const PnnTrajectory *trajectory, const PnnLeg *leg,
										   int offset, PnnState state);

#endif
