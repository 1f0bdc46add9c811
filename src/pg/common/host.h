/* PostgreSQL as the core's host. */
#ifndef PNN_PG_HOST_H
#define PNN_PG_HOST_H

#include "core/base/host.h"

extern const PnnHost pnn_postgres_host;

/* This is the SQLSTATE for PNN_MALFORMED, which differs between text and binary input. */
extern int pnn_malformed_code;

/* This is the value of pnn.memory_limit. */
extern int pnn_memory_limit_kb;

#endif
