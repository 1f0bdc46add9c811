/*
 * Reads and writes an import's target through ordinary SQL, so privileges, row
 * security, triggers and partitions all apply.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "core/match/matcher.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/messages.h"
#include "pg/import/target.h"
#include "pg/import/turns.h"
#include "pg/model/registry.h"

#define PIECES_PER_FETCH 16

/*
 * This many pieces are read in each step back. A new fix usually needs two pieces of context, and
 * the last piece may have only just begun.
 */
#define PIECES_PER_STEP 3

/* A table that grew by less than this share keeps its statistics. */
#define ANALYZE_SHARE 0.1

#define FINGERPRINT_SQL "SELECT ROW(pg_catalog.count(*), pg_catalog.sum(pg_catalog.hashtid(ctid)))"

static char *
fingerprint(SPIPlanPtr plan, Datum *values, Snapshot snapshot)
{
	MemoryContext caller = CurrentMemoryContext;

	if (SPI_execute_snapshot(plan, values, NULL, snapshot, InvalidSnapshot, true, false, 1) !=
		SPI_OK_SELECT)
		elog(ERROR, "could not read the target");
	MemoryContextSwitchTo(caller);

	char *text = SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);

	SPI_freetuptable(SPI_tuptable);
	return text;
}

/*
 * Fails if the query's result differs under the latest snapshot. Otherwise our pieces could overlap
 * others that our snapshot hides.
 */
static void
check_snapshot_is_current(const PnnTarget *target, SPIPlanPtr plan, Datum *values)
{
	const char *ours = fingerprint(plan, values, GetActiveSnapshot());

	if (strcmp(ours, fingerprint(plan, values, GetLatestSnapshot())) != 0)
		pnn_fail_on_concurrent_change(target->name->quoted,
									  "Retry the transaction, or import at READ COMMITTED.");
}

void
pnn_target_await(const PnnTableName *name)
{
	Oid relation = pnn_table_find(name);

	if (!OidIsValid(relation))
		relation = pnn_table_lock(name);
	if (OidIsValid(relation))
	{
		if (get_rel_relkind(relation) != RELKIND_RELATION &&
			get_rel_relkind(relation) != RELKIND_PARTITIONED_TABLE)
			ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
					errmsg("cannot store tracks in %s, which is not a table", name->quoted));
		relation = pnn_whole_tracks(relation);

		PnnTableLayout layout = pnn_table_layout(relation);

		pnn_await_turn(relation, &layout);
	}
	PushActiveSnapshot(GetTransactionSnapshot());
}

static bool
is_temporary(Oid catalog, Oid object)
{
	return isAnyTempNamespace(get_object_namespace(&(ObjectAddress){catalog, object, 0}));
}

static Oid
create_table(const PnnTableName *name, PnnIdType id)
{
	const char *collation = "";

	/*
	 * A temporary type or collation is dropped when the session ends, and the column would go with
	 * it.
	 */
	if (is_temporary(TypeRelationId, id.type))
		id = (PnnIdType){TEXTOID, -1, InvalidOid};
	if (OidIsValid(id.collation) && is_temporary(CollationRelationId, id.collation))
		id.collation = InvalidOid;
	if (OidIsValid(id.collation) && id.collation != get_typcollation(id.type))
		collation = psprintf(" COLLATE %s", generate_collation_name(id.collation));
	pnn_run_ddl(
		psprintf("CREATE TABLE %s (id %s%s NOT NULL, trajectory %s.pnn_trajectory NOT NULL)",
				 name->quoted, pnn_type_sql(id.type), collation, pnn_catalog()->schema));
	/*
	 * The table has no key, and a publication forbids updates to a table without a replica
	 * identity.
	 */
	pnn_run_ddl(psprintf("ALTER TABLE %s REPLICA IDENTITY FULL", name->quoted));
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

	return psprintf("SELECT %s FROM %s WHERE " PNN_HAS_ID_SQL " AND %s IS NOT NULL"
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
	const PnnSource *source = &target->source;
	const char *trajectory = source->trajectory_column;
	const char *start = start_sql(target);
	const char *rows =
		psprintf("FROM %s s WHERE %s AND %s", source->relation, pnn_same_id_sql(source), start);
	int options = CURSOR_OPT_NO_SCROLL | CURSOR_OPT_FAST_PLAN |
				  (target->layout.is_distributed ? 0 : CURSOR_OPT_GENERIC_PLAN);

	target->previous_sql =
		psprintf("SELECT %s %s OPERATOR(pg_catalog.<) $2 ORDER BY %s DESC LIMIT %d", trajectory,
				 rows, start, PIECES_PER_STEP);
	target->plan = pnn_spi_prepare(
		psprintf("SELECT %s, id, %s %s OPERATOR(pg_catalog.>=) $2 ORDER BY %s, %s.pnn_end(%s)",
				 trajectory, pnn_digest_sql(source), rows, start, pnn_catalog()->schema,
				 trajectory),
		lengthof(types), types, options);
	if (IsolationUsesXactSnapshot())
		target->fingerprint =
			pnn_spi_prepare(psprintf(FINGERPRINT_SQL " %s OPERATOR(pg_catalog.>=) $2", rows),
							lengthof(types), types, options);
	target->piece_memory =
		AllocSetContextCreate(CurrentMemoryContext, "pnn stored piece", ALLOCSET_DEFAULT_SIZES);
}

static void
read_last_piece(PnnTarget *target)
{
	const char *sql = pnn_target_sample_sql(target, 1);

	if (pnn_spi_run(sql, 0, NULL, NULL, true) > 0)
	{
		target->last_piece = palloc(sizeof(PnnTrajectory));
		*target->last_piece = copy_trajectory(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);
	}

	/* Another import may have given the table its first model, or a new one. */
	if (IsolationUsesXactSnapshot())
		check_snapshot_is_current(
			target,
			pnn_spi_prepare(psprintf("SELECT ROW(%s.pnn_model_hash((%s)::%s.pnn_trajectory))",
									 pnn_catalog()->schema, sql, pnn_catalog()->schema),
							0, NULL, 0),
			NULL);
}

void
pnn_target_check_is_current(const PnnTarget *target)
{
	if (IsolationUsesXactSnapshot())
		check_snapshot_is_current(
			target,
			pnn_spi_prepare(psprintf(FINGERPRINT_SQL " FROM %s", target->name->quoted), 0, NULL, 0),
			NULL);
}

PnnTarget *
pnn_target_open(const PnnTableName *name, PnnIdType input_id)
{
	PnnTarget *target = palloc0(sizeof(PnnTarget));
	Oid relation = pnn_table_find(name);

	target->is_new = !OidIsValid(relation);
	relation = target->is_new ? create_table(name, input_id) : pnn_whole_tracks(relation);
	target->name = pnn_table_name_of(relation);
	target->source = pnn_source(relation, "id");
	target->layout = pnn_table_layout(relation);
	target->changes = pnn_changes(&target->source);
	get_atttypetypmodcoll(relation, get_attnum(relation, "id"), &target->id.type,
						  &target->id.typmod, &target->id.collation);
	read_last_piece(target);
	if (target->last_piece != NULL)
		prepare_scan(target);
	return target;
}

static int
context_for(const PnnTrajectory *piece, int64 sure_gap)
{
	if (!piece->timed)
		return 1;
	return pnn_needs_long_context(piece, sure_gap) ? PNN_CONTEXT_FIXES : PNN_PLAIN_CONTEXT_FIXES;
}

/*
 * Returns the time at which the scan must start. It steps back a few pieces at a time, so its cost
 * does not depend on the length of the history.
 */
static int64
scan_start(const PnnTarget *target, Datum id, int64 time, int64 sure_gap)
{
	Oid types[] = {target->id.type, TIMESTAMPTZOID};
	int needed = 1;
	int fixes = 0;

	while (fixes < needed && time != DT_NOBEGIN)
	{
		Datum values[] = {id, TimestampTzGetDatum(time)};

		uint64 count =
			pnn_spi_run_cached(target->previous_sql, lengthof(types), types, values, NULL);

		for (uint64 row = 0; row < count && fixes < needed; row++)
		{
			PnnTrajectory piece = pnn_trajectory_from_datum(pnn_spi_value(row, 1));

			for (int fix = 0; fix < piece.fix_count && piece.times[fix] < time; fix++)
				fixes++;
			needed = Max(needed, context_for(&piece, sure_gap));
			time = piece.times[0];
		}
		if (fixes < needed && count < PIECES_PER_STEP)
			time = DT_NOBEGIN;
		SPI_freetuptable(SPI_tuptable);
	}
	return time;
}

void
pnn_target_begin_scan(PnnTarget *target, Datum id, int64 time, int64 sure_gap)
{
	MemoryContext caller = CurrentMemoryContext;

	if (target->plan == NULL)
		return;

	Datum values[] = {id, TimestampTzGetDatum(scan_start(target, id, time, sure_gap))};

	if (target->fingerprint != NULL)
		check_snapshot_is_current(target, target->fingerprint, values);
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
	piece->trajectory = copy_trajectory(row, descriptor, 1);
	piece->id = SPI_getbinval(row, descriptor, 2, &is_null);
	piece->address.start = piece->trajectory.times[0];
	memcpy(piece->address.digest,
		   VARDATA_ANY(DatumGetByteaPP(SPI_getbinval(row, descriptor, 3, &is_null))),
		   sizeof(piece->address.digest));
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

/*
 * Decides whether to run ANALYZE. Under Citus, each shard has its own statistics, which are left to
 * autovacuum.
 */
static bool
should_analyze(const PnnTarget *target)
{
	HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(target->source.oid));

	if (!HeapTupleIsValid(row))
		elog(ERROR, "cache lookup failed for relation %u", target->source.oid);

	Form_pg_class table = (Form_pg_class) GETSTRUCT(row);
	double growth =
		(double) target->changes.additions->count - (double) target->changes.removals->count;
	bool should = !target->layout.is_distributed &&
				  growth > ANALYZE_SHARE * Max(table->reltuples, 0) &&
				  has_privs_of_role(GetUserId(), table->relowner);

	ReleaseSysCache(row);
	return should;
}

/*
 * Commands such as CREATE INDEX CONCURRENTLY hold the lock that ANALYZE needs while they wait for
 * this transaction. So if anybody has that lock, the statistics are left to autovacuum.
 */
static void
analyze_unless_busy(const PnnTarget *target)
{
	ListCell *cell;

	foreach (cell, target->layout.members)
		if (!ConditionalLockRelationOid(lfirst_oid(cell), ShareUpdateExclusiveLock))
			return;
	pnn_run_ddl(psprintf("ANALYZE %s", target->name->quoted));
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
	int64 rows = target->spills + (int64) target->changes.removals->count;

	if (rows > 0 && has_further_columns(target->source.oid))
		pnn_tell(PNN_MSG_ROWS_RECUT,
				 psprintf("rows of %s that late fixes split or joined: %lld", target->name->quoted,
						  (long long) rows),
				 "In a row that was split off, the other columns have their defaults. In a joined "
				 "row, they have the earlier row's values.",
				 "Keep what describes an object in a table of its own, and join it by id.");
}

void
pnn_target_commit(PnnTarget *target)
{
	const char *table = target->name->quoted;
	const char *trajectory = target->source.trajectory_column;
	bool analyze = should_analyze(target);

	warn_of_further_columns(target);
	pnn_changes_write(&target->changes, &target->source, &target->layout);
	if (target->is_new)
	{
		pnn_run_ddl(psprintf("CREATE INDEX ON %s USING gist (%s)", table, trajectory));
		pnn_run_ddl(psprintf("CREATE INDEX ON %s (id, %s)", table, start_sql(target)));
	}
	if (analyze)
		analyze_unless_busy(target);
	PopActiveSnapshot();
}
