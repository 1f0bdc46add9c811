/* Finds the short ways round whatever lies between two points of an area. */
#ifndef PNN_DETOURS_H
#define PNN_DETOURS_H

#include "core/leg/trail.h"

#define PNN_MOST_DETOURS 8

/*
 * Finds taut trails that pass some island on different sides, and returns their number. The
 * shortest comes first, and none is longer than `longest`. The trails must start out zeroed. The
 * shore is widened as needed.
 */
extern int pnn_find_detours(PnnShore *shore, const PnnFlat ends[2], double longest,
							PnnTrail *trails);

#endif
