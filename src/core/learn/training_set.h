/*
 * Keeps the legs to learn from. It is a sample of bounded size that does not depend on the order in
 * which they arrive.
 */
#ifndef PNN_TRAINING_SET_H
#define PNN_TRAINING_SET_H

#include "core/trajectory/trajectory.h"

typedef struct PnnTrainingLeg
{
	PnnLegEnds ends;
	uint32_t lot;	/* a hash of the piece; the legs with the lowest are kept */
	bool continues; /* starts where the previous leg ends; set when they are arranged */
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

/*
 * Adds consecutive fixes of one object. The track breaks at PNN_NO_STATE, and at a silence longer
 * than the model's max_gap.
 */
extern void pnn_training_set_add(PnnTrainingSet *training, const PnnFix *fixes, int count);

/* Adds a trajectory. It may have been stored under another model, but must be in the same space. */
extern void pnn_training_set_add_trajectory(PnnTrainingSet *training,
											const PnnTrajectory *trajectory);

/*
 * Strings the training legs together into tracks, in an order that depends on
 * their content alone.
 */
extern void pnn_training_set_arrange(PnnTrainingSet *training);

#endif
