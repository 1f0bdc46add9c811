/*
 * How objects move, in a few numbers. Velocity is taken to be autoregressive:
 * each tick keeps a share of it and adds noise. Lengths are in spacings.
 */
#ifndef PNN_GAIT_H
#define PNN_GAIT_H

#include "core/learn/lessons.h"
#include "core/learn/terrain.h"

typedef struct PnnGait
{
	int typical_ticks;	/* of a leg */
	double persistence; /* the share of its velocity that a tick keeps */
	double width;		/* of the random walk that strays as far between two fixes */
	double standing;	/* the weight of staying put, on top of that walk's */
} PnnGait;

extern int pnn_typical_ticks(const PnnLessons *lessons);

/* The lessons must be arranged. */
extern PnnGait pnn_measure_gait(const PnnTerrain *terrain, const PnnLessons *lessons);

/* The noise per tick and axis on one leg, judged by its length and its neighbours'. */
extern double pnn_gait_noise(const PnnGait *gait, const PnnTerrain *terrain,
							 const PnnLessons *lessons, size_t lesson);

/* The weight of a move of that squared length. */
extern double pnn_gait_kernel(const PnnGait *gait, double squared_length);

#endif
