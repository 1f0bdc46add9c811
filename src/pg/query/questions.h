/* The arguments and result columns that all questions share. */
#ifndef PNN_PG_QUESTIONS_H
#define PNN_PG_QUESTIONS_H

#include "fmgr.h"

#include "core/result/question.h"
#include "pg/query/scan.h"

extern PnnQuestion pnn_question(PnnQuantifier quantifier, Datum threshold);

/* Reads the arguments samples, confidence and seed, which start at `first`. */
extern void pnn_read_sampling(FunctionCallInfo fcinfo, int first, PnnQuestion *question);

/* Sets up the scan for a function that starts with the arguments source and query. */
extern PnnScan pnn_scan_of(FunctionCallInfo fcinfo, Datum id_column, PnnCriterion criterion);

extern double pnn_distance_argument(Datum distance);

/* Returns an interval argument in microseconds. Fails if it is negative. */
extern int64 pnn_length_argument(Datum duration, const char *name);

extern Datum pnn_closed_range(int64 first, int64 last);
extern Datum pnn_method_datum(PnnMethod method);

#endif
