/*
 * Answers a question about a long window chunk by chunk, so that memory grows with the answer and
 * not with the window. The answer does not depend on the cuts.
 */
#ifndef PNN_CHUNKED_H
#define PNN_CHUNKED_H

#include "core/prune/refine.h"
#include "core/result/question.h"

typedef struct PnnChunked PnnChunked;

/* An exact or pairwise answer needs all ticks at once. */
static inline bool
pnn_can_take_chunks(const PnnQuestion *question)
{
	return question->quantifier == PNN_TIMELINE || question->method == PNN_AUTO ||
		   question->method == PNN_SAMPLE;
}

extern PnnChunked *pnn_chunked_begin(const PnnQuestion *question, int64_t window_ticks);

/*
 * Adds a chunk, and returns how many of its ticks were used. It keeps no pointer to the candidates.
 */
extern int pnn_chunked_add(PnnChunked *chunked, PnnCandidates *candidates);

/* Returns whether later chunks can no longer change the answer. */
extern bool pnn_chunked_is_settled(const PnnChunked *chunked);

extern PnnAnswer pnn_chunked_finish(PnnChunked *chunked);

#endif
