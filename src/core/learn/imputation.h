/* Imputes where objects went between their fixes, as smooth paths that keep to busy places. */
#ifndef PNN_IMPUTATION_H
#define PNN_IMPUTATION_H

#include "core/learn/velocity.h"

/* A *knot* is one tick of one track. */
typedef struct PnnKnot
{
	PnnSpot spot;
	PnnState state;
	float appeal; /* the appeal of its state */
	float noise;  /* 0 for a knot that stays where it is */
	bool starts;  /* it is the track's first knot */
	bool ends;
} PnnKnot;

/* The knots from `first` to `first + ticks`. */
typedef struct PnnImputedLeg
{
	PnnKnot *first;
	int ticks;
	bool is_possible; /* otherwise learning skips it */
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

/* Imputes paths that are as straight as the planar view allows. */
extern PnnImputation pnn_impute_straight(const PnnPlanarView *view, const PnnTrainingSet *training,
										 PnnVelocityModel velocity);

/*
 * Draws legs again from their a-posteriori chains in `guide`, until a fixed amount of work is done.
 * Legs that have no possible path yet come first. This finds the ways around obstacles, which small
 * changes to a path cannot.
 */
extern void pnn_imputation_redraw(PnnImputation *imputation, const PnnModel *guide);

/* Gives each knot `sweeps` chances to move. `appeal` holds each state's appeal minus 1. */
extern void pnn_imputation_sweep(PnnImputation *imputation, const PnnWeightMap *appeal, int sweeps);

#endif
