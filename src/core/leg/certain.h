/* Legs with one state in each layer. */
#ifndef PNN_CERTAIN_H
#define PNN_CERTAIN_H

#include "core/leg/leg.h"

/* Returns a leg of one move from a point to another, or of no move if the times are the same. */
extern PnnLeg *pnn_straight_leg(PnnSpace space, int64_t start, PnnPoint from, int64_t end,
								PnnPoint to);

/*
 * Returns the leg of an object that stands still. If noise gave its fixes different states, it
 * changes state halfway.
 */
extern PnnLeg *pnn_standing_leg(const PnnModel *model, PnnLegEnds ends);

/* This stands in for any certain leg whose position no longer matters. */
extern const PnnLeg pnn_any_certain_leg;

#endif
