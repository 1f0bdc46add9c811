/*
 * An import locks its table's name exclusively and its ancestors' names in share mode. That
 * excludes imports into the tables above and below it, but not into its siblings. A foreign table
 * is locked under its remote name.
 *
 * postgres_fdw keeps one snapshot per shard for a whole transaction, whatever the isolation level,
 * and cannot tell how old it is. So each import notes in shared memory when it ended. It does that
 * after the shards have committed and before its locks are released.
 *
 * Locks apply only on their own server. On a shard that several servers import into, the trigger
 * pnn_guard_shard takes the same locks for the writes that arrive.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "commands/trigger.h"
#include "foreign/foreign.h"
#include "miscadmin.h"
#include "port/atomics.h"
#include "storage/lmgr.h"
#include "storage/lwlock.h"
#include "storage/shmem.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "core/base/host.h"
#include "pg/common/call.h"
#include "pg/import/turns.h"

/*
 * The slots must fit into the spare shared memory that a library may take without being preloaded.
 * If two names share a slot, the worst result is a needless retry.
 */
#define END_SLOTS 512

typedef struct Claim
{
	uint32 key;
	LOCKMODE mode;
	bool is_for_guard;
} Claim;

/*
 * Table names are hashed to slots. `at` holds the time at which the last import into such a table
 * ended. `at_or_below` also counts imports into the tables below it.
 */
typedef struct Ends
{
	pg_atomic_uint64 at[END_SLOTS];
	pg_atomic_uint64 at_or_below[END_SLOTS];
} Ends;

static Ends *ends;
static LOCKMODE claimed[END_SLOTS]; /* the locks that this transaction holds */
static bool has_claims;

void
pnn_fail_on_concurrent_change(const char *table, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("could not import into %s due to a concurrent change", table),
			errhint("%s", hint));
}

static void
raise_to(pg_atomic_uint64 *slot, uint64 time)
{
	uint64 old = pg_atomic_read_u64(slot);

	while (old < time && !pg_atomic_compare_exchange_u64(slot, &old, time))
		continue;
}

/*
 * Records the end of this transaction's imports. An abort counts too, because some shards may have
 * committed by then.
 */
static void
note_end(XactEvent event, void *argument)
{
	if (!has_claims ||
		(event != XACT_EVENT_COMMIT && event != XACT_EVENT_ABORT && event != XACT_EVENT_PREPARE))
		return;

	uint64 now = (uint64) GetCurrentTimestamp();

	for (int slot = 0; slot < END_SLOTS; slot++)
	{
		if (claimed[slot] != NoLock)
			raise_to(&ends->at_or_below[slot], now);
		if (claimed[slot] == ExclusiveLock)
			raise_to(&ends->at[slot], now);
		claimed[slot] = NoLock;
	}
	has_claims = false;
}

static void
attach_ends(void)
{
	bool existed;

	if (ends != NULL)
		return;
	LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
	ends = ShmemInitStruct("pnn ends of imports", sizeof(Ends), &existed);
	for (int slot = 0; !existed && slot < END_SLOTS; slot++)
	{
		pg_atomic_init_u64(&ends->at[slot], 0);
		pg_atomic_init_u64(&ends->at_or_below[slot], 0);
	}
	LWLockRelease(AddinShmemInitLock);
	RegisterXactCallback(note_end, NULL);
}

static List *
add_claim(List *claims, Claim claim)
{
	return lappend(claims, pnn_copy(&claim, 1, sizeof(Claim)));
}

/*
 * Adds the claims for a local table. pnn_guard_shard uses a separate key. Otherwise a guard in the
 * coordinator's own database would wait for the very import that fired it. The lock on the relation
 * keeps it from being renamed.
 */
static List *
claim_table(List *claims, Oid table, LOCKMODE mode)
{
	LockRelationOid(table, AccessShareLock);

	const char *name = get_rel_name(table);

	if (name == NULL)
		return claims;

	uint32 key = pnn_name_key(get_namespace_name(get_rel_namespace(table)), name);

	return add_claim(add_claim(claims, (Claim){key, mode, false}), (Claim){~key, mode, true});
}

static List *
claim_remote_table(List *claims, Oid table)
{
	const char *schema = get_namespace_name(get_rel_namespace(table));
	const char *name = get_rel_name(table);
	ListCell *cell;

	foreach (cell, GetForeignTable(table)->options)
	{
		DefElem *option = lfirst_node(DefElem, cell);

		if (strcmp(option->defname, "schema_name") == 0)
			schema = defGetString(option);
		else if (strcmp(option->defname, "table_name") == 0)
			name = defGetString(option);
	}
	return add_claim(claims, (Claim){pnn_name_key(schema, name), ExclusiveLock, false});
}

static List *
add_parents(List *tables, Oid child)
{
	Relation inherits = table_open(InheritsRelationId, AccessShareLock);
	ScanKeyData key;
	HeapTuple row;

	ScanKeyInit(&key, Anum_pg_inherits_inhrelid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(child));

	SysScanDesc scan = systable_beginscan(inherits, InheritsRelidSeqnoIndexId, true, NULL, 1, &key);

	while (HeapTupleIsValid(row = systable_getnext(scan)))
		tables = list_append_unique_oid(tables, ((Form_pg_inherits) GETSTRUCT(row))->inhparent);
	systable_endscan(scan);
	table_close(inherits, AccessShareLock);
	return tables;
}

static int
compare_claims(const ListCell *a, const ListCell *b)
{
	const Claim *first = lfirst(a);
	const Claim *second = lfirst(b);

	if (first->key != second->key)
		return first->key < second->key ? -1 : 1;
	return second->mode - first->mode;
}

/*
 * Lists the locks that an import needs. They are sorted the same way for everybody, so that two
 * imports cannot deadlock.
 */
static List *
claims_of(Oid table, const PnnTableLayout *layout)
{
	List *claims = NIL;
	List *ancestors = add_parents(NIL, table);
	ListCell *cell;

	/* An inheritance child, unlike a partition, may have a second parent, so it is locked too. */
	foreach (cell, layout->members)
		if (lfirst_oid(cell) == table || !get_rel_relispartition(lfirst_oid(cell)))
			claims = claim_table(claims, lfirst_oid(cell), ExclusiveLock);
	foreach (cell, layout->foreign)
		claims = claim_remote_table(claims, lfirst_oid(cell));
	for (int i = 0; i < list_length(ancestors); i++)
	{
		claims = claim_table(claims, list_nth_oid(ancestors, i), ShareLock);
		ancestors = add_parents(ancestors, list_nth_oid(ancestors, i));
	}
	list_sort(claims, compare_claims);
	return claims;
}

/* Takes the lock. Returns whether a conflicting import has ended since this transaction began. */
static bool
take(const Claim *claim)
{
	int slot = (int) ((claim->key + MyDatabaseId) % END_SLOTS);
	pg_atomic_uint64 *end =
		claim->mode == ExclusiveLock ? &ends->at_or_below[slot] : &ends->at[slot];

	/*
	 * If we already hold the lock, an earlier import in this transaction passed the test and has
	 * kept others out since.
	 */
	if (!pnn_lock_name(claim->key, claim->mode) && claimed[slot] >= claim->mode)
		return false;
	claimed[slot] = Max(claimed[slot], claim->mode);
	has_claims = true;
	return pg_atomic_read_u64(end) >= (uint64) GetCurrentTransactionStartTimestamp();
}

/*
 * Subtransactions are numbered in sequence, so the number of a new one shows whether there were
 * others.
 */
static bool
has_had_subtransactions(void)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;

	BeginInternalSubTransaction(NULL);

	bool has_had = GetCurrentSubTransactionId() > TopSubTransactionId + 1;

	ReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	return has_had;
}

/* Reading a foreign table leaves a lock on it, unless a subtransaction was rolled back. */
static bool
may_have_read_a_shard(void)
{
	return has_had_subtransactions() ||
		   pnn_spi_run("SELECT FROM pg_catalog.pg_locks, pg_catalog.pg_foreign_table"
					   " WHERE relation OPERATOR(pg_catalog.=) ftrelid"
					   " AND pid OPERATOR(pg_catalog.=) pg_catalog.pg_backend_pid() LIMIT 1",
					   0, NULL, NULL, true) > 0;
}

/*
 * Fails if an index is being built on the table. Under Citus, only a lock on the table itself
 * reaches all nodes. A concurrent index build holds such a lock while it waits for every older
 * snapshot, so waiting for the build would deadlock.
 */
static void
give_way_to_index_build(Oid table)
{
	if (pnn_spi_run("SELECT FROM pg_catalog.pg_stat_progress_create_index p, pg_catalog.pg_locks l"
					" WHERE p.pid OPERATOR(pg_catalog.=) l.pid"
					" AND p.datid OPERATOR(pg_catalog.=) l.database"
					" AND l.database OPERATOR(pg_catalog.=) $1"
					" AND l.relation OPERATOR(pg_catalog.=) $2"
					" AND l.mode OPERATOR(pg_catalog.=) 'ShareUpdateExclusiveLock'",
					2, (Oid[]){OIDOID, OIDOID},
					(Datum[]){ObjectIdGetDatum(MyDatabaseId), ObjectIdGetDatum(table)}, true) > 0)
		pnn_fail_on_concurrent_change(pnn_table_name_of(table)->quoted,
									  "An index of this Citus table is being built. Retry later.");
}

/* Citus takes this lock on all nodes. It keeps out neither readers nor the shards' autovacuum. */
static void
await_other_nodes(const char *table)
{
	if (IsolationUsesXactSnapshot())
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot import into the Citus table %s above READ COMMITTED", table),
				errdetail("The workers' snapshots could hide another import."),
				errhint("Begin the transaction with ISOLATION LEVEL READ COMMITTED."));
	pnn_run_ddl(psprintf("LOCK TABLE %s IN SHARE UPDATE EXCLUSIVE MODE", table));
}

void
pnn_await_turn(Oid table, const PnnTableLayout *layout)
{
	const char *name = pnn_table_name_of(table)->quoted;
	bool was_overtaken = false;
	ListCell *cell;

	/*
	 * Only this lock is taken, because also waiting for a local lock could deadlock across nodes.
	 */
	if (layout->is_distributed)
	{
		give_way_to_index_build(table);
		await_other_nodes(name);
		return;
	}
	/* This lock excludes an import into the distributed table, but not one into another shard. */
	if (OidIsValid(layout->shard_of))
	{
		give_way_to_index_build(layout->shard_of);
		LockRelationOid(layout->shard_of, ShareLock);
	}
	attach_ends();
	foreach (cell, claims_of(table, layout))
		was_overtaken |= take(lfirst(cell));
	AcceptInvalidationMessages();
	if (was_overtaken && layout->foreign != NIL && may_have_read_a_shard())
		pnn_fail_on_concurrent_change(
			name, "Retry the transaction, or import before it reads a foreign table.");
}

PG_FUNCTION_INFO_V1(pnn_guard_shard);
Datum
pnn_guard_shard(PG_FUNCTION_ARGS)
{
	const TriggerData *trigger = (TriggerData *) fcinfo->context;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_BEFORE(trigger->tg_event) ||
		!TRIGGER_FIRED_FOR_STATEMENT(trigger->tg_event))
		ereport(
			ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
			errmsg("pnn_guard_shard must be fired before each statement"),
			errhint("Create the trigger BEFORE INSERT OR UPDATE OR DELETE, without FOR EACH ROW."));

	Oid table = RelationGetRelid(trigger->tg_relation);
	PnnTableLayout layout = {.members = list_make1_oid(table)};
	bool was_overtaken = false;
	ListCell *cell;

	attach_ends();
	foreach (cell, claims_of(table, &layout))
		if (((Claim *) lfirst(cell))->is_for_guard)
			was_overtaken |= take(lfirst(cell));
	if (was_overtaken && IsolationUsesXactSnapshot())
		pnn_fail_on_concurrent_change(pnn_table_name_of(table)->quoted, "Retry the transaction.");
	return PointerGetDatum(NULL);
}
