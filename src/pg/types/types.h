/* Converts between SQL values and the core's structs. */
#ifndef PNN_TYPES_H
#define PNN_TYPES_H

#include "core/query/query.h"

/* The structs that these functions return point into the detoasted value. */
extern PnnModel *pnn_model_from_datum(Datum model);
extern PnnTrajectory pnn_trajectory_from_datum(Datum trajectory);
extern PnnQuery pnn_query_from_datum(Datum query);

extern Datum pnn_query_datum(const PnnQuery *query);

#endif
