/*
 * Reads and writes an import's target through ordinary SQL, so privileges, row
 * security, triggers and partitions all apply.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/import/target.h"
#include "pg/model/registry.h"

#define PIECES_PER_FETCH 16

/* A table that grew by less than this share keeps its statistics. */
#define ANALYZE_SHARE 0.1

static _Noreturn void
fail_on_concurrent_change(const PnnTableName *name, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("could not import into %s due to a concurrent change", name->quoted),
			errhint("%s", hint));
}

static SPIPlanPtr
prepare(const char *sql, int count, Oid *types)
{
	MemoryContext caller = CurrentMemoryContext;
	SPIPlanPtr plan = SPI_prepare_cursor(
		sql, count, types, CURSOR_OPT_NO_SCROLL | CURSOR_OPT_FAST_PLAN | CURSOR_OPT_GENERIC_PLAN);

	if (plan == NULL)
		elog(ERROR, "could not prepare \"%s\": %s", sql, SPI_result_code_string(SPI_result));
	MemoryContextSwitchTo(caller);
	return plan;
}

static char *
fingerprint(SPIPlanPtr plan, Snapshot snapshot)
{
	MemoryContext caller = CurrentMemoryContext;

	if (SPI_execute_snapshot(plan, NULL, NULL, snapshot, InvalidSnapshot, true, false, 1) !=
		SPI_OK_SELECT)
		elog(ERROR, "could not read the target");
	MemoryContextSwitchTo(caller);
	return SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);
}

/* Pieces that an old snapshot hides would be overlapped by ours. */
static void
check_snapshot_is_current(const PnnTableName *name)
{
	SPIPlanPtr plan = prepare(psprintf("SELECT ROW(pg_catalog.count(*),"
									   " pg_catalog.sum(pg_catalog.hashtid(ctid))) FROM %s",
									   name->quoted),
							  0, NULL);
	const char *ours = fingerprint(plan, GetActiveSnapshot());

	if (strcmp(ours, fingerprint(plan, GetLatestSnapshot())) != 0)
		fail_on_concurrent_change(name, "Retry the transaction, or import at READ COMMITTED.");
}

void
pnn_target_await(const PnnTableName *name)
{
	Oid relation = pnn_table_lock(name);

	PushActiveSnapshot(GetTransactionSnapshot());
	if (!OidIsValid(relation))
		return;
	if (get_rel_relkind(relation) != RELKIND_RELATION &&
		get_rel_relkind(relation) != RELKIND_PARTITIONED_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("cannot import into %s, which is not a table", name->quoted));
	if (IsolationUsesXactSnapshot())
		check_snapshot_is_current(name);
}

static Oid
create_table(const PnnTableName *name, PnnIdType id)
{
	const char *collation = "";

	if (OidIsValid(id.collation) && id.collation != get_typcollation(id.type))
		collation = psprintf(" COLLATE %s", generate_collation_name(id.collation));
	pnn_run_ddl(
		psprintf("CREATE TABLE %s (id %s%s NOT NULL, trajectory %s.pnn_trajectory NOT NULL)",
				 name->quoted, pnn_type_sql(id.type), collation, pnn_catalog()->schema));
	return pnn_table_find(name);
}

static char *
start_sql(const PnnTarget *target)
{
	return psprintf("%s.pnn_start(%s)", pnn_catalog()->schema, target->source.trajectory_column);
}

char *
pnn_target_sample_sql(const PnnTarget *target, int pieces)
{
	const char *trajectory = target->source.trajectory_column;

	return psprintf("SELECT %s FROM %s WHERE id IS NOT NULL AND %s IS NOT NULL"
					" ORDER BY id DESC, %s DESC LIMIT %d",
					trajectory, target->name->quoted, trajectory, start_sql(target), pieces);
}

static PnnTrajectory
copy_trajectory(HeapTuple row, TupleDesc descriptor, int column)
{
	bool is_null;
	Datum value = SPI_getbinval(row, descriptor, column, &is_null);

	return pnn_trajectory_from_datum(PointerGetDatum(PG_DETOAST_DATUM_COPY(value)));
}

static void
prepare_scan(PnnTarget *target)
{
	Oid types[] = {target->id.type, TIMESTAMPTZOID};
	Oid equality = lookup_type_cache(target->id.type, TYPECACHE_EQ_OPR)->eq_opr;
	const char *table = target->name->quoted;
	const char *trajectory = target->source.trajectory_column;
	const char *start = start_sql(target);
	StringInfoData same_id;

	initStringInfo(&same_id);
	generate_operator_clause(&same_id, "id", types[0], equality, "$1", types[0]);
	target->plan = prepare(psprintf("SELECT tableoid, ctid, %s, id FROM %s"
									" WHERE %s AND %s OPERATOR(pg_catalog.>=) COALESCE("
									"  (SELECT pg_catalog.max(%s) FROM %s"
									"   WHERE %s AND %s OPERATOR(pg_catalog.<) $2), $2)"
									" ORDER BY %s, %s.pnn_end(%s)",
									trajectory, table, same_id.data, start, start, table,
									same_id.data, start, start, pnn_catalog()->schema, trajectory),
						   lengthof(types), types);
	target->piece_memory =
		AllocSetContextCreate(CurrentMemoryContext, "pnn stored piece", ALLOCSET_DEFAULT_SIZES);
}

PnnTarget *
pnn_target_open(const PnnTableName *name, PnnIdType input_id)
{
	PnnTarget *target = palloc0(sizeof(PnnTarget));

	target->name = name;
	target->relation = pnn_table_find(name);
	target->is_new = !OidIsValid(target->relation);
	if (target->is_new)
		target->relation = create_table(name, input_id);
	target->source = pnn_source(target->relation, "id");
	get_atttypetypmodcoll(target->relation, get_attnum(target->relation, "id"), &target->id.type,
						  &target->id.typmod, &target->id.collation);

	target->additions =
		pnn_spool_create(2, (Oid[]){target->id.type, pnn_catalog()->trajectory_type});
	target->replacements =
		pnn_spool_create(3, (Oid[]){OIDOID, TIDOID, pnn_catalog()->trajectory_type});
	target->removals = pnn_spool_create(2, (Oid[]){OIDOID, TIDOID});
	if (pnn_spi_run(pnn_target_sample_sql(target, 1), 0, NULL, NULL, true) > 0)
	{
		target->last_piece = palloc(sizeof(PnnTrajectory));
		*target->last_piece = copy_trajectory(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);
		prepare_scan(target);
	}
	return target;
}

void
pnn_target_begin_scan(PnnTarget *target, Datum id, int64 time)
{
	MemoryContext caller = CurrentMemoryContext;
	Datum values[] = {id, TimestampTzGetDatum(time)};

	if (target->plan != NULL)
		target->portal = SPI_cursor_open(NULL, target->plan, values, NULL, true);
	MemoryContextSwitchTo(caller);
}

static void
drop_batch(PnnTarget *target)
{
	SPI_freetuptable(target->batch);
	target->batch = NULL;
	target->position = 0;
}

bool
pnn_target_next_piece(PnnTarget *target, PnnStoredPiece *piece)
{
	MemoryContext caller = CurrentMemoryContext;
	bool is_null;

	if (target->portal == NULL)
		return false;
	if (target->batch == NULL || target->position == target->batch->numvals)
	{
		drop_batch(target);
		SPI_cursor_fetch(target->portal, true, PIECES_PER_FETCH);
		target->batch = SPI_tuptable;
		MemoryContextSwitchTo(caller);
		if (target->batch->numvals == 0)
			return false;
	}

	HeapTuple row = target->batch->vals[target->position++];
	TupleDesc descriptor = target->batch->tupdesc;

	MemoryContextReset(target->piece_memory);
	MemoryContextSwitchTo(target->piece_memory);
	piece->address.table = DatumGetObjectId(SPI_getbinval(row, descriptor, 1, &is_null));
	piece->address.tuple =
		*(ItemPointer) DatumGetPointer(SPI_getbinval(row, descriptor, 2, &is_null));
	piece->id = SPI_getbinval(row, descriptor, 4, &is_null);
	piece->trajectory = copy_trajectory(row, descriptor, 3);
	MemoryContextSwitchTo(caller);
	return true;
}

void
pnn_target_end_scan(PnnTarget *target)
{
	if (target->portal == NULL)
		return;
	drop_batch(target);
	SPI_cursor_close(target->portal);
	target->portal = NULL;
}

void
pnn_target_add(PnnTarget *target, Datum id, Datum trajectory)
{
	pnn_spool_add(target->additions, (Datum[]){id, trajectory}, (bool[]){false, false});
}

void
pnn_target_replace(PnnTarget *target, PnnRowAddress address, Datum trajectory)
{
	Datum values[] = {ObjectIdGetDatum(address.table), PointerGetDatum(&address.tuple), trajectory};

	pnn_spool_add(target->replacements, values, (bool[]){false, false, false});
}

void
pnn_target_remove(PnnTarget *target, PnnRowAddress address)
{
	Datum values[] = {ObjectIdGetDatum(address.table), PointerGetDatum(&address.tuple)};

	pnn_spool_add(target->removals, values, (bool[]){false, false});
}

static bool
should_analyze(const PnnTarget *target)
{
	HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(target->relation));

	if (!HeapTupleIsValid(row))
		elog(ERROR, "cache lookup failed for relation %u", target->relation);

	Form_pg_class table = (Form_pg_class) GETSTRUCT(row);
	double growth = (double) (target->additions->count) - (double) (target->removals->count);
	bool should = growth > ANALYZE_SHARE * Max(table->reltuples, 0) &&
				  has_privs_of_role(GetUserId(), table->relowner);

	ReleaseSysCache(row);
	return should;
}

static bool
has_further_columns(Oid relation)
{
	Relation table = table_open(relation, AccessShareLock);
	int count = 0;

	for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), i);

		count += !column->attisdropped && !column->attgenerated;
	}
	table_close(table, NoLock);
	return count > 2;
}

static void
warn_of_further_columns(const PnnTarget *target)
{
	int64 rows = target->spills + (int64) target->removals->count;

	if (rows > 0 && has_further_columns(target->relation))
		ereport(WARNING,
				errmsg("rows of %s that late fixes split or joined: %lld", target->name->quoted,
					   (long long) rows),
				errdetail("Further columns have their defaults in a row that was split off, and "
						  "the earlier row's values in a joined one."),
				errhint("Keep what describes an object in a table of its own, and join it by id."));
}

/* The spool starts with the addresses of the rows, and `action` calls the table t. */
static void
change_rows(const PnnTarget *target, PnnSpool *spool, const char *action)
{
	if (pnn_spool_drain(spool, psprintf("%s spool s WHERE t.tableoid OPERATOR(pg_catalog.=) s.c1"
										" AND t.ctid OPERATOR(pg_catalog.=) s.c2",
										action)) != spool->count)
		fail_on_concurrent_change(target->name,
								  "A piece to be extended could not be changed. Retry, unless row "
								  "security or a trigger forbids that.");
}

void
pnn_target_commit(PnnTarget *target)
{
	const char *table = target->name->quoted;
	const char *trajectory = target->source.trajectory_column;
	bool analyze = should_analyze(target);

	warn_of_further_columns(target);
	change_rows(target, target->removals, psprintf("DELETE FROM %s t USING", table));
	change_rows(target, target->replacements,
				psprintf("UPDATE %s t SET %s = s.c3 FROM", table, trajectory));
	pnn_spool_drain(target->additions,
					psprintf("INSERT INTO %s (id, %s) SELECT * FROM spool", table, trajectory));
	if (target->is_new)
	{
		pnn_run_ddl(psprintf("CREATE INDEX ON %s USING gist (%s)", table, trajectory));
		pnn_run_ddl(psprintf("CREATE INDEX ON %s (id, %s)", table, start_sql(target)));
	}
	if (analyze)
		pnn_run_ddl(psprintf("ANALYZE %s", table));
	PopActiveSnapshot();
}
