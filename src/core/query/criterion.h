/* What it takes for an object to *win* a tick. */
#ifndef PNN_CRITERION_H
#define PNN_CRITERION_H

#include <stdbool.h>

typedef enum PnnCriterionKind
{
	PNN_AMONG_NEAREST,	/* fewer than k others are closer */
	PNN_WITHIN_DISTANCE /* it is near enough, whatever the others do */
} PnnCriterionKind;

typedef struct PnnCriterion
{
	PnnCriterionKind kind;
	int k;
	double distance;
} PnnCriterion;

static inline PnnCriterion
pnn_among_nearest(int k)
{
	return (PnnCriterion){PNN_AMONG_NEAREST, .k = k};
}

static inline PnnCriterion
pnn_within_distance(double distance)
{
	return (PnnCriterion){PNN_WITHIN_DISTANCE, .distance = distance};
}

static inline bool
pnn_has_rivals(PnnCriterion criterion)
{
	return criterion.kind == PNN_AMONG_NEAREST;
}

#endif
