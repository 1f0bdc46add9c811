/* Judges from dirty fixes how often objects report and how fast they go. */
#ifndef PNN_PARAMETERS_H
#define PNN_PARAMETERS_H

#include "core/learn/fix_sample.h"

/* Returns the median time between fixes, for an object at a random moment. */
extern int64_t pnn_usual_interval(const PnnFixSample *sample);

/*
 * Both functions return a round step. The first gives a few ticks to a leg of `interval`
 * microseconds, and the second suits a whole fleet.
 */
extern int64_t pnn_step_for(double interval);
extern int64_t pnn_choose_step(const PnnFixSample *sample);

/* Returns the longest silence that a few missed reports would explain. */
extern int64_t pnn_usual_gap(const PnnFixSample *sample);

/* Returns a speed that covers nearly all real movement but no teleport, or 0 if nothing moves. */
extern double pnn_usual_speed(const PnnFixSample *sample, int64_t interval);

/* Returns how many objects are typically under way at once. */
extern double pnn_usual_crowd(const PnnFixSample *sample);

/*
 * Returns a quantile of the lengths of the legs that move and last at least `least_duration`, or 0
 * if there are none.
 */
extern double pnn_length_quantile(const PnnFixSample *sample, int64_t least_duration, double share);

/* Returns a quantile of the values, or 0 if there are none. Reorders the values. */
extern double pnn_quantile(double *values, size_t count, double share);

#endif
