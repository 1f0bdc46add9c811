/*
 * A *bridge* is a leg under a derived model. Its mean is the straight line, bent towards the
 * velocities at its ends like a cubic Hermite curve. The paths miss that mean by as much as real
 * objects did. Their spread follows from the leg's duration, length and turns, and from its
 * neighbours. It is metres for a moored ship, and hundreds of metres for a taxi.
 *
 * Where the model has learned routes, most paths follow those instead. All paths stay inside the
 * leg's *corridor*, which is part of the model's definition.
 */
#ifndef PNN_BRIDGE_H
#define PNN_BRIDGE_H

#include "core/leg/dwell.h"

enum
{
	PNN_LENGTH_TERM,
	PNN_TURN_TERM,
	PNN_NEIGHBOUR_TERM,
	PNN_SWAY_TERM,		/* the turns of a standing object, which show its noise */
	PNN_NOVELTY_TERM,	/* length and turns again, if the model has seen no leg so long */
	PNN_JITTER_TERM,	/* the same for all legs, unless the object stands */
	PNN_ISOLATION_TERM, /* the length again, where the neighbours say nothing */
	PNN_DOUBT_TERM,		/* the ends' errors, which also blur all of the above */
	PNN_WANDER_TERM,	/* how far a random walk as lively as the neighbours would get */
	PNN_SILENCE_TERM,	/* the same, for a walk of the fleet's usual legs */
	PNN_REPORT_TERM,	/* how far the reported velocities disagree with the chord */
	PNN_UNREPORTED_TERM /* length and turns again, where the usual reports are missing */
};

/* What the fixes say about a leg, before any weight is applied. */
typedef struct PnnBridge
{
	PnnPosition ends[2];
	double length;
	PnnPoint axes[2];
	PnnPoint bulge; /* from the middle of the chord to the ground */
	/*
	 * Per end and axis, this is how far the neighbouring leg's velocity would lead off the chord.
	 * It is scaled down for an object that is not under way.
	 */
	double turns[2][2];
	double reported_turns[2][2]; /* the same for the reported velocity */
	bool is_reported[2];
	double terms[PNN_SPREAD_TERMS];
	PnnDwell dwell;	   /* before the fleet's habit is applied */
	bool skips_routes; /* a map of roads takes the place of the learned routes */
} PnnBridge;

/*
 * Returns the bridge from around[1] to around[2]. around[0] and around[3] are the fixes beyond, or
 * NULL.
 */
extern PnnBridge pnn_bridge(PnnSpace space, const PnnMovement *movement,
							const PnnPosition *const around[4]);

/* Returns the point at a fraction of the straight line or the great circle. */
extern PnnPoint pnn_bridge_line(const PnnBridge *bridge, double fraction);

/*
 * Returns how far the mean lies from that point along an axis, given a model's bend and its trust
 * in reports.
 */
extern double pnn_bridge_bend(const PnnBridge *bridge, double bend, double trust, int axis,
							  double fraction);

/*
 * Returns the squared spread at a fraction of a leg, given the squared spread at its middle and
 * that of the noise.
 */
extern double pnn_bridge_profile(const PnnMovement *movement, double middle, double noise,
								 double fraction);

/*
 * Returns the corridor's width. Apart from the ends' errors, no path is farther from the chord than
 * this times pnn_corridor_profile.
 */
extern double pnn_bridge_corridor(const PnnModel *model, const PnnBridge *bridge);

extern PnnLeg *pnn_bridge_leg(const PnnModel *model, const PnnBridge *bridge);

#endif
