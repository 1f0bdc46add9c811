/* The legs to learn from: a sample of bounded size, whatever the order of arrival. */
#ifndef PNN_LESSONS_H
#define PNN_LESSONS_H

#include "core/track/trajectory.h"

typedef struct PnnLesson
{
	PnnLegEnds ends;
	uint32_t lot;	/* drawn by the piece's content; the lowest stay */
	bool continues; /* starts where the lesson before ends; set by pnn_lessons_arrange */
} PnnLesson;

typedef struct PnnLessons
{
	const PnnModel *model;
	PnnLesson *items;
	size_t count;
	size_t capacity;
	int64_t ticks;
	uint32_t highest_lot;
} PnnLessons;

/* Chain models, and roads that are not flat, have no map to interpolate on. */
static inline bool
pnn_model_is_map(const PnnModel *model)
{
	return model->header.kind != PNN_CHAIN && model->space != PNN_VOLUME &&
		   model->header.spacing > 0;
}

extern PnnLessons pnn_lessons(const PnnModel *model);

/* Consecutive fixes of one object. PNN_NO_STATE, or a gap past the model's, breaks the track. */
extern void pnn_lessons_add(PnnLessons *lessons, const PnnFix *fixes, int count);

/* The trajectory may have been stored under another model, but in the same space. */
extern void pnn_lessons_add_trajectory(PnnLessons *lessons, const PnnTrajectory *trajectory);

/* Strings the lessons together into tracks, in an order that depends on their content alone. */
extern void pnn_lessons_arrange(PnnLessons *lessons);

#endif
