/* From a question about a source to its answer, by the way that suits the rows and the window. */
#ifndef PNN_PG_ASK_H
#define PNN_PG_ASK_H

#include "core/result/question.h"
#include "pg/query/chunks.h"
#include "pg/query/effort.h"

extern PnnAnswer pnn_ask(PnnScan *scan, const PnnQuestion *question, PnnEffort *effort);

/* Hands over the candidates for the whole window, in one chunk or several. */
extern void pnn_visit_candidates(PnnScan *scan, PnnChunkHandler handler, void *context);

#endif
