/* What the grid and road builders assume about movement, before anything is learned. */
#ifndef PNN_MOTION_H
#define PNN_MOTION_H

#include "core/model/model.h"

/* A receiver's error, as seconds at top speed, since the map's unit may be anything. */
#define PNN_NOISE_SECONDS 2

/* How far an object gets in one step. */
static inline double
pnn_step_length(const PnnModelHeader *header)
{
	return header->max_speed * ((double) header->step / PNN_SECOND);
}

/*
 * Rounding positions to states lengthens some moves, and a lattice or a row of
 * states is slower than its longest move. One more spacing makes up for both.
 */
static inline double
pnn_longest_allowed_move(const PnnModelHeader *header)
{
	return pnn_step_length(header) + header->spacing;
}

/*
 * The weight of a move, given the square of the share of top speed that it
 * takes: a bell that falls to 1/25. Without exp(), every CPU gives the same bits.
 */
static inline double
pnn_prior_weight(double squared_share)
{
	double base = 1 + 4 * squared_share;

	return 1 / (base * base);
}

#endif
