/* What is asked, and the rows that answer it. */
#ifndef PNN_QUESTION_H
#define PNN_QUESTION_H

#include "core/prune/influence.h"

typedef enum PnnQuantifier
{
	PNN_FORALL,
	PNN_EXISTS,
	PNN_CONTINUOUS,
	PNN_TIMELINE
} PnnQuantifier;

typedef enum PnnMethod
{
	PNN_AUTO,
	PNN_EXACT,
	PNN_SAMPLE,
	PNN_PAIRWISE
} PnnMethod;

typedef enum PnnSets
{
	PNN_MAXIMAL_SETS,
	PNN_ALL_SETS,
	PNN_INTERVALS
} PnnSets;

typedef struct PnnQuestion
{
	PnnQuantifier quantifier;
	PnnMethod method;
	PnnSets sets;
	double threshold;
	int samples;
	double confidence;
	uint64_t seed;
	double exact_budget; /* pnn.exact_budget, in steps of about a nanosecond */
	int max_results;	 /* pnn.max_results: time sets in one answer */
} PnnQuestion;

typedef struct PnnRow
{
	const char *id;
	double probability;
	double low;
	double high;
	int tick_count; /* a time set, or the one tick of a timeline row */
	const int64_t *times;
	PnnMethod method; /* the method that was used, never PNN_AUTO */
} PnnRow;

typedef struct PnnAnswer
{
	PnnMethod method; /* given to the rows that are added next */
	size_t count;
	size_t capacity;
	PnnRow *rows; /* most probable first; then by id and ticks */
} PnnAnswer;

#endif
