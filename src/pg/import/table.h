/* Tables that an import may have to create, and so knows by name only. */
#ifndef PNN_PG_IMPORT_TABLE_H
#define PNN_PG_IMPORT_TABLE_H

typedef struct PnnTableName
{
	Oid schema; /* where it is, or would be created */
	const char *name;
	const char *quoted; /* with its schema, for use in SQL */
	const char *plain;	/* as given, without quotes */
} PnnTableName;

/* Reads a name as a cast to regclass does. `argument` names it in errors. */
extern PnnTableName *pnn_table_name(const char *given, const char *argument);

/* InvalidOid if there is no such table. */
extern Oid pnn_table_find(const PnnTableName *table);

/* The same, after waiting for other imports that use the name. Lasts until the commit. */
extern Oid pnn_table_lock(const PnnTableName *table);

extern void pnn_run_ddl(const char *sql);

/* A type's name for use in SQL, with no length limit. */
extern char *pnn_type_sql(Oid type);

#endif
