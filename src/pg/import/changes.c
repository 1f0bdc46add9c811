/*
 * Each stored row is changed by a statement of its own that names its id and start. Such a
 * statement uses an index however long the history is, and goes to only one shard.
 *
 * Rules, triggers and postgres_fdw can make a statement do something other than what it says.
 * Wherever they may have done so, the result is read back, and a wrong one fails the whole import.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/value.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/datum.h"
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

typedef struct Writer
{
	const PnnSource *source;
	const PnnTableLayout *layout;
	bool has_rules;
	Oid types[FIELD_COUNT];
	const char *at_start; /* the FROM and WHERE clauses for the rows with an id and a start */
	const char *as_read;  /* the same, for only the row that also has the digest */
	SPIPlanPtr update;
	SPIPlanPtr delete;
} Writer;

/* A row of a foreign table, and the other rows there that have its ctid. */
typedef struct Bystanders
{
	Datum place[2]; /* the table and the ctid */
	List *marks;
} Bystanders;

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
	Datum digest = DirectFunctionCall1(sha256_bytea, trajectory);

	if (memcmp(VARDATA(DatumGetPointer(digest)), address->digest, sizeof(address->digest)) != 0)
		note_change(changes->replacements, id, address, trajectory);
	pfree(DatumGetPointer(digest));
}

void
pnn_changes_remove(PnnChanges *changes, Datum id, const PnnRowAddress *address)
{
	note_change(changes->removals, id, address, (Datum) 0);
}

static SPIPlanPtr
prepare(Writer *writer, const char *sql)
{
	const PnnTableLayout *layout = writer->layout;
	/* A generic plan would open every partition for each row. */
	bool is_plain = list_length(layout->members) == 1 && !layout->is_distributed;

	return pnn_spi_prepare(sql, FIELD_COUNT, writer->types, is_plain ? CURSOR_OPT_GENERIC_PLAN : 0);
}

/* Runs a query that sees what this import has written so far. The caller frees SPI_tuptable. */
static uint64
select_rows(Writer *writer, const char *columns, const char *rows, int count, Datum *change)
{
	return pnn_spi_run(psprintf("SELECT %s %s", columns, rows), count, writer->types, change,
					   false);
}

static bool
has_rows(Writer *writer, const char *rows, int count, Datum *change)
{
	bool has = select_rows(writer, "true", rows, count, change) > 0;

	SPI_freetuptable(SPI_tuptable);
	return has;
}

static _Noreturn void
fail_on_interference(const Writer *writer, const Datum *change, const char *failure)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("the piece of id %s at %s was not %s %s",
				   pnn_text_of(writer->types[ID], change[ID]),
				   pnn_host->time_text(DatumGetTimestampTz(change[START])), failure,
				   writer->source->relation),
			errdetail("A rule, a trigger or a policy changed what the statement did."),
			errhint("An import must be able to insert, update and delete the table's rows."));
}

static void
check_is_stored(Writer *writer, Datum id, Datum trajectory)
{
	Datum key[] = {id, TimestampTzGetDatum(pnn_trajectory_from_datum(trajectory).times[0])};

	if (!has_rows(writer, writer->at_start, lengthof(key), key))
		fail_on_interference(writer, key, "stored in");
}

static void
check_addition(void *context, Datum *values, const bool *nulls)
{
	check_is_stored(context, values[0], values[1]);
}

/* Returns a SQL expression whose value differs from one stored row to another. */
static char *
mark_sql(const PnnSource *source)
{
	return psprintf("ROW(s.id, %s)::pg_catalog.text", pnn_digest_sql(source));
}

/*
 * Lists the marks of the rows with this table and ctid. The foreign table is read directly where
 * possible, because that spares the other shards and no policy of the parent hides a row.
 */
static List *
marks_at(const PnnSource *source, Datum *place)
{
	Oid foreign = DatumGetObjectId(place[0]);
	bool asks_itself = pg_class_aclcheck(foreign, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
					   check_enable_rls(source->oid, InvalidOid, true) == RLS_ENABLED;
	uint64 count =
		pnn_spi_run(psprintf("SELECT %s FROM %s s WHERE tableoid OPERATOR(pg_catalog.=) $1"
							 " AND ctid OPERATOR(pg_catalog.=) $2",
							 mark_sql(source),
							 asks_itself ? pnn_table_name_of(foreign)->quoted : source->relation),
					2, (Oid[]){OIDOID, TIDOID}, place, false);
	List *marks = NIL;

	for (uint64 row = 0; row < count; row++)
		marks = lappend(marks, makeString(TextDatumGetCString(pnn_spi_value(row, 1))));
	SPI_freetuptable(SPI_tuptable);
	return marks;
}

/*
 * If postgres_fdw cannot send a whole statement, it changes the row by its ctid. In a partitioned
 * remote table, that hits a row in each partition but reports only one. This finds the other rows,
 * so that they can be checked afterwards.
 */
static Bystanders
find_bystanders(Writer *writer, Datum *change)
{
	Bystanders found = {0};
	String *own = NULL;

	if (writer->layout->foreign == NIL)
		return found;
	if (select_rows(writer, psprintf("s.tableoid, s.ctid, %s", mark_sql(writer->source)),
					writer->as_read, TRAJECTORY, change) > 0)
	{
		found.place[0] = pnn_spi_value(0, 1);
		found.place[1] = datumCopy(pnn_spi_value(0, 2), false, sizeof(ItemPointerData));
		own = makeString(TextDatumGetCString(pnn_spi_value(0, 3)));
	}
	SPI_freetuptable(SPI_tuptable);
	if (list_member_oid(writer->layout->foreign, DatumGetObjectId(found.place[0])))
		found.marks = list_delete(marks_at(writer->source, found.place), own);
	return found;
}

static void
check_unharmed(const Writer *writer, Bystanders *bystanders)
{
	if (bystanders->marks != NIL &&
		list_difference(bystanders->marks, marks_at(writer->source, bystanders->place)) != NIL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot change a row of the foreign table %s without harming another",
					   pnn_table_name_of(DatumGetObjectId(bystanders->place[0]))->quoted),
				errdetail("The remote table is partitioned, and postgres_fdw finds the row by a "
						  "ctid that repeats there. The import was rolled back."),
				errhint("Add pnn to the foreign server's extensions option, along with any "
						"extension that provides the id's type. Put row triggers and policies on "
						"the remote table, not on the local one."));
}

/* Runs the UPDATE or the DELETE, and checks that it changed exactly the intended row. */
static void
change_one_row(Writer *writer, SPIPlanPtr plan, Datum *change)
{
	Bystanders bystanders = find_bystanders(writer, change);
	uint64 changed = pnn_spi_write(plan, change, plan == writer->delete ? "   n" : NULL);

	check_unharmed(writer, &bystanders);
	if (changed > 1)
		pnn_fail(PNN_BAD_DATA, "Delete one of them.", "%s holds the piece of id %s at %s twice",
				 writer->source->relation, pnn_text_of(writer->types[ID], change[ID]),
				 pnn_host->time_text(DatumGetTimestampTz(change[START])));

	/* If the table has rules, the count may come from a rule's statement instead of ours. */
	if ((changed == 0 || writer->has_rules) &&
		has_rows(writer, writer->as_read, TRAJECTORY, change))
		fail_on_interference(writer, change, "changed in");
	if (changed == 0)
		pnn_fail_on_concurrent_change(writer->source->relation, "Retry the transaction.");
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

/* Lists the columns that an INSERT can fill, except for the trajectory. */
static char *
other_columns(const PnnSource *source)
{
	Relation table = table_open(source->oid, AccessShareLock);
	StringInfoData list;

	initStringInfo(&list);
	for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(table), i);
		const char *name = quote_identifier(NameStr(column->attname));

		if (!column->attisdropped && !column->attgenerated &&
			strcmp(name, source->trajectory_column) != 0)
			appendStringInfo(&list, "%s%s", list.len > 0 ? ", " : "", name);
	}
	table_close(table, NoLock);
	return list.data;
}

/*
 * Moves a row to another partition. This takes three statements, because rules do not allow a
 * DELETE in a WITH clause.
 */
static void
move_row(Writer *writer, Datum *change)
{
	const PnnSource *source = writer->source;
	const char *columns = other_columns(source);

	if (select_rows(writer, psprintf("$4, %s", columns), psprintf("%s FOR UPDATE", writer->as_read),
					FIELD_COUNT, change) == 0)
		pnn_fail_on_concurrent_change(source->relation, "Retry the transaction.");

	SPITupleTable *found = SPI_tuptable;
	PnnSpool *row = pnn_spool_of_row(found->tupdesc, found->vals[0]);

	SPI_freetuptable(found);
	change_one_row(writer, writer->delete, change);
	pnn_spool_write(row,
					psprintf("INSERT INTO %s (%s, %s) OVERRIDING SYSTEM VALUE", source->relation,
							 source->trajectory_column, columns),
					"");
	pnn_spool_end(row);
	check_is_stored(writer, change[ID], change[TRAJECTORY]);
}

static void
change_row(void *context, Datum *change, const bool *nulls)
{
	Writer *writer = context;

	if (nulls[TRAJECTORY])
		change_one_row(writer, writer->delete, change);
	else if (must_move(writer->layout, change))
		move_row(writer, change);
	else
		change_one_row(writer, writer->update, change);
}

static Writer
create_writer(const PnnSource *source, const PnnTableLayout *layout)
{
	const PnnCatalog *catalog = pnn_catalog();
	Relation table = table_open(source->oid, AccessShareLock);
	const char *at_start =
		psprintf("%s AND %s.pnn_start(s.%s) OPERATOR(pg_catalog.=) $2", pnn_same_id_sql(source),
				 catalog->schema, source->trajectory_column);
	const char *as_read =
		psprintf("%s AND %s OPERATOR(pg_catalog.=) $3", at_start, pnn_digest_sql(source));
	Writer writer = {.source = source,
					 .layout = layout,
					 .has_rules = table->rd_rules != NULL,
					 .types = {source->id_type, TIMESTAMPTZOID, BYTEAOID, catalog->trajectory_type},
					 .at_start = psprintf("FROM %s s WHERE %s", source->relation, at_start),
					 .as_read = psprintf("FROM %s s WHERE %s", source->relation, as_read)};

	table_close(table, NoLock);
	writer.update = prepare(&writer, psprintf("UPDATE %s s SET %s = $4 WHERE %s", source->relation,
											  source->trajectory_column, as_read));
	writer.delete = prepare(&writer, psprintf("DELETE %s", writer.as_read));
	return writer;
}

void
pnn_changes_write(PnnChanges *changes, const PnnSource *source, const PnnTableLayout *layout)
{
	Writer writer = create_writer(source, layout);

	pnn_spool_replay(changes->removals, change_row, &writer);
	pnn_spool_replay(changes->replacements, change_row, &writer);

	uint64 added = pnn_spool_write(
		changes->additions,
		psprintf("INSERT INTO %s (id, %s)", source->relation, source->trajectory_column), "");

	/* A trigger that routes rows to the table's children stores them although the count says 0. */
	if (added != changes->additions->count || writer.has_rules)
		pnn_spool_replay(changes->additions, check_addition, &writer);
	pnn_spool_end(changes->removals);
	pnn_spool_end(changes->replacements);
	pnn_spool_end(changes->additions);
}
