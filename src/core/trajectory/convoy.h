/*
 * Pairs that travel together. Their paths are not independent: wherever one strayed between its
 * fixes, the other strayed with it.
 *
 * A question about a pair needs only their separation. Where the fixes show that to be far
 * steadier than two independent legs would make it, the two legs are a *convoy*, and the
 * separation gets paths of its own. Only the fixes that every piece holds around a leg are used,
 * so the result does not depend on where the tracks were cut.
 */
#ifndef PNN_CONVOY_H
#define PNN_CONVOY_H

#include "core/trajectory/legs.h"

/* If this is false, all objects are independent. */
extern bool pnn_finds_convoys;

/* One object of a pair, with its piece, its leg and the fix at which that leg starts. */
typedef struct PnnTraveller
{
	const PnnTrajectory *piece;
	PnnLocation location;
	const PnnLeg *leg;
} PnnTraveller;

/*
 * If the two are a convoy, returns true and sets two new legs for the time that their own legs
 * share. The first is certain, and the second is the first plus the separation. Only the distance
 * between these legs is meaningful. The caller frees them.
 */
extern bool pnn_convoy_legs(const PnnTraveller pair[2], PnnLeg *legs[2]);

#endif
