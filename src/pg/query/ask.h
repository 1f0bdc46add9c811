/* Answers a question about a source, in the way that suits its rows and the window. */
#ifndef PNN_PG_ASK_H
#define PNN_PG_ASK_H

#include "core/result/question.h"
#include "pg/query/chunks.h"
#include "pg/query/effort.h"

extern PnnAnswer pnn_ask(PnnScan *scan, const PnnQuestion *question, PnnEffort *effort);

/* Reads the first row for a question about a distance. Returns false if nobody is present. */
extern bool pnn_find_first_row(PnnScan *scan);

/* Passes the candidates for the whole window to the handler, in one chunk or several. */
extern void pnn_visit_candidates(PnnScan *scan, PnnChunkHandler handler, void *context);

#endif
