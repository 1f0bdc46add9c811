/* From the candidates and a question to rows: chooses the method and runs it. */
#ifndef PNN_ANSWER_H
#define PNN_ANSWER_H

#include "core/prune/refine.h"
#include "core/result/question.h"

/*
 * The paper's product also has factors for rivals that pruning drops, since they
 * can be closer than a candidate without being nearest. So `pairwise` answers
 * from a second scan, of everybody within this distance.
 */
extern double pnn_pairwise_distance(PnnCandidates *candidates, const PnnQuestion *question);

extern PnnAnswer pnn_answer(PnnCandidates *candidates, const PnnQuestion *question);

#endif
