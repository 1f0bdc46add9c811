/* Learns how a fleet uses the roads of its map. */
#ifndef PNN_FIT_STREETS_H
#define PNN_FIT_STREETS_H

#include "core/learn/fix_sample.h"
#include "core/model/map.h"

/*
 * Returns the stored form of a map with the same roads and area, learned afresh from the sample.
 * `model` says how the fleet moves without a map.
 */
extern void *pnn_fit_streets(const PnnModel *model, const PnnMap *given, const PnnFixSample *sample,
							 size_t *size);

#endif
