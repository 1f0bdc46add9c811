/* Finds pnn's and PostGIS's objects, again whenever a type or a schema changes. */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "pg/common/catalog.h"

#define QUOTED_NAME_SIZE (2 * NAMEDATALEN + 2)

static uint64 changes = 1;

static void
note_change(Datum argument, int cache, uint32 hash)
{
	changes++;
}

static Oid
find_schema(const char *extension, char *quoted)
{
	Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
				CStringGetDatum(extension));

	SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
	HeapTuple tuple = systable_getnext(scan);

	if (!HeapTupleIsValid(tuple))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("extension \"%s\" does not exist", extension)));

	Oid schema = ((Form_pg_extension) GETSTRUCT(tuple))->extnamespace;

	systable_endscan(scan);
	table_close(extensions, AccessShareLock);
	strlcpy(quoted, quote_identifier(get_namespace_name(schema)), QUOTED_NAME_SIZE);
	return schema;
}

static Oid
find_type(const char *name, Oid schema)
{
	return GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(name),
						   ObjectIdGetDatum(schema));
}

const PnnCatalog *
pnn_catalog(void)
{
	static PnnCatalog catalog;
	static char schema_name[QUOTED_NAME_SIZE];
	static char postgis_name[QUOTED_NAME_SIZE];
	static uint64 changes_seen;
	static bool is_listening;

	if (changes_seen == changes)
		return &catalog;
	if (!is_listening)
	{
		CacheRegisterSyscacheCallback(TYPEOID, note_change, 0);
		CacheRegisterSyscacheCallback(NAMESPACEOID, note_change, 0);
		is_listening = true;
	}

	uint64 changes_before = changes;
	Oid schema = find_schema("pnn", schema_name);
	Oid postgis = find_schema("postgis", postgis_name);

	catalog = (PnnCatalog){.schema = schema_name,
						   .postgis_schema = postgis_name,
						   .schema_oid = schema,
						   .geometry_type = find_type("geometry", postgis),
						   .geography_type = find_type("geography", postgis),
						   .model_type = find_type("pnn_model", schema),
						   .trajectory_type = find_type("pnn_trajectory", schema),
						   .query_type = find_type("pnn_query", schema),
						   .models_table = get_relname_relid("pnn_models", schema)};
	changes_seen = changes_before;
	return &catalog;
}

void
pnn_find_function(const char *signature, FmgrInfo *function)
{
	Datum oid = DirectFunctionCall1(regprocedurein, CStringGetDatum(signature));

	fmgr_info(DatumGetObjectId(oid), function);
}
