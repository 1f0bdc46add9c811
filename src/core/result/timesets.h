/* PCNN: the sets of ticks throughout which an object wins often enough. */
#ifndef PNN_TIMESETS_H
#define PNN_TIMESETS_H

#include "core/result/rows.h"

/*
 * The chance that an object wins at all of `members`, which are indexes into
 * its presences, in any order. Successive calls tend to share a prefix.
 */
typedef PnnChance (*PnnSetJudge)(void *context, const PnnObject *object, const int *members,
								 int count);

/* Adds the rows of every object, or fails if they are more than the question allows. */
extern void pnn_find_time_sets(const PnnInfluenceSet *influence, const PnnQuestion *question,
							   PnnSetJudge judge, void *context, PnnAnswer *answer);

#endif
