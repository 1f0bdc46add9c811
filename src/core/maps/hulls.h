/* The region that holds a share of a timed object's paths at one time. */
#ifndef PNN_HULLS_H
#define PNN_HULLS_H

#include "core/base/shape.h"
#include "core/leg/leg.h"

/* A multipolygon whose members overlap. */
extern PnnShape pnn_local_hulls(const PnnModel *model, const PnnLeg *leg, int64_t time,
								double share);

#endif
