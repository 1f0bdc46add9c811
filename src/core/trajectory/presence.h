/*
 * Says when an object is present, and gives a box around it then. None of this needs the model, so
 * the index and the operators can use it.
 */
#ifndef PNN_PRESENCE_H
#define PNN_PRESENCE_H

#include "core/trajectory/trajectory.h"

typedef enum PnnPhase
{
	PNN_ABSENT,
	PNN_AT_FIX,
	PNN_ON_LEG,
	PNN_IN_FORECAST
} PnnPhase;

typedef struct PnnLocation
{
	PnnPhase phase;
	int fix;	  /* the last fix at or before the time */
	int64_t time; /* rounded to the piece's fix clock */
} PnnLocation;

static inline int64_t
pnn_first_time(const PnnTrajectory *piece)
{
	return pnn_fix_time(piece, 0);
}

static inline int64_t
pnn_last_time(const PnnTrajectory *piece)
{
	return pnn_fix_time(piece, piece->fix_count - 1);
}

/* Returns whether the object falls silent after this piece, as far as the piece knows. */
static inline bool
pnn_is_open_ended(const PnnTrajectory *piece)
{
	return pnn_trajectory_sequel(piece) != PNN_LEG && pnn_trajectory_sequel(piece) != PNN_JUMP;
}

/*
 * Returns the last time at which a piece makes its object present, if forecasts last for `ahead`.
 */
extern int64_t pnn_present_until(const PnnTrajectory *piece, int64_t ahead);

/*
 * This is the only function that decides whether an object is present. `until` is the result of
 * pnn_present_until, or an earlier time.
 */
extern PnnLocation pnn_locate(const PnnTrajectory *piece, int64_t until, int64_t time);

/* A *stage* is a leg, a lone fix or a forecast. */
typedef struct PnnStage
{
	PnnLocation location; /* at its start */
	int64_t end;
} PnnStage;

/*
 * Runs through the stages of a piece that touch the times from `first` to
 * `last`. Start with a zeroed stage; returns false after the last.
 */
extern bool pnn_next_stage(const PnnTrajectory *piece, int64_t until, int64_t first, int64_t last,
						   PnnStage *stage);

/*
 * Returns a box around a whole stage up to the time `last`. It is unbounded if the piece stores no
 * bound.
 */
extern PnnBox pnn_stage_box(const PnnTrajectory *piece, PnnLocation location, int64_t last);

/* Returns the stored box of a leg on ticks. */
extern PnnBox pnn_leg_box(const PnnTrajectory *piece, int leg);

/*
 * Returns a ball around a timed piece's object at one time. `ends` are the positions at the
 * location's fix and, on a leg, at the next.
 */
extern PnnLayerBall pnn_corridor_at(const PnnTrajectory *piece, PnnLocation location,
									const PnnPosition ends[2]);

#endif
