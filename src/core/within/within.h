/*
 * pnn_within in continuous time: whether an object comes within a distance of the
 * place, or stays there, with its moves between ticks counted. Objects have no
 * bearing on each other, so they are answered one at a time.
 */
#ifndef PNN_WITHIN_H
#define PNN_WITHIN_H

#include "core/query/window.h"
#include "core/result/rows.h"

typedef struct PnnWithin PnnWithin;

/* `distance` is the user's. The arguments must outlive the result. */
extern PnnWithin *pnn_within_create(const PnnQuery *query, double distance,
									const PnnQuestion *question, PnnModelFinder find_model);

/* A query for which && selects just the rows that can matter. */
extern PnnQuery pnn_within_search(const PnnQuery *query, PnnSpace space, double distance);

/* Adds the row of an object, given its pieces in time order. Keeps a copy of the id. */
extern void pnn_within_add(PnnWithin *within, const char *id, const PnnTrajectory *pieces,
						   int count, PnnAnswer *answer);

extern int pnn_within_legs_adapted(const PnnWithin *within);

#endif
