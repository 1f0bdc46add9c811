/* The smallest region that holds a share of an ensemble's probability at one time. */
#ifndef PNN_REGIONS_H
#define PNN_REGIONS_H

#include "core/base/shape.h"
#include "core/leg/leg.h"

typedef struct PnnDensity PnnDensity;

/*
 * Estimates the density that a leg's paths are drawn from. Free it with pnn_free. If `error` is
 * above 0, the result is the density of a fix that has this standard deviation per axis.
 */
extern PnnDensity *pnn_density(const PnnModel *model, const PnnLeg *leg, int64_t time,
							   double error);

/* Returns the mean of the paths, on the ground. */
extern PnnPoint pnn_density_centre(const PnnDensity *density);

extern bool pnn_region_holds(const PnnDensity *density, double share, PnnPoint point);

/* Returns the region as polygons that overlap. */
extern PnnShape pnn_region_shape(const PnnDensity *density, double share);

#endif
