/* Finds the pairs of boxes that come within a distance, by a plane sweep. */
#ifndef PNN_OVERLAPS_H
#define PNN_OVERLAPS_H

#include "core/base/space.h"

/* Gets the numbers of two boxes, the lower one first. */
typedef void (*PnnOverlapSink)(void *context, size_t first, size_t second);

extern void pnn_find_overlaps(PnnSpace space, const PnnBox *boxes, size_t count, double distance,
							  PnnOverlapSink sink, void *context);

#endif
