/* Gathers the changes that an import makes to its target, and writes them all at the end. */
#ifndef PNN_PG_IMPORT_CHANGES_H
#define PNN_PG_IMPORT_CHANGES_H

#include "common/sha2.h"

#include "pg/common/partitions.h"
#include "pg/common/source.h"
#include "pg/common/spool.h"

/* IS NOT NULL would also pass over a composite id that has a null field. */
#define PNN_HAS_ID_SQL "id IS DISTINCT FROM NULL"

/*
 * Together with an id, this finds a row on any server. A ctid would not, because ctids repeat
 * across shards and partitions. If the row has changed since it was read, the digest no longer
 * matches.
 */
typedef struct PnnRowAddress
{
	int64 start;
	uint8 digest[PG_SHA256_DIGEST_LENGTH];
} PnnRowAddress;

typedef struct PnnChanges
{
	PnnSpool *additions;
	PnnSpool *replacements;
	PnnSpool *removals;
} PnnChanges;

/* Returns SQL for the digest of the trajectory in a table whose alias is s. */
extern char *pnn_digest_sql(const PnnSource *source);

extern PnnChanges pnn_changes(const PnnSource *source);
extern void pnn_changes_add(PnnChanges *changes, Datum id, Datum trajectory);

/* Replaces a row's trajectory, unless the row already holds the same one. */
extern void pnn_changes_replace(PnnChanges *changes, Datum id, const PnnRowAddress *address,
								Datum trajectory);
extern void pnn_changes_remove(PnnChanges *changes, Datum id, const PnnRowAddress *address);

/* Writes all changes. The caller must be connected to SPI. */
extern void pnn_changes_write(PnnChanges *changes, const PnnSource *source,
							  const PnnTableLayout *layout);

#endif
