/* The likeliest path of one object. The window's place is that object. */
#ifndef PNN_LIKELIEST_H
#define PNN_LIKELIEST_H

#include "core/query/window.h"

typedef void (*PnnPathSink)(void *context, const int64_t *times, PnnPoint *coordinates,
							size_t count);

/* Passes the path to the sink, once for each stretch of time that has no gap. */
extern void pnn_trace_likeliest(const PnnWindow *window, PnnModelFinder find_model,
								PnnPathSink sink, void *context);

#endif
