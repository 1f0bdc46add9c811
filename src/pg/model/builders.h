/* What pnn_grid_model and pnn_road_model have in common. */
#ifndef PNN_PG_BUILDERS_H
#define PNN_PG_BUILDERS_H

#include "core/model/motion.h"
#include "pg/common/messages.h"

/*
 * Warns if the states are too far apart for the step. `argument` is the user's name for the
 * spacing.
 */
static inline void
pnn_warn_if_coarse(const PnnModelHeader *header, const char *argument)
{
	double step_length = pnn_step_length(header);

	if (header->spacing > step_length / 2)
		pnn_tell(PNN_MSG_COARSE_MODEL,
				 psprintf("%s %g is coarse for the %g that max_speed covers in a step", argument,
						  header->spacing, step_length),
				 psprintf("To allow for rounding, a move may be as long as %g.",
						  pnn_longest_allowed_move(header)),
				 psprintf("Use a %s of at most %g, or a longer step.", argument, step_length / 2));
}

#endif
