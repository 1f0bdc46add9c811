/*
 * A trajectory's *frame* is its SRID, its space and the way it counts time.
 *
 * Every trajectory counts time by three clocks, and only this file knows which they are:
 *
 *                     derived model    grid or roads    chain, or a model of 0.1.0
 *   header->clock     the model's      the model's      the model's
 *   pnn_fix_clock     every instant    the model's      the model's
 *   pnn_path_clock    every instant    every instant    the model's
 *
 * "Every instant" is a clock too, which ticks each microsecond. Rounding to it changes nothing,
 * so code that is written for these clocks serves every kind of model without a branch.
 */
#ifndef PNN_FRAME_H
#define PNN_FRAME_H

#include "core/base/clock.h"

#define PNN_HASH_BYTES 16

#define PNN_EVERY_INSTANT ((PnnClock){1, 0})

typedef struct PnnTrajectoryHeader
{
	uint32_t length_word; /* PostgreSQL's varlena header; zero in the core */
	uint8_t version;
	uint8_t space; /* PnnSpace */
	uint8_t name_length;
	uint8_t is_timed;
	int32_t srid;
	uint32_t fix_count;
	PnnClock clock;
	uint8_t model_hash[PNN_HASH_BYTES];
} PnnTrajectoryHeader;

/* Fixes, and instants that are asked about, are rounded to the nearest tick of this clock. */
static inline PnnClock
pnn_fix_clock(const PnnTrajectoryHeader *frame)
{
	return frame->is_timed ? PNN_EVERY_INSTANT : frame->clock;
}

/* An object has a position, and so can meet another, only at the ticks of this clock. */
static inline PnnClock
pnn_path_clock(const PnnTrajectoryHeader *frame)
{
	return frame->version > 1 ? PNN_EVERY_INSTANT : frame->clock;
}

/* Returns whether a clock leaves out any instants. */
static inline bool
pnn_clock_skips(PnnClock clock)
{
	return clock.step > 1;
}

/* Rounds a time to the fix clock. This is called so often that skipping the division pays. */
static inline int64_t
pnn_own_time(const PnnTrajectoryHeader *frame, int64_t time)
{
	PnnClock clock = pnn_fix_clock(frame);

	return pnn_clock_skips(clock) ? pnn_tick_time(clock, pnn_nearest_tick(clock, time)) : time;
}

#endif
