/*
 * The a-posteriori chain between two consecutive fixes: the paper's Algorithm 3,
 * which is the forward-backward algorithm with observations at both ends only.
 * A fix is certain, so legs are independent of each other.
 */
#ifndef PNN_ADAPT_H
#define PNN_ADAPT_H

#include "core/leg/leg.h"

/*
 * Adapts a leg. Returns NULL if the model cannot connect the ends. `box` is optional, and only
 * saves work. It must hold the whole leg.
 */
extern PnnLeg *pnn_leg_adapt(const PnnModel *model, PnnLegEnds ends, const PnnBox *box);

/*
 * Returns whether the model connects the ends and, if so, sets a box around every state on the way.
 * This takes constant time on a grid without obstacles.
 */
extern bool pnn_leg_bound(const PnnModel *model, PnnLegEnds ends, PnnBox *box);

#endif
