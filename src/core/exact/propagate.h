/* Moves one axis of a joint distribution from one stop of its strand to the next. */
#ifndef PNN_PROPAGATE_H
#define PNN_PROPAGATE_H

#include "core/exact/problem.h"

/*
 * Maps in[outer][groups of from][inner] to out[outer][groups of to][inner].
 * Before its first stop and after its last, a strand is NULL and has one group.
 */
extern void pnn_propagate(const PnnStop *from, const PnnStop *to, const double *in, size_t outer,
						  size_t inner, double *out);

#endif
