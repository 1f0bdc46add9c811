/*
 * One piece of one object's track: its fixes as given, and a bound around each
 * leg. It names its model by hash and is readable without it.
 *
 * Under a derived model a piece is *timed*: its fixes keep their own times, and
 * it also holds the fixes just before and after it, on which its legs depend.
 * Any other piece is *on ticks*: each fix has a state and counts for its
 * nearest tick.
 */
#ifndef PNN_TRAJECTORY_H
#define PNN_TRAJECTORY_H

#include "core/leg/ensemble.h"

/* A value has the version of its model. */
#define PNN_TRAJECTORY_VERSION PNN_MODEL_VERSION
#define PNN_HASH_BYTES 16

/* An index key holds this many boxes, so longer pieces are indexed less sharply. */
#define PNN_PIECE_LEGS 16

/* The stated error of a fix, and what its neighbours make of it. All 0 for an ordinary fix. */
typedef struct PnnFixError
{
	float radius;
	float shift[2]; /* from the fix to the estimate: east and north */
	float deviation;
	float memory;
} PnnFixError;

typedef struct PnnFix
{
	int64_t time;
	PnnPoint coordinates;
	PnnState state;
	PnnFixError error;
} PnnFix;

/* What follows a fix of a timed piece. */
typedef enum PnnSequel
{
	PNN_UNKNOWN_SEQUEL, /* the piece was made without a look at its table */
	PNN_NO_SEQUEL,
	PNN_LEG,
	PNN_GAP, /* a silence; later fixes may show that such are usual */
	PNN_CUT, /* a silence longer than the user's max_gap */
	PNN_JUMP
} PnnSequel;

/* Its SRID, space and clock, and whether it is timed, are a trajectory's *frame*. */
typedef struct PnnTrajectoryHeader
{
	uint32_t length_word; /* PostgreSQL's; zero in the core */
	uint8_t version;
	uint8_t space; /* PnnSpace */
	uint8_t name_length;
	uint8_t is_timed;
	int32_t srid;
	uint32_t fix_count;
	PnnClock clock;
	uint8_t model_hash[PNN_HASH_BYTES];
} PnnTrajectoryHeader;

typedef struct PnnTimedHeader
{
	uint8_t has_errors;
	uint8_t has_before; /* a leg leads to the first fix */
	uint8_t sequel;		/* of the last fix */
	uint8_t unused;
	uint16_t forecast_radius; /* see pnn_forecast_bound; both are short floats */
	uint16_t forecast_speed;
} PnnTimedHeader;

/* A view of the stored form. The fixes beyond a timed piece have the numbers -1 and fix_count. */
typedef struct PnnTrajectory
{
	const PnnTrajectoryHeader *header;
	size_t size;
	PnnSpace space;
	int fix_count;
	const int64_t *times; /* ascending */
	const double *coordinates;
	const char *model_name; /* not terminated */

	/* On ticks. */
	const int64_t *state_ids;
	const float *boxes; /* one per leg; a lone fix has one too */

	/* Timed. */
	const PnnTimedHeader *timed;
	const uint16_t *corridors; /* one short float per leg */
	const PnnFixError *errors; /* may be NULL */
} PnnTrajectory;

/* The stored form of `parts`, of which the headers and the arrays count. */
extern void *pnn_trajectory_write(const PnnTrajectory *parts, size_t *size);

/* The stored form of the fixes from `first` to `last`; needs no model. */
extern void *pnn_trajectory_slice(const PnnTrajectory *trajectory, int first, int last,
								  size_t *size);

extern PnnTrajectory pnn_trajectory_open(const void *bytes, size_t size);
extern void pnn_trajectory_validate(const void *bytes, size_t size);

/* A short float is the upper half of a float. Lengths are rounded up to it. */
extern uint16_t pnn_to_short_float(double length);
extern double pnn_from_short_float(uint16_t bits);

/* Whether its object is anywhere between two ticks. */
static inline bool
pnn_counts_moves(const PnnTrajectoryHeader *frame)
{
	return frame->version > 1;
}

static inline PnnSequel
pnn_trajectory_sequel(const PnnTrajectory *trajectory)
{
	return trajectory->timed ? (PnnSequel) trajectory->timed->sequel : PNN_UNKNOWN_SEQUEL;
}

/* Whether the fix after such a one is known. */
static inline bool
pnn_has_next(PnnSequel sequel)
{
	return sequel >= PNN_LEG;
}

static inline int64_t
pnn_trajectory_tick(const PnnTrajectory *trajectory, int fix)
{
	return pnn_nearest_tick(trajectory->header->clock, trajectory->times[fix]);
}

/* The time that another counts for in a frame: itself, or its nearest tick. */
static inline int64_t
pnn_own_time(const PnnTrajectoryHeader *frame, int64_t time)
{
	return frame->is_timed ? time
						   : pnn_tick_time(frame->clock, pnn_nearest_tick(frame->clock, time));
}

static inline int64_t
pnn_fix_time(const PnnTrajectory *trajectory, int fix)
{
	return pnn_own_time(trajectory->header, trajectory->times[fix]);
}

/* A lone fix counts as a leg of no length. */
static inline int
pnn_trajectory_leg_count(const PnnTrajectory *trajectory)
{
	return PNN_MAX(trajectory->fix_count - 1, 1);
}

extern PnnPoint pnn_trajectory_coordinates(const PnnTrajectory *trajectory, int fix);

/* Without its state. */
extern PnnFix pnn_trajectory_fix(const PnnTrajectory *trajectory, int fix);

/* Where the object was at a fix of a timed piece. */
extern PnnPoint pnn_estimated_point(PnnSpace space, PnnPoint measured, PnnFixError error);
extern PnnPosition pnn_trajectory_position(const PnnTrajectory *trajectory, int fix);

/* The last fix at or before a time, both as the piece counts them; or -1. */
extern int pnn_trajectory_fix_before(const PnnTrajectory *trajectory, int64_t time);

#endif
