/* The arguments and result columns that all questions share. */
#ifndef PNN_PG_QUESTIONS_H
#define PNN_PG_QUESTIONS_H

#include "fmgr.h"

#include "core/result/question.h"

extern PnnQuestion pnn_question(PnnQuantifier quantifier, Datum threshold);

/* Reads the arguments samples, confidence and seed, which start at `first`. */
extern void pnn_read_sampling(FunctionCallInfo fcinfo, int first, PnnQuestion *question);

extern double pnn_distance_argument(Datum distance);
extern Datum pnn_method_datum(PnnMethod method);

#endif
