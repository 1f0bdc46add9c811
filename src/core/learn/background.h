/* How much the places of past fixes say about where objects go. */
#ifndef PNN_BACKGROUND_H
#define PNN_BACKGROUND_H

#include "core/learn/imputation.h"

/* A state counts as half known where so many fixes are due. */
#define PNN_FAMILIAR 0.1

/*
 * How much likelier a fix is to fall on a known place than the middle of a
 * straight leg is. The imputation must still be straight.
 */
extern double pnn_odds_of_routes(const PnnImputation *imputation);

/*
 * The fixes to expect in a state where none was seen: next to nothing if objects
 * keep to routes, and many if they roam.
 */
extern double pnn_background_density(double odds);

#endif
