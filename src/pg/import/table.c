/* Names, finds and locks the tables that an import writes. */
#include "postgres.h"

#include "catalog/namespace.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "pg/common/call.h"
#include "pg/import/table.h"

/* Keeps our advisory locks apart from those of pg_advisory_lock, which uses 1 and 2. */
#define IMPORT_LOCK_KIND 0x706e

static List *
split_name(const char *given, const char *argument)
{
	List *parts;
	List *names = NIL;
	ListCell *part;

	if (!SplitIdentifierString(pstrdup(given), '.', &parts) || parts == NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_NAME),
				errmsg("%s is not a table name: \"%s\"", argument, given),
				errhint("Write it as in SQL, with double quotes around a name that has spaces or "
						"capitals: '\"My Buses\"'."));
	foreach (part, parts)
		names = lappend(names, makeString(lfirst(part)));
	return names;
}

PnnTableName *
pnn_table_name(const char *given, const char *argument)
{
	List *names = split_name(given, argument);
	RangeVar *variable = makeRangeVarFromNameList(names);
	Oid existing = RangeVarGetRelid(variable, AccessShareLock, true);
	PnnTableName *table = palloc(sizeof(PnnTableName));

	table->schema =
		OidIsValid(existing) ? get_rel_namespace(existing) : RangeVarGetCreationNamespace(variable);
	table->name = variable->relname;
	table->quoted = quote_qualified_identifier(get_namespace_name(table->schema), table->name);
	table->plain = NameListToString(names);
	return table;
}

PnnTableName *
pnn_table_name_of(Oid relation)
{
	PnnTableName *table = palloc(sizeof(PnnTableName));

	table->schema = get_rel_namespace(relation);
	table->name = table->plain = get_rel_name(relation);
	table->quoted = quote_qualified_identifier(get_namespace_name(table->schema), table->name);
	return table;
}

Oid
pnn_table_find(const PnnTableName *table)
{
	return get_relname_relid(table->name, table->schema);
}

uint32
pnn_name_key(const char *schema, const char *name)
{
	const char *quoted = quote_qualified_identifier(schema, name);

	return hash_bytes((const unsigned char *) quoted, (int) strlen(quoted));
}

/* A lock on the table itself would not cover its creation, and would keep autovacuum out. */
static LOCKTAG
tag_of(uint32 key)
{
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, key, 0, IMPORT_LOCK_KIND);
	return tag;
}

bool
pnn_lock_name(uint32 key, LOCKMODE mode)
{
	LOCKTAG tag = tag_of(key);

	return LockAcquire(&tag, mode, false, false) == LOCKACQUIRE_OK;
}

Oid
pnn_table_lock(const PnnTableName *table)
{
	LOCKTAG tag = tag_of(pnn_name_key(get_namespace_name(table->schema), table->name));

	(void) LockAcquire(&tag, ExclusiveLock, false, false);
	AcceptInvalidationMessages();

	Oid relation = pnn_table_find(table);

	/* The locks on an existing table must be taken in a fixed order, so this one is given back. */
	if (OidIsValid(relation))
		LockRelease(&tag, ExclusiveLock, false);
	return relation;
}

void
pnn_run_ddl(const char *sql)
{
	pnn_spi_run(sql, 0, NULL, NULL, false);
}

char *
pnn_type_sql(Oid type)
{
	/*
	 * Without FORMAT_TYPE_TYPEMOD_GIVEN, the name would be "character", which means character(1).
	 */
	return format_type_extended(type, -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
}
