/* The method `sample`: counts sampled worlds. */
#ifndef PNN_TALLY_H
#define PNN_TALLY_H

#include "core/result/rows.h"

/* The share of the worlds that an influence set may neglect if it is only sampled. */
extern double pnn_tally_tolerance(const PnnQuestion *question);

extern PnnAnswer pnn_tally(const PnnInfluenceSet *influence, const PnnQuestion *question);

#endif
