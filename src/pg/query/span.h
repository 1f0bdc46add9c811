/* The times that a source covers. */
#ifndef PNN_SPAN_H
#define PNN_SPAN_H

#include "core/trajectory/trajectory.h"
#include "pg/common/source.h"

/*
 * Reads the row that starts first and the one that ends last. Returns false if the source has no
 * trajectory.
 */
extern bool pnn_outermost_rows(const PnnSource *source, PnnTrajectory *earliest,
							   PnnTrajectory *latest);

/* Finds the times of the source's first and last fix. Returns false if it has no trajectory. */
extern bool pnn_source_span(const PnnSource *source, int64 *first, int64 *last);

/* Returns a time before which nobody is present from `time` on. It may be PG_INT64_MAX. */
extern int64 pnn_next_presence(const PnnSource *source, int64 time, int64 ahead);

#endif
