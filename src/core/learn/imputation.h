/* Imputes where objects went between their fixes, as smooth paths that keep to busy places. */
#ifndef PNN_IMPUTATION_H
#define PNN_IMPUTATION_H

#include "core/learn/velocity.h"

/* One tick of one track. */
typedef struct PnnKnot
{
	PnnSpot spot;
	PnnState state;
	float appeal; /* of its state */
	float noise;  /* 0 for a knot that stays where it is */
	bool starts;  /* the track */
	bool ends;
} PnnKnot;

/* The knots from `first` to `first + ticks`. */
typedef struct PnnImputedLeg
{
	PnnKnot *first;
	int ticks;
	bool is_possible; /* otherwise learning passes it over */
} PnnImputedLeg;

typedef struct PnnImputation
{
	const PnnPlanarView *view;
	PnnVelocityModel velocity;
	PnnKnot *knots;
	size_t knot_count;
	PnnImputedLeg *legs; /* one per training leg */
	size_t leg_count;
	uint64_t random;
} PnnImputation;

/* As straight as the planar view allows. */
extern PnnImputation pnn_impute_straight(const PnnPlanarView *view, const PnnTrainingSet *training,
										 PnnVelocityModel velocity);

/*
 * Draws legs anew from their a-posteriori chains in `guide`, until a fixed amount of
 * work is done: first those that have no possible path yet. This finds the ways
 * around obstacles, which small changes to a path cannot.
 */
extern void pnn_imputation_redraw(PnnImputation *imputation, const PnnModel *guide);

/* Gives each knot `sweeps` chances to move. `appeal` holds each state's, less 1. */
extern void pnn_imputation_sweep(PnnImputation *imputation, const PnnWeightMap *appeal, int sweeps);

#endif
