/* PostgreSQL as the core's host. */
#ifndef PNN_PG_HOST_H
#define PNN_PG_HOST_H

#include "core/base/host.h"

extern const PnnHost pnn_postgres_host;

/* The SQLSTATE for PNN_MALFORMED: text and binary input have one each. */
extern int pnn_malformed_code;

/* pnn.memory_limit */
extern int pnn_memory_limit_kb;

#endif
