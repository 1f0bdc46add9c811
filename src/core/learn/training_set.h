/* The legs to learn from: a sample of bounded size, whatever the order of arrival. */
#ifndef PNN_TRAINING_SET_H
#define PNN_TRAINING_SET_H

#include "core/trajectory/trajectory.h"

typedef struct PnnTrainingLeg
{
	PnnLegEnds ends;
	uint32_t lot;	/* drawn by the piece's content; the lowest stay */
	bool continues; /* starts where the training leg before ends; set by pnn_training_set_arrange */
} PnnTrainingLeg;

typedef struct PnnTrainingSet
{
	const PnnModel *model;
	PnnTrainingLeg *items;
	size_t count;
	size_t capacity;
	int64_t ticks;
	uint32_t highest_lot;
} PnnTrainingSet;

/* Chain models, and roads that are not flat, have no map to interpolate on. */
static inline bool
pnn_model_is_map(const PnnModel *model)
{
	return model->kind->is_map && model->space != PNN_VOLUME && model->header.spacing > 0;
}

extern PnnTrainingSet pnn_training_set(const PnnModel *model);

/* Consecutive fixes of one object. PNN_NO_STATE, or a gap past the model's, breaks the track. */
extern void pnn_training_set_add(PnnTrainingSet *training, const PnnFix *fixes, int count);

/* The trajectory may have been stored under another model, but in the same space. */
extern void pnn_training_set_add_trajectory(PnnTrainingSet *training,
											const PnnTrajectory *trajectory);

/*
 * Strings the training legs together into tracks, in an order that depends on
 * their content alone.
 */
extern void pnn_training_set_arrange(PnnTrainingSet *training);

#endif
