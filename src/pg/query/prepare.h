/* What of a query can be settled only once its source is known. */
#ifndef PNN_PG_PREPARE_H
#define PNN_PG_PREPARE_H

#include "pg/query/scan.h"

/*
 * pnn_scan for a query as the user gave it: closes the window's open ends, brings
 * the place into the source's SRID, and sends notices if the query misses the data.
 */
extern PnnCandidates *pnn_prepare_and_scan(const PnnSource *source, Datum query, int k,
										   double within);

#endif
