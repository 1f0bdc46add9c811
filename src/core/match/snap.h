/* Finds the states that a measured position may stand for. */
#ifndef PNN_SNAP_H
#define PNN_SNAP_H

#include "core/model/model.h"

typedef struct PnnChoice
{
	PnnState state;
	float misfit; /* in [0, 1): 0 for the nearest state */
} PnnChoice;

/*
 * Finds up to PNN_MAX_CHOICES states, nearest first, and returns their number. 0 means that the
 * point is off the map.
 */
extern int pnn_snap_choices(const PnnModel *model, PnnPoint point, PnnChoice *choices);

/* Returns the state with this id if the point may stand for it, and otherwise PNN_NO_STATE. */
extern PnnState pnn_snap_to_id(const PnnModel *model, PnnPoint point, int64_t id);

#endif
