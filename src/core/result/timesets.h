/*
 * Answers the paper's PCNN: it finds the sets of ticks that an object is likely enough to win all
 * of.
 */
#ifndef PNN_TIMESETS_H
#define PNN_TIMESETS_H

#include "core/result/rows.h"

/* The ticks that an object may win. */
typedef struct PnnTickList
{
	const char *id;
	int count;
	int64_t *times; /* ascending */
} PnnTickList;

/*
 * Returns the chance that an object wins at all of `members`, which are indexes into its list, in
 * any order. Successive calls tend to share a prefix.
 */
typedef PnnChance (*PnnSetJudge)(void *context, int object, const int *members, int count);

typedef struct PnnTimeSetSearch
{
	const PnnTickList *lists;
	int list_count;
	int64_t step;
	PnnSetJudge judge;
	void *context;
} PnnTimeSetSearch;

/* Adds the rows of every object, or fails if they are more than the question allows. */
extern void pnn_find_time_sets(const PnnTimeSetSearch *request, const PnnQuestion *question,
							   PnnAnswer *answer);

#endif
