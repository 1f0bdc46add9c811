/* What of a query can be settled only once a row of its source is known. */
#ifndef PNN_PG_PREPARE_H
#define PNN_PG_PREPARE_H

#include "pg/query/scan.h"

/* Whether pnn_fit_query would change the query, for rows of this frame. */
extern bool pnn_needs_fitting(const PnnQuery *query, const PnnTrajectoryHeader *frame);

/*
 * After a first scan: brings the place into the source's SRID, closes the window's open
 * ends, and sends notices if the query misses the data. False if nobody is present.
 */
extern bool pnn_fit_query(PnnScan *scan);

#endif
