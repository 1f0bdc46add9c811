/*
 * Caches the models that this backend has opened, by the hash of their content, so an entry cannot
 * go stale. It is up to registry.c to check that the caller may use a model.
 */
#ifndef PNN_PG_MODEL_CACHE_H
#define PNN_PG_MODEL_CACHE_H

#include "core/trajectory/trajectory.h"

/* Opens `stored` unless it is cached, and holds it until the current context is reset. */
extern const PnnModel *pnn_cache_hold(const uint8 *hash, Datum stored);

/* Returns the model if the current context already holds it, and otherwise NULL. */
extern const PnnModel *pnn_cache_held(const uint8 *hash);

#endif
