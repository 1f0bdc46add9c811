/* Counts an import's rows by outcome and keeps the dropped ones for the user. */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_publication.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "core/leg/feasibility.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/common/messages.h"
#include "pg/common/spool.h"
#include "pg/import/report.h"

/*
 * The user is warned if both the number and the share of fixes that do not fit the model exceed
 * these.
 */
#define STRAY_FIXES 2
#define STRAY_SHARE 0.05
#define STRAY_SHARE_IF_OUTGROWN 0.01

static const char *const outcome_names[PNN_OUTCOME_COUNT] = {
	[PNN_ROW_STORED] = "stored",
	[PNN_ROW_ALREADY_STORED] = "already stored",
	[PNN_ROW_REPEATED] = "repeated row",
	[PNN_ROW_SAME_STEP] = "another fix in the same step",
	[PNN_ROW_NO_ID] = "no id",
	[PNN_ROW_NO_TIME] = "no time",
	[PNN_ROW_UNREADABLE_TIME] = "unreadable time",
	[PNN_ROW_WILD_DATE] = "implausible date",
	[PNN_ROW_NO_POSITION] = "no position",
	[PNN_ROW_NOT_A_POINT] = "not a point",
	[PNN_ROW_BAD_COORDINATES] = "invalid coordinates",
	[PNN_ROW_BAD_ACCURACY] = "invalid accuracy",
	[PNN_ROW_PLACEHOLDER] = "placeholder position (0, 0)",
	[PNN_ROW_NO_HEIGHT] = "no height",
	[PNN_ROW_NOT_TRANSFORMABLE] = "cannot be transformed",
	[PNN_ROW_OFF_MAP] = "off the map",
	[PNN_ROW_JUMP] = "impossible jump",
};

struct PnnReport
{
	MemoryContext memory;
	Oid id_type;
	int64 counts[PNN_OUTCOME_COUNT];
	char *examples[PNN_OUTCOME_COUNT];
	const PnnTableName *rejects_table;
	PnnSpool *rejects;

	/* These members are for fixes of earlier imports whose verdict has changed. */
	int64 restored, withdrawn;
	char *revision_example;
	PnnSpool *former_rejects;
};

PnnReport *
pnn_report_create(Oid id_type, const PnnTableName *rejects)
{
	PnnReport *report = palloc0(sizeof(PnnReport));

	/* A rejected row may have a null id, which a domain could forbid. */
	id_type = getBaseType(id_type);

	Oid types[] = {id_type, TIMESTAMPTZOID, pnn_catalog()->geometry_type, TEXTOID};

	report->memory = CurrentMemoryContext;
	report->id_type = id_type;
	report->rejects_table = rejects;
	if (rejects != NULL)
	{
		report->rejects = pnn_spool_create(lengthof(types), types);
		report->former_rejects = pnn_spool_create(2, (Oid[]){TEXTOID, TIMESTAMPTZOID});
	}
	return report;
}

static char *
describe(const PnnReport *report, const PnnInputRow *row)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfo(&text, "id %s",
					 row->id.isnull ? "NULL" : pnn_text_of(report->id_type, row->id.value));
	if (row->has_time)
		appendStringInfo(&text, " at %s", timestamptz_to_str(row->time));
	if (row->unreadable_time != NULL)
		appendStringInfo(&text, " at \"%s\"", row->unreadable_time);
	if (row->has_point)
		appendStringInfo(&text, " (%.10g, %.10g)", row->point.v[0], row->point.v[1]);
	if (row->radius != 0)
		appendStringInfo(&text, " with accuracy %g", row->radius);
	return MemoryContextStrdup(report->memory, text.data);
}

static void
reject(PnnReport *report, const PnnInputRow *row, PnnOutcome outcome)
{
	Datum values[] = {row->id.value, TimestampTzGetDatum(row->time), row->other_geometry.value,
					  CStringGetTextDatum(outcome_names[outcome])};
	bool nulls[] = {row->id.isnull, !row->has_time, !row->has_point && row->other_geometry.isnull,
					false};

	if (row->has_point)
		values[2] = pnn_point_geometry(row->has_z ? PNN_VOLUME : PNN_PLANE, row->srid, row->point);
	pnn_spool_add(report->rejects, values, nulls);
}

void
pnn_report_count(PnnReport *report, const PnnInputRow *row, PnnOutcome outcome)
{
	if (report->counts[outcome]++ == 0)
		report->examples[outcome] = describe(report, row);
	if (report->rejects != NULL && outcome > PNN_ROW_ALREADY_STORED)
		reject(report, row, outcome);
}

void
pnn_report_remark(PnnReport *report, const char *remark)
{
	if (report->examples[PNN_ROW_STORED] != NULL)
		report->examples[PNN_ROW_STORED] =
			psprintf("%s; %s", report->examples[PNN_ROW_STORED], remark);
}

void
pnn_report_revise(PnnReport *report, const PnnInputRow *row, PnnOutcome outcome)
{
	bool is_restored = outcome == PNN_ROW_STORED;

	if (report->revision_example == NULL)
		report->revision_example = describe(report, row);
	report->restored += is_restored;
	report->withdrawn += !is_restored;
	if (report->rejects == NULL)
		return;
	if (is_restored)
		pnn_spool_add(report->former_rejects,
					  (Datum[]){CStringGetTextDatum(pnn_text_of(report->id_type, row->id.value)),
								TimestampTzGetDatum(row->time)},
					  (bool[]){false, false});
	else
		reject(report, row, outcome);
}

/* A grid derived by pnn 0.1.0 has a fixed area and top speed, which later fixes may exceed. */
static bool
can_be_outgrown(const PnnModel *model)
{
	return model->movement == NULL && model->header.max_gap != 0;
}

static const char *
misfit_hint(const int64 *counts, const PnnModel *model)
{
	if (model->movement)
		return "Check whether several objects share an id, and max_speed if you gave one.";
	if (can_be_outgrown(model))
		return "The model's area and max_speed were fixed by the rows it was derived from. Move "
			   "the table to a model without such limits with pnn_rederive, and import again.";
	if (counts[PNN_ROW_OFF_MAP] > counts[PNN_ROW_JUMP])
		return "Check the SRID, the order of longitude and latitude, and the map's extent.";
	return model->header.max_speed > 0 ? PNN_SPEED_HINT : "Check the model's transitions and step.";
}

static bool
warn_of_misfits(const PnnReport *report, const PnnNamedModel *named)
{
	const int64 *counts = report->counts;
	int64 misfits = counts[PNN_ROW_OFF_MAP] + counts[PNN_ROW_JUMP];
	int64 total = misfits + counts[PNN_ROW_STORED] + counts[PNN_ROW_ALREADY_STORED];

	if (misfits <= STRAY_FIXES)
		return false;

	double share = can_be_outgrown(named->model) ? STRAY_SHARE_IF_OUTGROWN : STRAY_SHARE;

	if ((double) misfits <= share * (double) total)
		return false;
	pnn_tell(PNN_MSG_FIXES_DROPPED,
			 psprintf("%lld of %lld fixes do not fit model \"%s\" and were dropped",
					  (long long) misfits, (long long) total, named->name),
			 psprintf("Off the map: %lld. Impossible jumps: %lld.",
					  (long long) counts[PNN_ROW_OFF_MAP], (long long) counts[PNN_ROW_JUMP]),
			 misfit_hint(counts, named->model));
	return true;
}

static const char *
loss_hint(PnnOutcome outcome)
{
	switch (outcome)
	{
		case PNN_ROW_BAD_COORDINATES:
		case PNN_ROW_NOT_TRANSFORMABLE:
		case PNN_ROW_OFF_MAP:
			return "Check the SRID, and the order of the coordinates: longitude comes first.";
		case PNN_ROW_UNREADABLE_TIME:
			return "Check datestyle, or convert the times with to_timestamp and their format.";
		case PNN_ROW_JUMP:
			return "Under a derived model, such fixes are restored if later ones confirm them. "
				   "Otherwise raise max_speed, or let batches overlap by a few fixes.";
		case PNN_ROW_NOT_A_POINT:
			return "Take lines apart with ST_DumpPoints.";
		default:
			return "Run the fixes query on its own, and check its id, time and point.";
	}
}

static void
warn_if_nothing_stored(const PnnReport *report)
{
	const int64 *counts = report->counts;
	PnnOutcome commonest = PNN_ROW_STORED;

	if (counts[PNN_ROW_STORED] + counts[PNN_ROW_ALREADY_STORED] > 0)
		return;
	for (int outcome = 0; outcome < PNN_OUTCOME_COUNT; outcome++)
		if (counts[outcome] > counts[commonest])
			commonest = (PnnOutcome) outcome;

	/* An empty batch is normal for a live feed, so it gets only a notice. */
	if (counts[commonest] == 0)
		pnn_tell(PNN_MSG_NO_ROWS, "nothing was stored, as the fixes query returned no rows", NULL,
				 NULL);
	else
		pnn_tell(PNN_MSG_NOTHING_STORED, "nothing was stored",
				 psprintf("The commonest outcome is \"%s\". An example is %s.",
						  outcome_names[commonest], report->examples[commonest]),
				 loss_hint(commonest));
}

void
pnn_report_warn(const PnnReport *report, const PnnNamedModel *named)
{
	if (report->revision_example != NULL)
		pnn_tell(
			PNN_MSG_FIXES_REVISED,
			psprintf("fixes of earlier imports that came back: %lld; that were set aside: %lld",
					 (long long) report->restored, (long long) report->withdrawn),
			psprintf("The new fixes changed the verdict on %s.", report->revision_example), NULL);
	if (!warn_of_misfits(report, named))
		warn_if_nothing_stored(report);
}

static void
delete_former_rejects(PnnReport *report)
{
	pnn_spool_write(
		report->former_rejects,
		psprintf("DELETE FROM %s WHERE reason::pg_catalog.text OPERATOR(pg_catalog.=) ANY "
				 "('{\"%s\", \"%s\"}') AND (pg_catalog.format('%%s', id), at) "
				 "OPERATOR(pg_catalog.=) ANY (",
				 report->rejects_table->quoted, outcome_names[PNN_ROW_JUMP],
				 outcome_names[PNN_ROW_PLACEHOLDER]),
		")");
}

/*
 * Returns whether rows can be deleted from the rejects table. If its grants or a publication allow
 * only inserts, it serves as a plain log.
 */
static bool
allows_deletes(Oid table)
{
	Relation opened = table_open(table, AccessShareLock);
	PublicationDesc publications;

	RelationBuildPublicationDesc(opened, &publications);

	bool allows = pg_class_aclmask(table, GetUserId(), ACL_SELECT | ACL_DELETE, ACLMASK_ALL) ==
					  (ACL_SELECT | ACL_DELETE) &&
				  (opened->rd_rel->relkind == RELKIND_RELATION ||
				   opened->rd_rel->relkind == RELKIND_PARTITIONED_TABLE) &&
				  (!publications.pubactions.pubdelete ||
				   opened->rd_rel->relreplident == REPLICA_IDENTITY_FULL ||
				   OidIsValid(RelationGetReplicaIndex(opened)));

	table_close(opened, NoLock);
	return allows;
}

static void
write_rejects(PnnReport *report)
{
	const PnnTableName *table = report->rejects_table;

	/*
	 * The table is locked only to create it, so that imports that share it do not wait for each
	 * other.
	 */
	if (!OidIsValid(pnn_table_find(table)) && !OidIsValid(pnn_table_lock(table)))
		pnn_run_ddl(
			psprintf("CREATE TABLE %s (id %s, at timestamp with time zone, geom %s.geometry,"
					 " reason pg_catalog.text NOT NULL)",
					 table->quoted, pnn_type_sql(report->id_type), pnn_catalog()->postgis_schema));
	if (report->former_rejects->count > 0 && allows_deletes(pnn_table_find(table)))
		delete_former_rejects(report);
	pnn_spool_end(report->former_rejects);
	pnn_spool_write(report->rejects,
					psprintf("INSERT INTO %s (id, at, geom, reason)", table->quoted), "");
	pnn_spool_end(report->rejects);
}

void
pnn_report_finish(PnnReport *report, FunctionCallInfo fcinfo)
{
	if (report->rejects != NULL)
		write_rejects(report);
	for (int outcome = 0; outcome < PNN_OUTCOME_COUNT; outcome++)
	{
		const char *example = report->examples[outcome];
		Datum values[] = {CStringGetTextDatum(outcome_names[outcome]),
						  Int64GetDatum(report->counts[outcome]),
						  example ? CStringGetTextDatum(example) : (Datum) 0};
		bool nulls[] = {false, false, example == NULL};

		if (outcome == PNN_ROW_STORED || report->counts[outcome] > 0)
			pnn_result_add(fcinfo, values, nulls);
	}
}
