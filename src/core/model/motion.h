/* What the grid and road builders assume about movement, before anything is learned. */
#ifndef PNN_MOTION_H
#define PNN_MOTION_H

#include "core/model/model.h"

/* A receiver's error is given as seconds at top speed, because the map's unit may be anything. */
#define PNN_NOISE_SECONDS 2

/* Returns how far an object gets in one step at top speed. */
static inline double
pnn_step_length(const PnnModelHeader *header)
{
	return header->max_speed * ((double) header->step / PNN_SECOND);
}

/*
 * Rounding positions to states lengthens some moves, and a path over a lattice or a row of states
 * is slower than its longest move suggests. Allowing one more spacing makes up for both.
 */
static inline double
pnn_longest_allowed_move(const PnnModelHeader *header)
{
	return pnn_step_length(header) + header->spacing;
}

/*
 * Returns the weight of a move, given the square of its speed as a share of top speed. The curve is
 * bell-shaped and falls to 1/25 at top speed. It avoids exp(), so that every CPU gives the same
 * bits.
 */
static inline double
pnn_prior_weight(double squared_share)
{
	double base = 1 + 4 * squared_share;

	return 1 / (base * base);
}

#endif
