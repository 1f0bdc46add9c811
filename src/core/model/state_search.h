/* The two implementations of pnn_model_nearest_states. */
#ifndef PNN_STATE_SEARCH_H
#define PNN_STATE_SEARCH_H

#include "core/model/model.h"

extern int pnn_search_tree(const PnnModel *model, PnnPoint point, double radius, int wanted,
						   PnnNearState *found);
extern int pnn_search_lattice(const PnnModel *model, PnnPoint point, double radius, int wanted,
							  PnnNearState *found);

#endif
