/* Keeps the paths of a leg, a forecast or a lone fix inside the area of a map. */
#ifndef PNN_AREA_H
#define PNN_AREA_H

#include "core/leg/streets.h"

/* Reads the paths of the leg, and changes those that leave the area. */
extern PnnMapFit pnn_keep_to_area(PnnFlatPaths *paths, const PnnLeg *leg);

#endif
