/*
 * The models that this backend has opened, by the hash of their content. An
 * entry cannot go stale; whether the caller may use it is the registry's business.
 */
#ifndef PNN_PG_MODEL_CACHE_H
#define PNN_PG_MODEL_CACHE_H

#include "core/trajectory/trajectory.h"

/* Opens `stored` unless it is cached, and holds it until the current context is reset. */
extern const PnnModel *pnn_cache_hold(const uint8 *hash, Datum stored);

/* The model if the current context already holds it, else NULL. */
extern const PnnModel *pnn_cache_held(const uint8 *hash);

#endif
