/*
 * The a-posteriori chain between two consecutive fixes: the paper's Algorithm 3,
 * which is the forward-backward algorithm with observations at both ends only.
 * A fix is certain, so legs are independent of each other.
 */
#ifndef PNN_ADAPT_H
#define PNN_ADAPT_H

#include "core/leg/leg.h"

/*
 * NULL if the model cannot connect the ends. `box`, if given, holds the whole
 * leg and only saves work.
 */
extern PnnLeg *pnn_leg_adapt(const PnnModel *model, PnnLegEnds ends, const PnnBox *box);

/*
 * Whether the model connects the ends and, if so, a box around every state on
 * the way. Constant time on a grid without obstacles.
 */
extern bool pnn_leg_bound(const PnnModel *model, PnnLegEnds ends, PnnBox *box);

#endif
