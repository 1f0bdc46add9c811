/*
 * Describes in a few numbers how objects move. Velocity is taken to be autoregressive: each tick
 * keeps a share of it and adds noise. Lengths are in spacings.
 */
#ifndef PNN_VELOCITY_H
#define PNN_VELOCITY_H

#include "core/learn/planar_view.h"
#include "core/learn/training_set.h"

typedef struct PnnVelocityModel
{
	double persistence; /* the share of its velocity that a tick keeps */
	double width;		/* the step of a random walk that strays as far between fixes */
} PnnVelocityModel;

extern int pnn_typical_ticks(const PnnTrainingSet *training);

/* Fits the model. Call pnn_training_set_arrange first. */
extern PnnVelocityModel pnn_fit_velocity(const PnnPlanarView *view, const PnnTrainingSet *training);

/*
 * Returns the noise per tick and axis on one leg, judged by its length and that of its neighbours.
 */
extern double pnn_velocity_noise(const PnnVelocityModel *velocity, const PnnPlanarView *view,
								 const PnnTrainingSet *training, size_t leg);

/* Returns the weight of a move of this squared length. */
extern double pnn_velocity_kernel(const PnnVelocityModel *velocity, double squared_length);

#endif
