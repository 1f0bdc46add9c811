/*
 * Each stored row is changed by a statement of its own that names its id and
 * start. That goes by index however long the history is, and to one shard.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/timestamp.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/import/changes.h"
#include "pg/import/turns.h"
#include "pg/types/types.h"

/* The columns of a change, which are also the parameters of its statements. */
enum
{
	ID,
	START,
	DIGEST,
	TRAJECTORY,
	FIELD_COUNT
};

typedef struct Statement
{
	SPIPlanPtr plan;
	List *by_ctid; /* the foreign tables whose rows it changes by their ctids */
} Statement;

typedef struct Writer
{
	const PnnSource *source;
	const PnnTableLayout *layout;
	Oid types[FIELD_COUNT];
	const char *condition;
	Statement update;
	Statement delete;
	Statement move;
} Writer;

char *
pnn_digest_sql(const PnnSource *source)
{
	return psprintf("pg_catalog.sha256(%s.pnn_trajectory_send(s.%s))", pnn_catalog()->schema,
					source->trajectory_column);
}

PnnChanges
pnn_changes(const PnnSource *source)
{
	Oid types[] = {source->id_type, TIMESTAMPTZOID, BYTEAOID, pnn_catalog()->trajectory_type};

	return (PnnChanges){.additions = pnn_spool_create(2, (Oid[]){types[ID], types[TRAJECTORY]}),
						.replacements = pnn_spool_create(FIELD_COUNT, types),
						.removals = pnn_spool_create(FIELD_COUNT, types)};
}

void
pnn_changes_add(PnnChanges *changes, Datum id, Datum trajectory)
{
	pnn_spool_add(changes->additions, (Datum[]){id, trajectory}, (bool[]){false, false});
}

static void
note_change(PnnSpool *spool, Datum id, const PnnRowAddress *address, Datum trajectory)
{
	bytea *digest = palloc(VARHDRSZ + sizeof(address->digest));

	SET_VARSIZE(digest, VARHDRSZ + sizeof(address->digest));
	memcpy(VARDATA(digest), address->digest, sizeof(address->digest));
	pnn_spool_add(
		spool,
		(Datum[]){id, TimestampTzGetDatum(address->start), PointerGetDatum(digest), trajectory},
		(bool[FIELD_COUNT]){[TRAJECTORY] = trajectory == (Datum) 0});
	pfree(digest);
}

void
pnn_changes_replace(PnnChanges *changes, Datum id, const PnnRowAddress *address, Datum trajectory)
{
	note_change(changes->replacements, id, address, trajectory);
}

void
pnn_changes_remove(PnnChanges *changes, Datum id, const PnnRowAddress *address)
{
	note_change(changes->removals, id, address, (Datum) 0);
}

/* postgres_fdw falls back on ctids if it cannot send the whole statement. */
static List *
tables_changed_by_ctid(SPIPlanPtr plan)
{
	MemoryContext caller = CurrentMemoryContext;
	CachedPlan *generic = SPI_plan_get_cached_plan(plan);
	List *tables = NIL;
	ListCell *cell;

	MemoryContextSwitchTo(caller);

	const PlannedStmt *planned = linitial(generic->stmt_list);
	const ModifyTable *change = (ModifyTable *) planned->planTree;

	if (IsA(change, ModifyTable))
		foreach (cell, change->resultRelations)
		{
			const RangeTblEntry *table = rt_fetch(lfirst_int(cell), planned->rtable);

			if (table->relkind == RELKIND_FOREIGN_TABLE &&
				!bms_is_member(foreach_current_index(cell), change->fdwDirectModifyPlans))
				tables = lappend_oid(tables, table->relid);
		}
	ReleaseCachedPlan(generic, NULL);
	return tables;
}

static Statement
prepare(Writer *writer, const char *sql)
{
	const PnnTableLayout *layout = writer->layout;
	/* A generic plan would open every partition for each row. */
	bool is_plain = list_length(layout->members) == 1 && !layout->is_distributed;
	SPIPlanPtr plan =
		pnn_spi_prepare(sql, FIELD_COUNT, writer->types, is_plain ? CURSOR_OPT_GENERIC_PLAN : 0);

	return (Statement){plan, layout->foreign != NIL ? tables_changed_by_ctid(plan) : NIL};
}

/* The columns that an INSERT can fill, with `trajectory` in the place of that column. */
static char *
column_list(const PnnSource *source, const char *trajectory)
{
	Relation table = table_open(source->oid, AccessShareLock);
	StringInfoData list;

	initStringInfo(&list);
	for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), i);
		const char *name = quote_identifier(NameStr(column->attname));

		if (!column->attisdropped && !column->attgenerated)
			appendStringInfo(&list, "%s%s", list.len > 0 ? ", " : "",
							 strcmp(name, source->trajectory_column) == 0 ? trajectory : name);
	}
	table_close(table, NoLock);
	return list.data;
}

static void
prepare_statements(Writer *writer)
{
	const PnnSource *source = writer->source;
	const char *table = source->relation;
	const char *delete = psprintf("DELETE FROM %s s WHERE %s", table, writer->condition);
	const char *columns = column_list(source, source->trajectory_column);

	writer->update = prepare(writer, psprintf("UPDATE %s s SET %s = $4 WHERE %s", table,
											  source->trajectory_column, writer->condition));
	writer->delete = prepare(writer, delete);
	if (writer->layout->foreign == NIL)
		return;
	writer->move =
		prepare(writer, psprintf("WITH moved AS (%s RETURNING %s) INSERT INTO %s (%s)"
								 " OVERRIDING SYSTEM VALUE SELECT %s FROM moved",
								 delete, columns, table, columns, column_list(source, "$4")));
	writer->move.by_ctid = writer->delete.by_ctid;
}

/* Row security on the table could hide the other row. */
static uint64
rows_with_ctid(const PnnSource *source, Datum *place)
{
	const char *table = check_enable_rls(source->oid, InvalidOid, true) == RLS_ENABLED
							? pnn_table_name_of(DatumGetObjectId(place[0]))->quoted
							: source->relation;

	return pnn_spi_run(psprintf("SELECT FROM %s WHERE tableoid OPERATOR(pg_catalog.=) $1"
								" AND ctid OPERATOR(pg_catalog.=) $2",
								table),
					   2, (Oid[]){OIDOID, TIDOID}, place, false);
}

/* If the remote table is partitioned, a change by ctid hits a row in each of its partitions. */
static void
check_ctid_is_unique(Writer *writer, const Statement *statement, Datum *change)
{
	const PnnSource *source = writer->source;

	if (statement->by_ctid == NIL ||
		pnn_spi_run(psprintf("SELECT s.tableoid, s.ctid FROM %s s WHERE %s", source->relation,
							 writer->condition),
					TRAJECTORY, writer->types, change, false) == 0)
		return;

	SPITupleTable *found = SPI_tuptable;
	Datum place[] = {pnn_spi_value(0, 1), pnn_spi_value(0, 2)};
	Oid table = DatumGetObjectId(place[0]);

	if (list_member_oid(statement->by_ctid, table) && rows_with_ctid(source, place) > 1)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot change a row of the foreign table %s without harming another",
					   pnn_table_name_of(table)->quoted),
				errdetail("The remote table is partitioned, and postgres_fdw would find the row by "
						  "a ctid that repeats there."),
				errhint("Give its server the option extensions 'pnn', and name there the "
						"extension of the id's type too. Keep row triggers and policies on the "
						"remote table."));
	if (SPI_tuptable != found)
		SPI_freetuptable(SPI_tuptable);
	SPI_freetuptable(found);
}

/* An UPDATE leaves a row in its foreign partition even if it no longer belongs there. */
static bool
must_move(const PnnTableLayout *layout, const Datum *change)
{
	if (layout->foreign == NIL || layout->placement == PNN_PLACED_BY_NOTHING)
		return false;
	return layout->placement == PNN_PLACED_BY_ANYTHING ||
		   pnn_trajectory_from_datum(change[TRAJECTORY]).times[0] !=
			   DatumGetTimestampTz(change[START]);
}

static void
change_row(void *context, Datum *change, const bool *nulls)
{
	Writer *writer = context;
	const Statement *statement = &writer->update;

	if (nulls[TRAJECTORY])
		statement = &writer->delete;
	else if (must_move(writer->layout, change))
		statement = &writer->move;
	check_ctid_is_unique(writer, statement, change);

	uint64 changed = pnn_spi_write(statement->plan, change, nulls[TRAJECTORY] ? "   n" : NULL);

	if (changed > 1)
		pnn_fail(PNN_BAD_DATA, "Delete one of them.", "%s holds the piece of id %s at %s twice",
				 writer->source->relation, pnn_text_of(writer->types[ID], change[ID]),
				 pnn_host->time_text(DatumGetTimestampTz(change[START])));
	if (changed == 0)
		pnn_fail_on_concurrent_change(writer->source->relation,
									  "A piece to be extended could not be changed. Retry, unless "
									  "row security or a trigger forbids that.");
}

void
pnn_changes_write(PnnChanges *changes, const PnnSource *source, const PnnTableLayout *layout)
{
	const PnnCatalog *catalog = pnn_catalog();
	Writer writer = {.source = source,
					 .layout = layout,
					 .types = {source->id_type, TIMESTAMPTZOID, BYTEAOID, catalog->trajectory_type},
					 .condition = psprintf("%s AND %s.pnn_start(s.%s) OPERATOR(pg_catalog.=) $2"
										   " AND %s OPERATOR(pg_catalog.=) $3",
										   pnn_same_id_sql(source), catalog->schema,
										   source->trajectory_column, pnn_digest_sql(source))};

	if (changes->removals->count + changes->replacements->count > 0)
		prepare_statements(&writer);
	pnn_spool_replay(changes->removals, change_row, &writer);
	pnn_spool_replay(changes->replacements, change_row, &writer);
	pnn_spool_drain(changes->additions, psprintf("INSERT INTO %s (id, %s) SELECT * FROM spool",
												 source->relation, source->trajectory_column));
}
