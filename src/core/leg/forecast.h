/*
 * Where an object of a derived model goes after its last fix: damped dead
 * reckoning, with a heavy-tailed spread that grows with the forecast's age.
 */
#ifndef PNN_FORECAST_H
#define PNN_FORECAST_H

#include "core/leg/ensemble.h"

enum
{
	PNN_SPEED_TERM,		/* with the swerve */
	PNN_HASTE_TERM,		/* the same again, if the model has seen no speed so high */
	PNN_DEPARTURE_TERM, /* a standing object may set off */
	PNN_TREMOR_TERM,	/* the swerve again, as far as the object stands */
	PNN_IGNORANCE_TERM	/* a lone fix has no velocity */
};

/* What the last fixes say. */
typedef struct PnnCourse
{
	PnnPosition start;
	PnnPoint axes[2];
	double speed;
	double swerve;	/* the change of velocity between the last two legs */
	double seconds; /* of the last leg; 0 if there is none */
} PnnCourse;

/* last[2] is the last fix, and the two before it may be NULL. */
extern PnnCourse pnn_course(PnnSpace space, int64_t usual_interval,
							const PnnPosition *const last[3]);

/* Sets the terms of the spread at an age in seconds, and returns how far the mean has gone. */
extern double pnn_forecast_terms(const PnnMovement *movement, const PnnCourse *course, double age,
								 double *terms);

/* Apart from the fix's error, no path gets farther from it than radius + speed * age. */
extern void pnn_forecast_bound(const PnnModel *model, const PnnCourse *course, double *radius,
							   double *speed);

/* The leg lasts until that time or longer; its paths do not depend on how long. */
extern PnnLeg *pnn_forecast_leg(const PnnModel *model, const PnnCourse *course, int64_t until);

#endif
