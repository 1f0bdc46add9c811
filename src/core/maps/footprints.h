/* Turns states into the geometry of the ground that they cover. */
#ifndef PNN_FOOTPRINTS_H
#define PNN_FOOTPRINTS_H

#include "core/maps/stays.h"

/*
 * Returns the grid cells, the discs along roads, or just the points of some states. Several make a
 * multi-geometry whose members may overlap. A stay beyond the grid must be passed alone.
 */
extern PnnShape pnn_footprints(const PnnStay *stays, size_t count, PnnPoint residual);

#endif
