/* Completes the parts of a query that depend on a row of its source. */
#ifndef PNN_PG_PREPARE_H
#define PNN_PG_PREPARE_H

#include "pg/query/scan.h"

/* Returns whether pnn_fit_query would change the query, for rows of this frame. */
extern bool pnn_needs_fitting(const PnnQuery *query, const PnnTrajectoryHeader *frame);

/*
 * Call this after a first scan. It brings the place into the source's SRID, closes the window's
 * open ends, and sends notices if the query misses the data. Returns false if nobody is present.
 */
extern bool pnn_fit_query(PnnScan *scan);

#endif
