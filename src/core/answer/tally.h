/* The method `sample`: counts sampled worlds. */
#ifndef PNN_TALLY_H
#define PNN_TALLY_H

#include "core/answer/rows.h"

/* The share of the worlds that a scene may neglect if it is only sampled. */
extern double pnn_tally_tolerance(const PnnQuestion *question);

extern PnnAnswer pnn_tally(const PnnScene *scene, const PnnQuestion *question);

#endif
