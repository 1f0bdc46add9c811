/* Writes what was learned about a grid or a road network into a new model. */
#ifndef PNN_M_STEP_H
#define PNN_M_STEP_H

#include "core/learn/velocity.h"

typedef struct PnnExpectedCounts
{
	PnnVelocityModel velocity;
	double background;	  /* fixes to expect anywhere, on top of the density */
	PnnWeightMap density; /* fixes to expect, by state */
	PnnWeightMap moves;	  /* how often each move was made, by pnn_move_key */
} PnnExpectedCounts;

static inline uint64_t
pnn_move_key(PnnState from, PnnState to)
{
	return (uint64_t) from << 32 | to;
}

/* Returns the stored form of the planar view's model with new probabilities. */
extern void *pnn_m_step(const PnnPlanarView *view, const PnnExpectedCounts *expected, size_t *size);

#endif
