/*
 * Answers a question about a long window chunk by chunk, so that memory follows
 * the answer and not the window. The answer does not depend on the cuts.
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

/* Returns how many of the chunk's ticks it took. Keeps nothing of the candidates. */
extern int pnn_chunked_add(PnnChunked *chunked, PnnCandidates *candidates);

/* Whether later chunks can no longer change the answer. */
extern bool pnn_chunked_is_settled(const PnnChunked *chunked);

extern PnnAnswer pnn_chunked_finish(PnnChunked *chunked);

#endif
