/* The two ways in which models hold their states. */
#ifndef PNN_STATES_H
#define PNN_STATES_H

#include "core/model/model.h"

/* One by one, as chains and road networks do. */
extern const PnnStateOperations pnn_listed_states;

/* As the cells of a lattice. */
extern const PnnStateOperations pnn_lattice_states;

/* By PnnModelHeader.kind. */
extern const PnnModelKind pnn_model_kinds[];

#endif
