/* Legs with one state in each layer. */
#ifndef PNN_CERTAIN_H
#define PNN_CERTAIN_H

#include "core/leg/leg.h"

/* One move from a point to another or, if the times are the same, none. */
extern PnnLeg *pnn_straight_leg(PnnSpace space, int64_t start, PnnPoint from, int64_t end,
								PnnPoint to);

/* An object that stands. If noise gave its fixes different states, it changes over halfway. */
extern PnnLeg *pnn_standing_leg(const PnnModel *model, PnnLegEnds ends);

/* Stands in for any such leg where its position no longer matters. */
extern const PnnLeg pnn_any_certain_leg;

#endif
