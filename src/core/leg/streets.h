/* The paths of a leg that follow the streets of a map. */
#ifndef PNN_STREETS_H
#define PNN_STREETS_H

#include "core/leg/bridge.h"
#include "core/leg/flat_paths.h"

/* Whether the roads or the area could be applied to a leg. */
typedef enum PnnMapFit
{
	PNN_MAP_NEEDLESS, /* the leg's paths are right as they are */
	PNN_MAP_USED,
	PNN_MAP_UNFIT /* the map knows no way for the leg */
} PnnMapFit;

/* Puts the paths on the streets. `paths` gets its rows only if the result is PNN_MAP_USED. */
extern PnnMapFit pnn_follow_streets(PnnFlatPaths *paths, const PnnBridge *bridge);

/* Reads the paths that a leg would have without a map. */
extern void pnn_read_bridge(PnnFlatPaths *paths, PnnBridge bridge, int moves, bool skips_routes);

#endif
