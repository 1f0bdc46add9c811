/* Measures how much the places of past fixes say about where objects go. */
#ifndef PNN_BACKGROUND_H
#define PNN_BACKGROUND_H

#include "core/learn/imputation.h"

/* A state counts as half known if this many fixes are expected in it. */
#define PNN_FAMILIAR 0.1

/*
 * Returns how much likelier a fix is to fall on a known place than the middle of a straight leg is.
 * The imputed paths must still be straight.
 */
extern double pnn_odds_of_routes(const PnnImputation *imputation);

/*
 * Returns the number of fixes to expect in a state where none was seen. It is almost 0 if objects
 * keep to routes, and large if they roam.
 */
extern double pnn_background_density(double odds);

#endif
