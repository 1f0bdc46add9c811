/* The method `sample`: counts sampled worlds, over one influence set or over a window's chunks. */
#ifndef PNN_TALLY_H
#define PNN_TALLY_H

#include "core/result/question.h"

typedef struct PnnTally PnnTally;

/* The share of the worlds that an influence set may neglect if it is only sampled. */
extern double pnn_tally_tolerance(const PnnQuestion *question);

extern PnnTally *pnn_tally_begin(const PnnQuestion *question, int64_t window_ticks);

/* Chunks come in time order. The tally keeps nothing of them, and allocates beside itself. */
extern void pnn_tally_add(PnnTally *tally, const PnnInfluenceSet *influence);

/* Whether any object has been able to win each of the first so many ticks. */
extern bool pnn_tally_has_candidate(const PnnTally *tally, int64_t ticks);

/* With `may_be_exact`, the answer is labelled so if no tick was in doubt. */
extern PnnAnswer pnn_tally_finish(PnnTally *tally, bool may_be_exact);

extern PnnAnswer pnn_tally(const PnnInfluenceSet *influence, const PnnQuestion *question);

#endif
