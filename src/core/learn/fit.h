/* Learns a model's transition probabilities from legs. */
#ifndef PNN_FIT_H
#define PNN_FIT_H

#include "core/learn/training_set.h"

/*
 * This is called after each round of learning, with the number of rounds done and the most there
 * can be.
 */
typedef void (*PnnProgress)(int done, int total);

typedef struct PnnFitted
{
	void *bytes; /* the stored form, with the same states and possible moves */
	size_t size;
	size_t legs_used; /* the others were impossible, or far longer than most */
	double odds;	  /* for a map, the result of pnn_odds_of_routes */
} PnnFitted;

/* Both functions reorder the training legs. `progress` may be NULL. */
extern PnnFitted pnn_fit_chain(PnnTrainingSet *training, PnnProgress progress);

/* The result has no bytes if pnn_odds_of_routes is below `least_odds`. */
extern PnnFitted pnn_fit_map(PnnTrainingSet *training, double least_odds, PnnProgress progress);

static inline PnnFitted
pnn_fit_model(PnnTrainingSet *training, PnnProgress progress)
{
	return pnn_model_is_map(training->model) ? pnn_fit_map(training, 0, progress)
											 : pnn_fit_chain(training, progress);
}

#endif
