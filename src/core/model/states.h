/* The two ways in which models hold their states. */
#ifndef PNN_STATES_H
#define PNN_STATES_H

#include "core/model/model.h"

/* Chains and road networks list their states one by one. */
extern const PnnStateOperations pnn_listed_states;

/* Grids have the cells of a lattice as their states. */
extern const PnnStateOperations pnn_lattice_states;

/* This is indexed by PnnModelHeader.kind. */
extern const PnnModelKind pnn_model_kinds[];

#endif
