/* Whether one fix can follow another, answered as cheaply as possible. */
#ifndef PNN_FEASIBILITY_H
#define PNN_FEASIBILITY_H

#include "core/leg/leg.h"

#define PNN_SPEED_HINT                                                                            \
	"Times are rounded to ticks, so for fixes n steps apart max_speed must be (n + 1) / n times " \
	"the real top speed. Also check the map for missing links."

/* How far apart two measured positions can be after so many ticks, allowing for snapping. */
static inline double
pnn_reach_of_fixes(const PnnModel *model, int64_t ticks)
{
	return (double) (ticks + 1) * model->header.longest_move + 2 * model->header.spacing;
}

/* Whether the model connects the ends. */
extern bool pnn_leg_exists(const PnnModel *model, PnnLegEnds ends);

/* False if the leg may be past PNN_MAX_LEG_PAIRS. Cheaper than adapting it. */
extern bool pnn_leg_fits(const PnnModel *model, PnnLegEnds ends);

#endif
