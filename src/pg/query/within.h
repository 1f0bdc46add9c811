/* Questions about the distance from a place. Their scan must have found its first row. */
#ifndef PNN_PG_WITHIN_H
#define PNN_PG_WITHIN_H

#include "core/within/within.h"
#include "pg/query/effort.h"
#include "pg/query/scan.h"

typedef void (*PnnObjectHandler)(void *context, const PnnFoundObject *object);

/*
 * Passes each object to the handler with its rows that may come within a distance, in the bytewise
 * order of the ids. Returns how many rows were read.
 */
extern int64 pnn_read_objects_near(PnnScan *scan, double distance, PnnObjectHandler handler,
								   void *context);

extern PnnAnswer pnn_answer_within(PnnScan *scan, const PnnQuestion *question, PnnEffort *effort);

#endif
