/* The method `sample`: counts sampled worlds, over one influence set or over a window's chunks. */
#ifndef PNN_TALLY_H
#define PNN_TALLY_H

#include "core/result/question.h"

typedef struct PnnTally PnnTally;

/* Returns the share of the worlds that an influence set may neglect if it is only sampled. */
extern double pnn_tally_tolerance(const PnnQuestion *question);

extern PnnTally *pnn_tally_begin(const PnnQuestion *question, int64_t window_ticks);

/*
 * Adds a chunk. Chunks must come in time order. The tally keeps no pointer to them, and allocates
 * in its own memory context.
 */
extern void pnn_tally_add(PnnTally *tally, const PnnInfluenceSet *influence);

/* Returns whether any object has won each of the first `ticks` ticks in some world. */
extern bool pnn_tally_has_candidate(const PnnTally *tally, int64_t ticks);

/* If `may_be_exact` is set and no tick was in doubt, the answer is labelled as exact. */
extern PnnAnswer pnn_tally_finish(PnnTally *tally, bool may_be_exact);

extern PnnAnswer pnn_tally(const PnnInfluenceSet *influence, const PnnQuestion *question);

#endif
