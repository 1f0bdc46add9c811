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
	PNN_CROWDED,  /* another fix won its tick, or its instant if timed */
	PNN_OFF_MAP,
	PNN_OUT_OF_REACH /* out of reach of the fixes around it */
} PnnVerdict;

typedef struct PnnObservation
{
	PnnFix fix;		/* a new fix has PNN_NO_STATE, or a preferred state */
	double loyalty; /* the cost of choosing another state, in dropped fixes */
	bool stored;	/* it is part of the stored track; a model with states always keeps it */
	bool leads_on;	/* a stored leg joins it to the next stored fix */
	void *tag;		/* for the caller's use */

	/*
	 * These members are for timed pieces. A stored fix comes in with the neighbours that its piece
	 * records. If the matcher changes anything, it sets is_revised.
	 */
	PnnNeighbours neighbours;
	bool is_revised; /* the caller sets this to force a rewrite of the piece */
	bool is_firm;	 /* its piece is firm, so the fix and its leg must stay */
	bool was_aside;	 /* an earlier import set it aside */
	bool is_aside;	 /* the matcher dropped it, but later fixes may bring it back */
} PnnObservation;

/*
 * The handler is called once for each observation. Those that are kept come in time order, with
 * their state set.
 */
typedef void (*PnnVerdictHandler)(void *context, const PnnObservation *observation,
								  PnnVerdict verdict);

typedef struct PnnMatcherRules
{
	int64_t max_gap;   /* under a derived model, 0 means to judge by the fixes */
	double max_speed;  /* likewise; other models always use their own */
	bool strict;	   /* skip no fix, and break the track only where there is no other way */
	bool keeps_stored; /* treat all stored fixes as firm */
} PnnMatcherRules;

/* Returns the most ticks that two fixes may be apart without a gap between them. */
static inline int64_t
pnn_gap_ticks(PnnClock clock, int64_t max_gap)
{
	return max_gap / clock.step + (max_gap % clock.step != 0);
}

/*
 * Under a derived model, a new fix causes this many fixes on either side to be judged again. The
 * screen drops bursts of up to four bad fixes, and this covers two such bursts and the good fixes
 * around them.
 */
#define PNN_OPEN_FIXES 16

/*
 * Under a derived model, the result for a new fix can depend on this many stored ones on either
 * side.
 */
#define PNN_CONTEXT_FIXES 52

/* This many before it are enough unless pnn_needs_long_context holds for one of their pieces. */
#define PNN_PLAIN_CONTEXT_FIXES 20

/* Returns whether new fixes nearby may move an estimate in this piece, or close or open a gap. */
static inline bool
pnn_needs_long_context(const PnnTrajectory *piece, int64_t sure_gap)
{
	for (int fix = 1; fix < piece->fix_count; fix++)
		if (piece->times[fix] - piece->times[fix - 1] > sure_gap)
			return true;
	return piece->errors != NULL || pnn_trajectory_sequel(piece) == PNN_GAP;
}

typedef struct PnnMatcher
{
	/*
	 * Observations must come in time order, as the model counts time. Among those with the same
	 * time, the stored ones come first, then those set aside, and then the new ones in the order of
	 * their exact times.
	 */
	void (*add)(struct PnnMatcher *matcher, const PnnObservation *observation);

	/* Gives the remaining verdicts. The next observation belongs to another object. */
	void (*finish)(struct PnnMatcher *matcher);
} PnnMatcher;

/* The tick matcher is for models with states, and the timed matcher is for derived models. */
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
