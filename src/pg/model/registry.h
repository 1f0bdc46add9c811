/* The table pnn_models and this backend's cache of opened models. */
#ifndef PNN_PG_REGISTRY_H
#define PNN_PG_REGISTRY_H

#include "core/trajectory/pack.h"
#include "pg/types/types.h"

/*
 * Each call checks that the caller can see the model in pnn_models. The model
 * stays open until the current memory context is reset. None of these needs an
 * SPI connection.
 */
extern PnnNamedModel pnn_model_named(const char *name); /* the newest version */
extern PnnNamedModel pnn_model_of(const PnnTrajectory *trajectory);
extern const PnnModel *pnn_find_model(const PnnTrajectory *trajectory); /* without the name */

/* Stores a pnn_model value as the newest version of `name`, ready for use. */
extern PnnNamedModel pnn_register_model(const char *name, Datum model);

#endif
