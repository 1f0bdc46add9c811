/* The table that an import fills: its stored pieces, and the changes to them. */
#ifndef PNN_PG_IMPORT_TARGET_H
#define PNN_PG_IMPORT_TARGET_H

#include "executor/spi.h"

#include "core/trajectory/trajectory.h"
#include "pg/import/changes.h"
#include "pg/import/table.h"

typedef struct PnnIdType
{
	Oid type;
	int32 typmod;
	Oid collation;
} PnnIdType;

typedef struct PnnStoredPiece
{
	PnnRowAddress address;
	Datum id; /* valid until the next piece is read */
	PnnTrajectory trajectory;
} PnnStoredPiece;

typedef struct PnnTarget
{
	const PnnTableName *name; /* the parent's name, if a partition by time was given */
	bool is_new;
	PnnSource source;
	PnnTableLayout layout;
	PnnIdType id;
	PnnTrajectory *last_piece; /* a piece of the last object; NULL if the table is empty */
	PnnChanges changes;
	int64 spills; /* the number of added rows that take over stored legs */

	/* These members are for the scan of one object's pieces. */
	const char *previous_sql;
	SPIPlanPtr fingerprint; /* NULL at READ COMMITTED */
	SPIPlanPtr plan;
	Portal portal;
	SPITupleTable *batch;
	uint64 position;
	MemoryContext piece_memory;
} PnnTarget;

/*
 * Waits for other imports into the table, then pushes a snapshot that shows
 * their work. pnn_target_commit pops it.
 */
extern void pnn_target_await(const PnnTableName *name);

/* Creates the table if it is missing, with ids like the input's. */
extern PnnTarget *pnn_target_open(const PnnTableName *name, PnnIdType input_id);

/* Fails if the transaction's snapshot hides a change to any row. */
extern void pnn_target_check_is_current(const PnnTarget *target);

/*
 * Starts a scan of an object's pieces in time order. It begins far enough before `time` to give the
 * matcher its context. A silence up to `sure_gap` is a leg whatever the fixes around it.
 */
extern void pnn_target_begin_scan(PnnTarget *target, Datum id, int64 time, int64 sure_gap);
extern bool pnn_target_next_piece(PnnTarget *target, PnnStoredPiece *piece);
extern void pnn_target_end_scan(PnnTarget *target);

/*
 * Returns a query for a few of the table's trajectories. It picks the same ones whatever the order
 * of the rows.
 */
extern char *pnn_target_sample_sql(const PnnTarget *target, int pieces);

/* Writes the changes. */
extern void pnn_target_commit(PnnTarget *target);

#endif
