/* The ground that states stand for. */
#ifndef PNN_FOOTPRINTS_H
#define PNN_FOOTPRINTS_H

#include "core/maps/stays.h"

/*
 * Grid cells, discs along roads, or else just the states' points. Several make a
 * multi-geometry whose members may overlap. A stay beyond the grid comes alone.
 */
extern PnnShape pnn_footprints(const PnnStay *stays, size_t count, PnnPoint residual);

#endif
