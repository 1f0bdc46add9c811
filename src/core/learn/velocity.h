/*
 * How objects move, in a few numbers. Velocity is taken to be autoregressive:
 * each tick keeps a share of it and adds noise. Lengths are in spacings.
 */
#ifndef PNN_VELOCITY_H
#define PNN_VELOCITY_H

#include "core/learn/planar_view.h"
#include "core/learn/training_set.h"

typedef struct PnnVelocityModel
{
	double persistence; /* the share of its velocity that a tick keeps */
	double width;		/* of the random walk that strays as far between two fixes */
} PnnVelocityModel;

extern int pnn_typical_ticks(const PnnTrainingSet *training);

/* The training legs must be arranged. */
extern PnnVelocityModel pnn_fit_velocity(const PnnPlanarView *view, const PnnTrainingSet *training);

/* The noise per tick and axis on one leg, judged by its length and its neighbours'. */
extern double pnn_velocity_noise(const PnnVelocityModel *velocity, const PnnPlanarView *view,
								 const PnnTrainingSet *training, size_t leg);

/* The weight of a move of that squared length. */
extern double pnn_velocity_kernel(const PnnVelocityModel *velocity, double squared_length);

#endif
