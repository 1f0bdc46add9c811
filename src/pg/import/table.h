/* Handles tables by name, because an import may have to create them. */
#ifndef PNN_PG_IMPORT_TABLE_H
#define PNN_PG_IMPORT_TABLE_H

#include "storage/lockdefs.h"

typedef struct PnnTableName
{
	Oid schema; /* where it is, or would be created */
	const char *name;
	const char *quoted; /* with its schema, for use in SQL */
	const char *plain;	/* as given, without quotes */
} PnnTableName;

/* Parses a name as a cast to regclass does. `argument` is what errors call it. */
extern PnnTableName *pnn_table_name(const char *given, const char *argument);
extern PnnTableName *pnn_table_name_of(Oid relation);

/* Returns the table's OID, or InvalidOid if there is no such table. */
extern Oid pnn_table_find(const PnnTableName *table);

/*
 * Does the same, after waiting for any import that is creating the table. If the table is still
 * missing, the lock is kept, so that others wait until we have created it.
 */
extern Oid pnn_table_lock(const PnnTableName *table);

/* These take the same lock by name alone, which also works for a table on another server. */
extern uint32 pnn_name_key(const char *schema, const char *name);
extern bool pnn_lock_name(uint32 key, LOCKMODE mode); /* false if it was held already */

extern void pnn_run_ddl(const char *sql);

/* Returns a type's name for use in SQL, without a length limit such as that of varchar(n). */
extern char *pnn_type_sql(Oid type);

#endif
