/* pnn_within for rows whose moves between ticks count. */
#ifndef PNN_PG_WITHIN_H
#define PNN_PG_WITHIN_H

#include "core/result/question.h"
#include "pg/query/effort.h"
#include "pg/query/scan.h"

/* The scan's query has been fitted. */
extern PnnAnswer pnn_answer_within(PnnScan *scan, const PnnQuestion *question, PnnEffort *effort);

#endif
