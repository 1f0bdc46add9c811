/* The changes that an import makes to its target: gathered, then written at once. */
#ifndef PNN_PG_IMPORT_CHANGES_H
#define PNN_PG_IMPORT_CHANGES_H

#include "common/sha2.h"

#include "pg/common/partitions.h"
#include "pg/common/source.h"
#include "pg/common/spool.h"

/*
 * With its id, this finds a row on any server: ctids repeat across shards and
 * partitions. The digest misses a row that was changed since it was read.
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

/* The digest of the trajectory in a table called s. */
extern char *pnn_digest_sql(const PnnSource *source);

extern PnnChanges pnn_changes(const PnnSource *source);
extern void pnn_changes_add(PnnChanges *changes, Datum id, Datum trajectory);
extern void pnn_changes_replace(PnnChanges *changes, Datum id, const PnnRowAddress *address,
								Datum trajectory);
extern void pnn_changes_remove(PnnChanges *changes, Datum id, const PnnRowAddress *address);

/* Needs an SPI connection. */
extern void pnn_changes_write(PnnChanges *changes, const PnnSource *source,
							  const PnnTableLayout *layout);

#endif
