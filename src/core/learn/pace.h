/* How often objects report and how fast they go, judged from dirty fixes. */
#ifndef PNN_PACE_H
#define PNN_PACE_H

#include "core/learn/survey.h"

/* The median time between fixes. */
extern int64_t pnn_typical_interval(const PnnSample *sample);

/* The same for the objects that report least often, unless they are rare. */
extern int64_t pnn_slow_interval(const PnnSample *sample);

/* A round step that gives a typical leg a few ticks and rarely two fixes one tick. */
extern int64_t pnn_choose_step(const PnnSample *sample);

/* The shortest round step that is no shorter. */
extern int64_t pnn_step_at_least(int64_t duration);

extern int64_t pnn_longest_leg(const PnnSample *sample, int64_t max_gap);
extern int64_t pnn_choose_max_gap(const PnnSample *sample);

/* A speed that covers real movement but not teleports; 0 if nothing moves. */
extern double pnn_choose_max_speed(const PnnSample *sample, int64_t step, int64_t max_gap);

/* Sorts the values. Without any the result is 0. */
extern double pnn_quantile(double *values, size_t count, double share);

#endif
