/* One object's whereabouts as things to draw. The window's place is that object. */
#ifndef PNN_LAYERS_H
#define PNN_LAYERS_H

#include "core/prune/candidates.h"

typedef struct PnnStay
{
	const PnnModel *model;
	PnnState state;
	double ticks;	   /* expected */
	PnnPoint residual; /* at the first of them */
} PnnStay;

/* The states visited, longest stay first. Returns how many. */
extern size_t pnn_find_stays(const PnnWindow *window, PnnModelFinder find_model, PnnStay **stays);

/*
 * What the states stand for: grid cells, discs along roads, or else just their
 * points. Several make a multi-geometry whose members may overlap.
 */
extern PnnShape pnn_footprints(const PnnStay *stays, size_t count, PnnPoint residual);

typedef void (*PnnPathSink)(void *context, int64_t first_tick, PnnPoint *coordinates, size_t count);

/* Gives the likeliest path through all fixes, once for each unbroken run of ticks. */
extern void pnn_trace_likeliest(const PnnWindow *window, PnnModelFinder find_model,
								PnnPathSink sink, void *context);

#endif
