/* Reads what a model can be learned from. */
#ifndef PNN_PG_FIT_H
#define PNN_PG_FIT_H

#include "core/learn/fix_sample.h"
#include "pg/common/source.h"

/* A sample of the fixes in a source. Fails unless all its rows are in the frame's space. */
extern PnnFixSample pnn_sample_source(const PnnSource *source, const PnnTrajectoryHeader *frame);

#endif
