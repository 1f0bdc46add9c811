/* How much the places of past fixes say about where objects go. */
#ifndef PNN_BACKGROUND_H
#define PNN_BACKGROUND_H

#include "core/learn/imputation.h"

/*
 * The fixes to expect in a state where none was seen: next to nothing if objects
 * keep to routes, and many if they roam. The imputation must still be straight.
 */
extern double pnn_background_density(const PnnImputation *imputation);

#endif
