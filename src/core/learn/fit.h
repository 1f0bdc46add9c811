/* Learns a model's transition probabilities from legs. */
#ifndef PNN_FIT_H
#define PNN_FIT_H

#include "core/learn/training_set.h"

/* Told, after each round of learning, how many of at most `total` are done. */
typedef void (*PnnProgress)(int done, int total);

typedef struct PnnFitted
{
	void *bytes; /* the stored form: the same states, and the same possible moves */
	size_t size;
	size_t legs_used; /* the others could not be made, or were far longer than most */
	double odds;	  /* of a map: see pnn_odds_of_routes */
} PnnFitted;

/* Both arrange the training legs. `progress` may be NULL. */
extern PnnFitted pnn_fit_chain(PnnTrainingSet *training, PnnProgress progress);

/* Gives no bytes if pnn_odds_of_routes is below `least_odds`. */
extern PnnFitted pnn_fit_map(PnnTrainingSet *training, double least_odds, PnnProgress progress);

static inline PnnFitted
pnn_fit_model(PnnTrainingSet *training, PnnProgress progress)
{
	return pnn_model_is_map(training->model) ? pnn_fit_map(training, 0, progress)
											 : pnn_fit_chain(training, progress);
}

#endif
