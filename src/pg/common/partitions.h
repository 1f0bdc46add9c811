/* Where the rows of a table of trajectories lie: in partitions, on other servers, under Citus. */
#ifndef PNN_PG_PARTITIONS_H
#define PNN_PG_PARTITIONS_H

#include "nodes/pg_list.h"

/* What of a trajectory decides its partition. Later ones include earlier ones. */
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
	bool is_distributed; /* or otherwise managed by Citus */
	Oid shard_of;		 /* the distributed table, if this is one of its shards */
} PnnTableLayout;

/* Needs an SPI connection. */
extern PnnTableLayout pnn_table_layout(Oid table);

/*
 * The table that holds the whole tracks of this one's objects: itself, or an
 * ancestor if it is a partition by time.
 */
extern Oid pnn_whole_tracks(Oid table);

/* Whether the relation is partitioned by pnn_start, at the top or just below. */
extern bool pnn_is_partitioned_by_start(Oid relation);

/*
 * The bound, in microseconds, of a valid constraint on the table that reads
 * CHECK (pnn_end(trajectory) - pnn_start(trajectory) <= interval '...'), else -1.
 */
extern int64 pnn_longest_piece(Oid table);

#endif
