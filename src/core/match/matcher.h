/*
 * Turns one object's stream of dirty fixes into a track that its model can
 * follow, losing as few of them as it can. Memory is bounded.
 */
#ifndef PNN_MATCHER_H
#define PNN_MATCHER_H

#include "core/trajectory/pack.h"

typedef enum PnnVerdict
{
	PNN_OPENS,	  /* kept; no leg leads to it */
	PNN_FOLLOWS,  /* kept; a leg joins it to the fix kept before */
	PNN_KNOWN,	  /* the same as a stored fix */
	PNN_REPEATED, /* the same as the new fix before it */
	PNN_CROWDED,  /* another fix has its tick or, under a derived model, its instant */
	PNN_OFF_MAP,
	PNN_OUT_OF_REACH /* out of reach of the fixes around it */
} PnnVerdict;

typedef struct PnnObservation
{
	PnnFix fix;		/* a new one comes with PNN_NO_STATE, or with a state to prefer */
	double loyalty; /* the cost of leaving that state, in fixes lost */
	bool stored;	/* is kept as it is, whatever else comes */
	bool leads_on;	/* a stored leg joins it to the next stored fix */
	void *tag;		/* the caller's */

	/* For timed pieces. A stored fix comes with what its piece says, and may leave *revised*. */
	PnnNeighbours neighbours;
	bool is_revised; /* on the way in: its piece is made anew in any case */
} PnnObservation;

/* Called once for each observation. Those that are kept come in time order, with their state. */
typedef void (*PnnVerdictHandler)(void *context, const PnnObservation *observation,
								  PnnVerdict verdict);

typedef struct PnnMatcherRules
{
	int64_t max_gap;  /* under a derived model, 0 leaves it to the fixes */
	double max_speed; /* the same; other models have their own */
	bool strict;	  /* skip no fix, and break the track only where there is no other way */
} PnnMatcherRules;

/* Fixes that are more ticks apart than this have a gap between them. */
static inline int64_t
pnn_gap_ticks(PnnClock clock, int64_t max_gap)
{
	return max_gap / clock.step + (max_gap % clock.step != 0);
}

/* A derived model settles a fix by this many stored ones on either side. */
#define PNN_CONTEXT_FIXES 36

/* So many before it are enough if none of their pieces is revisable. */
#define PNN_PLAIN_CONTEXT_FIXES 13

/* New fixes nearby may move an estimate, or close a gap. */
static inline bool
pnn_is_revisable(const PnnTrajectory *piece)
{
	return piece->errors != NULL || pnn_trajectory_sequel(piece) == PNN_GAP;
}

typedef struct PnnMatcher
{
	/*
	 * Observations come by ascending time, as the model counts it. At one time
	 * the stored ones come first, then the new ones in the order of their own times.
	 */
	void (*add)(struct PnnMatcher *matcher, const PnnObservation *observation);

	/* Gives the remaining verdicts. The next observation belongs to another object. */
	void (*finish)(struct PnnMatcher *matcher);
} PnnMatcher;

/* For a model with states, and for a derived one. */
extern PnnMatcher *pnn_tick_matcher(const PnnModel *model, PnnMatcherRules rules,
									PnnVerdictHandler handler, void *context);
extern PnnMatcher *pnn_timed_matcher(const PnnModel *model, PnnMatcherRules rules,
									 PnnVerdictHandler handler, void *context);

static inline PnnMatcher *
pnn_matcher_create(const PnnModel *model, PnnMatcherRules rules, PnnVerdictHandler handler,
				   void *context)
{
	return (model->movement ? pnn_timed_matcher : pnn_tick_matcher)(model, rules, handler, context);
}

#endif
