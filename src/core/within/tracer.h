/*
 * Finds where a pair is during one interval, and when it is in contact, in a block of sampled
 * worlds.
 *
 * The results are by *case*. Usually each world is a case. But if the place is certain, all worlds
 * in which an ensemble takes the same path have the same result, so then the cases are its 256
 * paths.
 */
#ifndef PNN_TRACER_H
#define PNN_TRACER_H

#include "core/leg/walker.h"
#include "core/within/pair.h"

/* One side of a pair. Its positions are one row per axis, with a value for each case. */
typedef struct PnnTracer
{
	PnnWalker walker;
	const PnnStretch *stretch; /* the current stretch */
	const PnnStretch *partner; /* the other side's stretch in a convoy; else NULL */
	double *ends[2];		   /* at the start and the end of the interval */
	int64_t time;			   /* the time of ends[1] */
	int offset;				   /* the offset of the first of `layers`, or -1 */
	double *layers[2];
} PnnTracer;

/* The tracers of both sides. The struct starts out zeroed. */
typedef struct PnnTracers
{
	PnnTracer sides[2];
	PnnWalkSpace space;
	int capacity;

	/* pnn_trace sets these members. */
	PnnMovePair moves;
	bool is_by_path;
	PnnLayerBall shape_ball; /* around a shape; the second side's moves stand at its centre */

	/*
	 * pnn_trace_contact sets the remaining members. `touching` has a bit for each case with any
	 * contact.
	 */
	uint64_t *touching;
	double *enter;
	double *leave;
	PnnParts parts;		  /* of a shape, which one move can meet several times */
	uint32_t *first_part; /* by case, plus the end */
} PnnTracers;

/* Forgets all legs. The same keys always give the same worlds. */
extern void pnn_tracers_start(PnnTracers *tracers, const PnnPair *pair, int first_world,
							  int world_count);

/* Returns the path that each world takes, for a side whose leg is an ensemble. */
extern const uint32_t *pnn_trace_paths(PnnTracers *tracers, const PnnWalk *walk, int side);

static inline bool
pnn_cases_are_paths(const PnnWalk *walk)
{
	return pnn_place_is_certain(walk->pair) && pnn_leg_is_ensemble(walk->intervals.legs[0]);
}

/* Sets the moves of the walk's current interval. */
extern void pnn_trace(PnnTracers *tracers, const PnnWalk *walk);

/* Sets the moves and the contacts. It may skip the cases in `settled`, which can be NULL. */
extern void pnn_trace_contact(PnnTracers *tracers, const PnnWalk *walk, const uint64_t *settled);

/*
 * Returns the parts of the interval in which a touching case is in contact. The result may point to
 * `room`.
 */
extern const PnnPart *pnn_traced_parts(const PnnTracers *tracers, const PnnWalk *walk, int index,
									   PnnPart *room, int *count);

/* Changes `touching` into the cases that are beyond the distance at some time. */
extern void pnn_trace_leaving(PnnTracers *tracers, const PnnWalk *walk);

/* Returns one of `count` positions that are stored as one row per axis. */
static inline PnnPoint
pnn_point_in_rows(PnnSpace space, const double *rows, ptrdiff_t count, int index)
{
	return (PnnPoint){
		{rows[index], rows[count + index], space == PNN_PLANE ? 0 : rows[2 * count + index]}};
}

/* Returns a side's position in a case, at the start or the end of the interval. */
static inline PnnPoint
pnn_traced_point(const PnnTracers *tracers, PnnSpace space, int side, int end, int index)
{
	const PnnMovePair *moves = &tracers->moves;

	if (side == 1 && moves->other_is_one)
		return pnn_point_in_rows(space, moves->other[end], 1, 0);
	return pnn_point_in_rows(space, (side ? moves->other : moves->own)[end], moves->count, index);
}

static inline bool
pnn_has_bit(const uint64_t *bits, uint32_t index)
{
	return bits[index / PNN_WORD_WORLDS] >> index % PNN_WORD_WORLDS & 1;
}

static inline void
pnn_set_bit(uint64_t *bits, uint32_t index)
{
	bits[index / PNN_WORD_WORLDS] |= UINT64_C(1) << index % PNN_WORD_WORLDS;
}

/* Counts the set bits among the first `count`. */
extern int pnn_count_bits(const uint64_t *bits, int count);

#endif
