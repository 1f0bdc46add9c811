/* Chooses the method for a question, and runs it on the candidates. */
#ifndef PNN_ANSWER_H
#define PNN_ANSWER_H

#include "core/prune/refine.h"
#include "core/result/question.h"

/*
 * The paper's product also has factors for rivals that pruning drops, since they can be closer than
 * a candidate without being nearest. So `pairwise` needs a second scan, of all objects within the
 * distance that this returns.
 */
extern double pnn_pairwise_distance(PnnCandidates *candidates, const PnnQuestion *question);

extern PnnAnswer pnn_answer(PnnCandidates *candidates, const PnnQuestion *question);

#endif
