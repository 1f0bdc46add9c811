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

#include "core/leg/forecast.h"
#include "core/trajectory/frame.h"

/* A new timed piece has this version, and a piece on ticks has that of its model. */
#define PNN_TRAJECTORY_VERSION PNN_MODEL_VERSION

/* An index key holds this many boxes, so longer pieces are indexed less sharply. */
#define PNN_PIECE_LEGS 16

/*
 * The stated error of a fix, and the estimate made from its neighbours. All members are 0 for a fix
 * without an accuracy.
 */
typedef struct PnnFixError
{
	float radius;
	float shift[2]; /* from the fix to the estimate: east and north */
	float deviation;
	uint32_t draw; /* see PnnPosition */
} PnnFixError;

typedef struct PnnFix
{
	int64_t time;
	PnnPoint coordinates;
	PnnState state;
	PnnFixError error;
	PnnReported reported;
} PnnFix;

/*
 * A fix that an import has *set aside* as a likely error. It is not part of the track, but is
 * stored with the piece of its time in case later fixes confirm it.
 */
typedef struct PnnAside
{
	int64_t time;
	double coordinates[2];
	float radius;
	uint32_t unused;
	PnnReported reported;
} PnnAside;

#define PNN_MOST_ASIDE 32

/* What follows a fix of a timed piece. */
typedef enum PnnSequel
{
	PNN_UNKNOWN_SEQUEL, /* the piece was made without looking at its table */
	PNN_NO_SEQUEL,
	PNN_LEG,
	PNN_GAP, /* a silence, which later fixes may show to be usual */
	PNN_CUT, /* a silence longer than the user's max_gap */
	PNN_JUMP
} PnnSequel;

typedef struct PnnTimedHeader
{
	uint8_t has_errors : 1;
	uint8_t has_reports : 1;
	uint8_t unused : 6;
	uint8_t before_count; /* see pnn_fixes_before */
	uint8_t sequel;		  /* of the last fix */
	uint8_t aside_count : 7;
	uint8_t is_revisable : 1; /* later imports may drop its fixes and cut its legs */
	uint16_t forecast_radius; /* see pnn_forecast_bound; both are short floats */
	uint16_t forecast_speed;
} PnnTimedHeader;

/* A view of the stored form. The fixes before a timed piece have negative numbers, and the
 * one after it has the number fix_count. */
typedef struct PnnTrajectory
{
	const PnnTrajectoryHeader *header;
	size_t size;
	PnnSpace space;
	int fix_count;
	const int64_t *times; /* ascending */
	const double *coordinates;
	const char *model_name; /* not null-terminated */

	/* These members are for pieces on ticks. */
	const int64_t *state_ids;
	const float *boxes; /* one per leg; a lone fix has one too */

	/* These members are for timed pieces. */
	const PnnTimedHeader *timed;
	const uint16_t *corridors;	/* one short float per leg */
	const PnnFixError *errors;	/* may be NULL */
	const PnnReported *reports; /* may be NULL */
	const PnnAside *aside;		/* in time order */
} PnnTrajectory;

/* Returns the stored form of `parts`. Only its headers and arrays are used. */
extern void *pnn_trajectory_write(const PnnTrajectory *parts, size_t *size);

/* Returns the stored form of the fixes from `first` to `last`. This needs no model. */
extern void *pnn_trajectory_slice(const PnnTrajectory *trajectory, int first, int last,
								  size_t *size);

extern PnnTrajectory pnn_trajectory_open(const void *bytes, size_t size);
extern void pnn_trajectory_validate(const void *bytes, size_t size);

/* A short float is the upper half of a float. Lengths are rounded up to it. */
extern uint16_t pnn_to_short_float(double length);
extern double pnn_from_short_float(uint16_t bits);

static inline PnnSequel
pnn_trajectory_sequel(const PnnTrajectory *trajectory)
{
	return trajectory->timed ? (PnnSequel) trajectory->timed->sequel : PNN_UNKNOWN_SEQUEL;
}

/*
 * Returns how many earlier fixes a timed piece stores, if `available` of them lead to it by legs.
 * Its first leg needs one, and a forecast needs more.
 */
static inline int
pnn_fixes_before(int fix_count, PnnSequel sequel, int available)
{
	return PNN_MIN(available, sequel == PNN_LEG ? 1 : PNN_MAX(PNN_FORECAST_FIXES - fix_count, 1));
}

/* Returns whether the next fix is known for a fix with this sequel. */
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

/* Returns a fix, without looking up its state. */
extern PnnFix pnn_trajectory_fix(const PnnTrajectory *trajectory, int fix);

static inline int
pnn_aside_count(const PnnTrajectory *trajectory)
{
	return trajectory->timed ? trajectory->timed->aside_count : 0;
}

extern PnnFix pnn_aside_fix(const PnnTrajectory *trajectory, int number);

/* These functions estimate where the object really was at a fix of a timed piece. */
extern PnnPoint pnn_estimated_point(PnnSpace space, PnnPoint measured, PnnFixError error);
extern PnnPosition pnn_fix_position(PnnSpace space, const PnnFix *fix);
extern PnnPosition pnn_trajectory_position(const PnnTrajectory *trajectory, int fix);

/*
 * Returns the last fix at or before a time, or -1. Both times are rounded to the fix clock first.
 */
extern int pnn_trajectory_fix_before(const PnnTrajectory *trajectory, int64_t time);

#endif
