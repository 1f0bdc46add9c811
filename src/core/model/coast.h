/* Finds the moves between the cells of an area that would cross its outline. */
#ifndef PNN_COAST_H
#define PNN_COAST_H

#include "core/model/outline.h"

typedef struct PnnCoast PnnCoast;

extern PnnCoast *pnn_coast_create(const PnnOutline *outline, const PnnLatticeHeader *lattice);

/*
 * Returns whether the outline hides any of the area's cells that this cell could move to. If so,
 * lists those that stay visible, in ascending order. Successive calls must pass ascending cells.
 */
extern bool pnn_coast_obstructs(PnnCoast *coast, PnnState cell, PnnState *visible, int *count);

#endif
