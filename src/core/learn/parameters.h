/* How often objects report and how fast they go, judged from dirty fixes. */
#ifndef PNN_PARAMETERS_H
#define PNN_PARAMETERS_H

#include "core/learn/fix_sample.h"

/* The median time between fixes, for an object at a random moment. */
extern int64_t pnn_usual_interval(const PnnFixSample *sample);

/* A round step that gives a leg of so many microseconds a few ticks, and one for a whole fleet. */
extern int64_t pnn_step_for(double interval);
extern int64_t pnn_choose_step(const PnnFixSample *sample);

/* A silence that a few missed reports explain. */
extern int64_t pnn_usual_gap(const PnnFixSample *sample);

/* Covers nearly all real movement, but no teleport; 0 if nothing moves. */
extern double pnn_usual_speed(const PnnFixSample *sample, int64_t interval);

/* How many objects are under way at once, as a rule. */
extern double pnn_usual_crowd(const PnnFixSample *sample);

/* Of the legs that have a length and last that long; 0 if there are none. */
extern double pnn_length_quantile(const PnnFixSample *sample, int64_t least_duration, double share);

/* Sorts the values. Without any the result is 0. */
extern double pnn_quantile(double *values, size_t count, double share);

#endif
