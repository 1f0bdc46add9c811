/* Where two objects are, interval by interval, in a block of sampled worlds. */
#ifndef PNN_TRACER_H
#define PNN_TRACER_H

#include "core/leg/walker.h"
#include "core/within/intervals.h"

/* Positions are a row per axis, of as many values as there are worlds. */
typedef struct PnnTracer
{
	PnnWalker walker;
	double *ends[2]; /* at the start and the end of the interval */

	/* For tracer.c. */
	int64_t time; /* of ends[1], if the walker has a leg */
	int offset;	  /* of the layers in `layers`, or -1 */
	double *layers[2];
} PnnTracer;

/* Starts out zeroed. */
typedef struct PnnTracers
{
	PnnTracer sides[2];
	PnnWalkSpace space;
	int capacity;
	double *enter; /* per world, as the kernel `contact` gives them */
	double *leave;
} PnnTracers;

/* Forgets all legs. The same keys always give the same worlds. */
extern void pnn_tracers_start(PnnTracers *tracers, const uint64_t keys[2], int first_world,
							  int world_count);

/* Call this when a side's leg is freed or another takes its place. */
static inline void
pnn_tracer_forget(PnnTracer *tracer)
{
	tracer->walker.leg = NULL;
}

/* Sets one side's ends. */
extern void pnn_trace(PnnTracers *tracers, const PnnIntervals *intervals, int side);

/* Sets both sides' ends, and `enter` and `leave`. */
extern void pnn_trace_contact(PnnTracers *tracers, const PnnIntervals *intervals, double distance);

/* One of `count` positions that are a row per axis. */
static inline PnnPoint
pnn_point_in_rows(PnnSpace space, const double *rows, ptrdiff_t count, int index)
{
	return (PnnPoint){
		{rows[index], rows[count + index], space == PNN_PLANE ? 0 : rows[2 * count + index]}};
}

#endif
