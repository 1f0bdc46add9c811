/*
 * Turns one object's stream of dirty fixes into a track that its model can
 * follow, losing as few of them as it can. Memory is bounded.
 */
#ifndef PNN_MATCHER_H
#define PNN_MATCHER_H

#include "core/trajectory/trajectory.h"

typedef enum PnnVerdict
{
	PNN_OPENS,	  /* kept; no leg leads to it */
	PNN_FOLLOWS,  /* kept; a leg joins it to the fix kept before */
	PNN_KNOWN,	  /* the same as a stored fix */
	PNN_REPEATED, /* the same as the new fix before it */
	PNN_CROWDED,  /* another fix has its tick */
	PNN_OFF_MAP,
	PNN_JUMP /* out of reach of the fixes around it */
} PnnVerdict;

typedef struct PnnObservation
{
	PnnFix fix;		/* a new one comes with PNN_NO_STATE, or with a state to prefer */
	double loyalty; /* the cost of leaving that state, in fixes lost */
	bool stored;	/* is kept as it is, whatever else comes */
	bool leads_on;	/* a stored leg joins it to the next stored fix */
	void *tag;		/* the caller's */
} PnnObservation;

/* Called once for each observation. Those that are kept come in time order, with their state. */
typedef void (*PnnVerdictHandler)(void *context, const PnnObservation *observation,
								  PnnVerdict verdict);

typedef struct PnnMatcherRules
{
	int64_t max_gap;
	bool strict; /* skip no fix, and break the track only where there is no other way */
} PnnMatcherRules;

/* Fixes that are more ticks apart than this have a gap between them. */
static inline int64_t
pnn_gap_ticks(PnnClock clock, int64_t max_gap)
{
	return max_gap / clock.step + (max_gap % clock.step != 0);
}

typedef struct PnnMatcher PnnMatcher;

extern PnnMatcher *pnn_matcher_create(const PnnModel *model, PnnMatcherRules rules,
									  PnnVerdictHandler handler, void *context);

/*
 * Observations come by ascending tick; within a tick the stored ones first, then
 * the new ones in time order.
 */
extern void pnn_matcher_add(PnnMatcher *matcher, const PnnObservation *observation);

/* Gives the remaining verdicts. The next observation belongs to another object. */
extern void pnn_matcher_finish(PnnMatcher *matcher);

#endif
