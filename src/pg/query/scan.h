/* Reads from a source the rows that can matter to a query. */
#ifndef PNN_PG_SCAN_H
#define PNN_PG_SCAN_H

#include "core/prune/candidates.h"
#include "pg/common/source.h"

/* `within` is in the user's unit and counts if k is 0. NULL if nobody is present. */
extern PnnCandidates *pnn_scan(const PnnSource *source, Datum query, int k, double within);

#endif
