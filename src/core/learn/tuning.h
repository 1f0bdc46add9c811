/* The tuning constants that all learners share. */
#ifndef PNN_TUNING_H
#define PNN_TUNING_H

/*
 * A prior counts as this many observations, which keeps a handful of real ones from proving
 * anything. In a row of transitions, it also keeps every move possible.
 */
#define PNN_PRIOR_COUNT 3.0

/*
 * Expectation maximisation of a dozen numbers, or of a map, has converged after this many rounds.
 */
#define PNN_EM_ROUNDS 20

/* Groups of numbers that are fitted by turns have converged after this many turns. */
#define PNN_TURNS 3

/* A number without an M-step is tried at this many steps on either side of its value. */
#define PNN_SEARCH_STEPS 2

/* Such a step must gain this much log-likelihood, as in Akaike's criterion. */
#define PNN_LEAST_GAIN 1.0

#endif
