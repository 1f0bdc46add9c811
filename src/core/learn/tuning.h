/* The choices that all learners share. */
#ifndef PNN_TUNING_H
#define PNN_TUNING_H

/*
 * A prior counts for so many observations, which keeps a handful from proving
 * anything. In a row of transitions, they also keep every move possible.
 */
#define PNN_PRIOR_COUNT 3.0

/* Expectation maximisation of a dozen numbers, or of a map, has settled after so many rounds. */
#define PNN_EM_ROUNDS 20

/* So have groups of numbers that are fitted by turns, after so many. */
#define PNN_TURNS 3

/* A number without an M-step is tried at this many steps on either side of its value. */
#define PNN_SEARCH_STEPS 2

/* Such a step must gain this many nats, as in Akaike's criterion. */
#define PNN_LEAST_GAIN 1.0

#endif
