/* Makes imports that reach the same rows take turns. */
#ifndef PNN_PG_IMPORT_TURNS_H
#define PNN_PG_IMPORT_TURNS_H

#include "pg/common/partitions.h"
#include "pg/import/table.h"

/*
 * Waits for the imports into this table, its ancestors, its partitions and the
 * remote tables behind them, and keeps others waiting until the transaction ends.
 * Fails if a shard's snapshot may hide their work. Needs an SPI connection.
 */
extern void pnn_await_turn(Oid table, const PnnTableLayout *layout);

extern _Noreturn void pnn_fail_on_concurrent_change(const char *table, const char *hint);

#endif
