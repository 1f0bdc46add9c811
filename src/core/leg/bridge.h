/*
 * A leg with a scale of its own. Its mean is the straight line, bent towards
 * the velocities before and after as a cubic Hermite curve is. Around that lies
 * a heavy-tailed bridge whose spread follows from the leg's length, its turns
 * and its neighbours' lengths: metres for a moored ship, hundreds for a taxi.
 *
 * Where the model has learned routes, most paths follow those instead. All keep
 * to the leg's *corridor*, which is part of the model's definition.
 */
#ifndef PNN_BRIDGE_H
#define PNN_BRIDGE_H

#include "core/leg/ensemble.h"

enum
{
	PNN_LENGTH_TERM,
	PNN_TURN_TERM,
	PNN_NEIGHBOUR_TERM,
	PNN_SWAY_TERM,	   /* the turns again, as far as the object stands: they are its noise then */
	PNN_NOVELTY_TERM,  /* length and turns again, if the model has seen no leg so long */
	PNN_JITTER_TERM,   /* the same for all legs, unless the object stands */
	PNN_ISOLATION_TERM /* the length again, as far as the neighbours say nothing */
};

/* What the fixes say about a leg, before any weight is applied. */
typedef struct PnnBridge
{
	PnnPosition ends[2];
	double length;
	PnnPoint axes[2];
	PnnPoint bulge;		/* from the middle of the chord to the ground */
	double turns[2][2]; /* per end and axis: how far the neighbour's velocity would lead astray */
	double terms[PNN_SPREAD_TERMS];
} PnnBridge;

/* From around[1] to around[2]. around[0] and around[3] are the fixes beyond, or NULL. */
extern PnnBridge pnn_bridge(PnnSpace space, const PnnMovement *movement,
							const PnnPosition *const around[4]);

/* The point at a fraction of the straight line or the great circle. */
extern PnnPoint pnn_bridge_line(const PnnBridge *bridge, double fraction);

/* How far the mean lies from that along an axis, for a bend of 1. */
static inline double
pnn_bridge_bend(const PnnBridge *bridge, int axis, double fraction)
{
	return fraction * (1 - fraction) *
		   ((1 - fraction) * bridge->turns[0][axis] - fraction * bridge->turns[1][axis]);
}

/*
 * Apart from the ends' errors, no path is farther from the chord's point at a
 * fraction than this times pnn_corridor_profile.
 */
extern double pnn_bridge_corridor(const PnnModel *model, const PnnBridge *bridge);

extern PnnLeg *pnn_bridge_leg(const PnnModel *model, const PnnBridge *bridge);

#endif
