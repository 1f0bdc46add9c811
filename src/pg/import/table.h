/* Tables that an import may have to create, and so knows by name only. */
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

/* Reads a name as a cast to regclass does. `argument` names it in errors. */
extern PnnTableName *pnn_table_name(const char *given, const char *argument);
extern PnnTableName *pnn_table_name_of(Oid relation);

/* InvalidOid if there is no such table. */
extern Oid pnn_table_find(const PnnTableName *table);

/* The same, after waiting for an import that creates it. If none has, others now wait for us. */
extern Oid pnn_table_lock(const PnnTableName *table);

/* The lock behind that, for names that may be another server's. */
extern uint32 pnn_name_key(const char *schema, const char *name);
extern bool pnn_lock_name(uint32 key, LOCKMODE mode); /* false if it was held already */

extern void pnn_run_ddl(const char *sql);

/* A type's name for use in SQL, with no length limit. */
extern char *pnn_type_sql(Oid type);

#endif
