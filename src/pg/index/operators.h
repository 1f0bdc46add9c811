/* The query of an operator or an index scan, prepared once for many rows. */
#ifndef PNN_PG_OPERATORS_H
#define PNN_PG_OPERATORS_H

#include "fmgr.h"

#include "core/query/window.h"

/*
 * The window for rows of one frame, kept in fn_extra; NULL if the times hold no
 * tick. With `needs_place` false, or if the place does not suit the frame, the
 * window may have no place: then everything present is within the cutoff, and infinitely far.
 */
extern const PnnWindow *pnn_prepared_window(FmgrInfo *function, Datum query,
											const PnnTrajectoryHeader *frame, bool needs_place);

#endif
