/* The times that a source covers. */
#ifndef PNN_SPAN_H
#define PNN_SPAN_H

#include "pg/common/source.h"

/* The times of its first and its last fix. False if it has no trajectory. */
extern bool pnn_source_span(const PnnSource *source, int64 *first, int64 *last);

/* Nobody is present from `time` until just before the result, which may be PG_INT64_MAX. */
extern int64 pnn_next_presence(const PnnSource *source, int64 time, int64 ahead);

#endif
