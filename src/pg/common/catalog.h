/* Where pnn and PostGIS are installed. Nothing relies on search_path. */
#ifndef PNN_PG_CATALOG_H
#define PNN_PG_CATALOG_H

#include "fmgr.h"

typedef struct PnnCatalog
{
	const char *schema; /* both quoted for use in SQL */
	const char *postgis_schema;
	Oid schema_oid;
	Oid geometry_type;
	Oid geography_type;
	Oid model_type;
	Oid trajectory_type;
	Oid query_type;
	Oid models_table;
} PnnCatalog;

extern const PnnCatalog *pnn_catalog(void);

/* Looks up a function by its schema-qualified signature. */
extern void pnn_find_function(const char *signature, FmgrInfo *function);

#endif
