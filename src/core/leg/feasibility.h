/* Finds out as cheaply as possible whether one fix can follow another. */
#ifndef PNN_FEASIBILITY_H
#define PNN_FEASIBILITY_H

#include "core/leg/leg.h"

#define PNN_SPEED_HINT                                                                            \
	"Times are rounded to ticks, so for fixes n steps apart max_speed must be (n + 1) / n times " \
	"the real top speed. Also check the map for missing links."

/*
 * Returns how far apart two measured positions can be after this many ticks, allowing for snapping.
 */
static inline double
pnn_reach_of_fixes(const PnnModel *model, int64_t ticks)
{
	return (double) (ticks + 1) * model->header.longest_move + 2 * model->header.spacing;
}

/* Returns whether the model connects the ends. */
extern bool pnn_leg_exists(const PnnModel *model, PnnLegEnds ends);

/* Returns false if the leg may exceed PNN_MAX_LEG_PAIRS. This is cheaper than adapting it. */
extern bool pnn_leg_fits(const PnnModel *model, PnnLegEnds ends);

#endif
