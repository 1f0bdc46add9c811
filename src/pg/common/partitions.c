/* Reads partition keys and constraints from the catalog. */
#include "postgres.h"

#include <math.h>

#include "access/table.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "optimizer/optimizer.h"
#include "partitioning/partdesc.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "core/base/clock.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/partitions.h"

typedef struct KeyUse
{
	PnnPlacement placement;
	bool has_further_columns; /* besides id and trajectory */
} KeyUse;

/* Returns whether the expression applies the named pnn function to a column. */
static bool
is_call_of(const Node *expression, const char *function)
{
	if (!IsA(expression, FuncExpr))
		return false;

	const FuncExpr *call = (const FuncExpr *) expression;

	if (get_func_namespace(call->funcid) != pnn_catalog()->schema_oid ||
		strcmp(get_func_name(call->funcid), function) != 0 || list_length(call->args) != 1)
		return false;

	const Node *argument = linitial(call->args);

	return IsA(IsA(argument, RelabelType) ? (Node *) ((RelabelType *) argument)->arg : argument,
			   Var);
}

static void
note_column(KeyUse *use, Oid table, AttrNumber column, PnnPlacement placement)
{
	/* A key on the whole row may depend on anything in it. */
	if (column == InvalidAttrNumber)
		use->placement = PNN_PLACED_BY_ANYTHING;
	else if (getBaseType(get_atttype(table, column)) == pnn_catalog()->trajectory_type)
		use->placement = Max(use->placement, placement);
	else if (column != get_attnum(table, "id"))
		use->has_further_columns = true;
}

static void
note_expression(KeyUse *use, Oid table, Node *expression)
{
	ListCell *cell;

	foreach (cell, pull_var_clause(expression, 0))
		note_column(use, table, lfirst_node(Var, cell)->varattno,
					is_call_of(expression, "pnn_start") ? PNN_PLACED_BY_START
														: PNN_PLACED_BY_ANYTHING);
}

static KeyUse
key_use(Oid table)
{
	KeyUse use = {PNN_PLACED_BY_NOTHING};
	ListCell *cell;

	if (get_rel_relkind(table) != RELKIND_PARTITIONED_TABLE)
		return use;

	Relation opened = try_table_open(table, AccessShareLock);

	/* A partition may have been dropped since it was listed. */
	if (opened == NULL)
		return use;

	PartitionKey key = RelationGetPartitionKey(opened);

	for (int i = 0; i < key->partnatts; i++)
		if (key->partattrs[i] != 0)
			note_column(&use, table, key->partattrs[i], PNN_PLACED_BY_ANYTHING);
	foreach (cell, key->partexprs)
		note_expression(&use, table, lfirst(cell));
	table_close(opened, NoLock);
	return use;
}

static bool
ask_citus(const char *sql, Oid table)
{
	return OidIsValid(get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE)) &&
		   pnn_spi_run(sql, 1, (Oid[]){OIDOID}, (Datum[]){ObjectIdGetDatum(table)}, true) > 0;
}

static bool
belongs_to_citus(Oid table)
{
	return ask_citus("SELECT FROM pg_catalog.pg_dist_partition"
					 " WHERE logicalrelid::pg_catalog.oid OPERATOR(pg_catalog.=) $1",
					 table);
}

/* Returns the Citus table of which this is a shard, if any. A shard's name ends with its number. */
static Oid
distributed_table_of(Oid shard)
{
	const char *suffix = strrchr(get_rel_name(shard), '_');

	if (suffix == NULL || !ask_citus(psprintf("SELECT logicalrelid FROM pg_catalog.pg_dist_shard"
											  " WHERE shardid OPERATOR(pg_catalog.=) %lld"
											  " AND pg_catalog.relation_is_a_known_shard($1)",
											  strtoll(suffix + 1, NULL, 10)),
									 shard))
		return InvalidOid;
	return DatumGetObjectId(pnn_spi_value(0, 1));
}

PnnTableLayout
pnn_table_layout(Oid table)
{
	PnnTableLayout layout = {.members = find_all_inheritors(table, NoLock, NULL),
							 .is_distributed = belongs_to_citus(table),
							 .shard_of = distributed_table_of(table)};
	ListCell *cell;

	foreach (cell, layout.members)
	{
		PnnPlacement placement = key_use(lfirst_oid(cell)).placement;

		layout.placement = Max(layout.placement, placement);
		if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE)
			layout.foreign = lappend_oid(layout.foreign, lfirst_oid(cell));
	}
	return layout;
}

Oid
pnn_whole_tracks(Oid table)
{
	ListCell *cell;

	if (!get_rel_relispartition(table))
		return table;
	foreach (cell, get_partition_ancestors(table))
	{
		KeyUse use = key_use(lfirst_oid(cell));

		/*
		 * Stop at a key on another column, such as a tenant, because its partitions may use one id
		 * for different objects.
		 */
		if (use.has_further_columns)
			break;
		if (use.placement != PNN_PLACED_BY_NOTHING)
			table = lfirst_oid(cell);
	}
	return table;
}

bool
pnn_is_partitioned_by_start(Oid relation)
{
	if (get_rel_relkind(relation) != RELKIND_PARTITIONED_TABLE)
		return false;
	if (key_use(relation).placement == PNN_PLACED_BY_START)
		return true;

	Relation opened = table_open(relation, AccessShareLock);
	PartitionDesc parts = RelationGetPartitionDesc(opened, true);
	Oid first = parts->nparts > 0 ? parts->oids[0] : InvalidOid;

	table_close(opened, NoLock);
	return key_use(first).placement == PNN_PLACED_BY_START;
}

/*
 * Returns the operands if the expression is an operator that `function` implements, else NULL.
 */
static const List *
operands_of(const Node *expression, Oid function)
{
	return IsA(expression, OpExpr) && get_opcode(((const OpExpr *) expression)->opno) == function
			   ? ((const OpExpr *) expression)->args
			   : NULL;
}

/*
 * Returns an interval in microseconds, or -1 if it is too long. A month counts as 30 days, as it
 * does when PostgreSQL compares intervals.
 */
static int64
length_of(const Interval *interval)
{
	double days = (double) interval->month * DAYS_PER_MONTH + interval->day;

	if (fabs(days) * USECS_PER_DAY + fabs((double) interval->time) > (double) PNN_MAX_TIME)
		return -1;
	return (int64) days * USECS_PER_DAY + interval->time;
}

static int64
bound_of(const Node *check)
{
	const List *sides = operands_of(check, F_INTERVAL_LE);

	if (sides == NULL)
		sides = operands_of(check, F_INTERVAL_LT);
	if (sides == NULL || !IsA(lsecond(sides), Const) || lsecond_node(Const, sides)->constisnull)
		return -1;

	const List *times = operands_of(linitial(sides), F_TIMESTAMPTZ_MI);

	if (times == NULL || !is_call_of(linitial(times), "pnn_end") ||
		!is_call_of(lsecond(times), "pnn_start"))
		return -1;
	return length_of(DatumGetIntervalP(lsecond_node(Const, sides)->constvalue));
}

static bool
has_foreign_partition(Oid table)
{
	char kind = get_rel_relkind(table);

	if (kind != RELKIND_PARTITIONED_TABLE)
		return kind == RELKIND_FOREIGN_TABLE;

	Relation opened = table_open(table, AccessShareLock);
	PartitionDesc parts = RelationGetPartitionDesc(opened, true);
	int count = parts->nparts;

	/* Opening a partition may free the descriptor. */
	const Oid *oids = pnn_copy(parts->oids, count, sizeof(Oid));
	bool is_found = false;

	table_close(opened, NoLock);
	for (int i = 0; i < count && !is_found; i++)
		is_found = has_foreign_partition(oids[i]);
	return is_found;
}

int64
pnn_longest_piece(Oid table)
{
	Relation opened = table_open(table, AccessShareLock);
	const TupleConstr *constraints = RelationGetDescr(opened)->constr;
	int64 longest = -1;

	for (int i = 0; constraints && i < constraints->num_check; i++)
	{
		const ConstrCheck *check = &constraints->check[i];
		int64 bound = check->ccvalid ? bound_of(stringToNode(check->ccbin)) : -1;

		if (bound >= 0 && (longest < 0 || bound < longest))
			longest = bound;
	}
	table_close(opened, NoLock);
	return longest >= 0 && has_foreign_partition(table) ? -1 : longest;
}
