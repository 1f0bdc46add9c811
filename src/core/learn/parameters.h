/* How often objects report and how fast they go, judged from dirty fixes. */
#ifndef PNN_PARAMETERS_H
#define PNN_PARAMETERS_H

#include "core/learn/fix_sample.h"

/* The median time between fixes. */
extern int64_t pnn_typical_interval(const PnnFixSample *sample);

/* The same for the objects that report least often, unless they are rare. */
extern int64_t pnn_slow_interval(const PnnFixSample *sample);

/* A round step that gives a typical leg a few ticks and rarely two fixes one tick. */
extern int64_t pnn_choose_step(const PnnFixSample *sample);

/* The shortest round step that is no shorter. */
extern int64_t pnn_step_at_least(int64_t duration);

extern int64_t pnn_longest_leg(const PnnFixSample *sample, int64_t max_gap);
extern int64_t pnn_choose_max_gap(const PnnFixSample *sample);

/* A speed that covers real movement but not teleports; 0 if nothing moves. */
extern double pnn_choose_max_speed(const PnnFixSample *sample, int64_t step, int64_t max_gap);

/* Sorts the values. Without any the result is 0. */
extern double pnn_quantile(double *values, size_t count, double share);

#endif
