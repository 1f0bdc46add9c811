/* Writes what was learned about a grid or a road network into a new model. */
#ifndef PNN_HABITS_H
#define PNN_HABITS_H

#include "core/learn/gait.h"

typedef struct PnnHabits
{
	PnnGait gait;
	size_t leg_count;
	double background; /* fixes to expect anywhere, on top of the density */
	PnnLedger density; /* fixes to expect, by state */
	PnnLedger moves;   /* times made, by pnn_move_key */
} PnnHabits;

static inline uint64_t
pnn_move_key(PnnState from, PnnState to)
{
	return (uint64_t) from << 32 | to;
}

/* The stored form of the terrain's model with new probabilities. */
extern void *pnn_habits_pack(const PnnTerrain *terrain, const PnnHabits *habits, size_t *size);

#endif
