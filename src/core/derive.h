/* Chooses a grid model for fixes that come without one. */
#ifndef PNN_DERIVE_H
#define PNN_DERIVE_H

#include "core/trajectory.h"

/*
 * Watches the fixes go by, in bounded memory. They are finite and in range,
 * and come object by object in time order, but are otherwise as dirty as given.
 */
typedef struct PnnSurvey PnnSurvey;

/* What the user asked for; 0 leaves the choice to the data. */
typedef struct PnnGridWishes
{
	int64_t step;
	double cell_size;
	double max_speed;
	int64_t max_gap;
} PnnGridWishes;

extern PnnSurvey *pnn_survey_create(PnnSpace space, int32_t srid);
extern void pnn_survey_add(PnnSurvey *survey, bool starts_object, int64_t time,
						   PnnPoint coordinates);

/* The silence at which to cut tracks, for a model that does not say. */
extern int64_t pnn_survey_max_gap(const PnnSurvey *survey);

/* The stored form of a model learned from the survey. Its header holds the choices. */
extern void *pnn_derive_model(const PnnSurvey *survey, PnnGridWishes wishes, size_t *size);

#endif
