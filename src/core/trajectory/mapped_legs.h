/* The legs of a timed piece whose model has a map. */
#ifndef PNN_MAPPED_LEGS_H
#define PNN_MAPPED_LEGS_H

#include "core/leg/bridge.h"
#include "core/trajectory/presence.h"

/* Counts the stored legs, and those for which no way was found on the roads or inside the area. */
typedef struct PnnMapTally
{
	int64_t legs;
	int64_t off_roads;
	int64_t off_area;
} PnnMapTally;

/*
 * Returns the corridor that holds a leg's paths, which it finds by drawing them. `tally` may be
 * NULL.
 */
extern double pnn_mapped_corridor(const PnnModel *model, const PnnBridge *bridge,
								  PnnMapTally *tally);

extern PnnLeg *pnn_mapped_leg(const PnnTrajectory *trajectory, const PnnModel *model, int leg,
							  const PnnBridge *bridge);

/*
 * Keeps a forecast or a lone fix inside the area. If it returns a new leg, it frees the given one.
 */
extern PnnLeg *pnn_mapped_sequel(const PnnTrajectory *trajectory, const PnnModel *model,
								 PnnLocation location, PnnLeg *leg);

#endif
