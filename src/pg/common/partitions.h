/*
 * Finds out how a table of trajectories is spread over partitions, other servers or Citus shards.
 */
#ifndef PNN_PG_PARTITIONS_H
#define PNN_PG_PARTITIONS_H

#include "nodes/pg_list.h"

/* Which part of a trajectory decides its partition. Each value includes the ones before it. */
typedef enum PnnPlacement
{
	PNN_PLACED_BY_NOTHING,
	PNN_PLACED_BY_START,
	PNN_PLACED_BY_ANYTHING
} PnnPlacement;

typedef struct PnnTableLayout
{
	List *members; /* the OIDs of the table and of all below it */
	List *foreign; /* those that are foreign tables */
	PnnPlacement placement;
	bool is_distributed; /* also true if Citus manages it in another way */
	Oid shard_of;		 /* the distributed table, if this is one of its shards */
} PnnTableLayout;

/* Describes a table. The caller must be connected to SPI. */
extern PnnTableLayout pnn_table_layout(Oid table);

/*
 * Returns the table that holds the whole tracks of this table's objects. That is an ancestor if the
 * table is a partition by time, and otherwise the table itself.
 */
extern Oid pnn_whole_tracks(Oid table);

/* Returns whether the relation is partitioned by pnn_start, at the top level or the next. */
extern bool pnn_is_partitioned_by_start(Oid relation);

/*
 * Looks for a valid constraint CHECK (pnn_end(trajectory) - pnn_start(trajectory) <= interval
 * '...') and returns its bound in microseconds. Returns -1 if there is none, or if the table has a
 * foreign partition, where PostgreSQL does not enforce constraints.
 */
extern int64 pnn_longest_piece(Oid table);

#endif
