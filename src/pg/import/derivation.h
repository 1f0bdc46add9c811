/* Derives a table's model from its fixes. */
#ifndef PNN_PG_IMPORT_DERIVATION_H
#define PNN_PG_IMPORT_DERIVATION_H

#include "fmgr.h"

#include "core/learn/derive.h"
#include "core/trajectory/pack.h"

/*
 * Reads the arguments step, cell_size, max_speed and max_gap. `step` is the position of the first.
 */
extern PnnWishes pnn_read_wishes(FunctionCallInfo fcinfo, int step);

/* Derives a model, registers it under this name, and tells the user what was chosen. */
extern PnnNamedModel pnn_derive_and_register(const char *name, const PnnFixSample *sample,
											 PnnWishes wishes);

#endif
