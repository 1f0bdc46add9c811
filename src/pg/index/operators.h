/* Prepares the query of an operator or an index scan once for many rows. */
#ifndef PNN_PG_OPERATORS_H
#define PNN_PG_OPERATORS_H

#include "fmgr.h"

#include "core/query/window.h"

/*
 * Returns the window for rows of one frame, and caches it in fn_extra. The window may lack a place
 * if `needs_place` is false or if the place does not suit the frame. Every row that is present then
 * counts as within the cutoff.
 */
extern const PnnWindow *pnn_prepared_window(FmgrInfo *function, Datum query,
											const PnnTrajectoryHeader *frame, bool needs_place);

/* Returns false if the window holds no tick, or if a place is needed and the window has none. */
extern bool pnn_window_can_judge(const PnnWindow *window, bool needs_place);

#endif
