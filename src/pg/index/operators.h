/* The query of an operator or an index scan, prepared once for many rows. */
#ifndef PNN_PG_OPERATORS_H
#define PNN_PG_OPERATORS_H

#include "fmgr.h"

#include "core/query/window.h"

/*
 * The window for rows of one frame, kept in fn_extra. With `needs_place` false, or if the
 * place does not suit the frame, it may have no place: then all that is present is within the
 * cutoff.
 */
extern const PnnWindow *pnn_prepared_window(FmgrInfo *function, Datum query,
											const PnnTrajectoryHeader *frame, bool needs_place);

/* False if the times hold no tick, or if a place that is needed does not suit. */
extern bool pnn_window_can_judge(const PnnWindow *window, bool needs_place);

#endif
