/* Which moves between the cells of an area would cross its outline. */
#ifndef PNN_COAST_H
#define PNN_COAST_H

#include "core/model/outline.h"

typedef struct PnnCoast PnnCoast;

extern PnnCoast *pnn_coast_create(const PnnOutline *outline, const PnnLatticeHeader *lattice);

/*
 * Whether the outline hides any inside cell of a cell's stencil. If so, lists
 * the inside cells that it does not hide, ascending. Cells must be asked about
 * in ascending order.
 */
extern bool pnn_coast_obstructs(PnnCoast *coast, PnnState cell, PnnState *visible, int *count);

#endif
