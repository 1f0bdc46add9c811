/* What an import tells its user: outcomes, rejected rows and progress. */
#ifndef PNN_PG_IMPORT_REPORT_H
#define PNN_PG_IMPORT_REPORT_H

#include "datatype/timestamp.h"
#include "fmgr.h"

#include "core/trajectory/pack.h"
#include "pg/import/table.h"

/* What became of an input row. The report lists the outcomes in this order. */
typedef enum PnnOutcome
{
	PNN_ROW_STORED,
	PNN_ROW_ALREADY_STORED,
	PNN_ROW_REPEATED,
	PNN_ROW_SAME_STEP,
	PNN_ROW_NO_ID,
	PNN_ROW_NO_TIME,
	PNN_ROW_UNREADABLE_TIME,
	PNN_ROW_WILD_DATE,
	PNN_ROW_NO_POSITION,
	PNN_ROW_NOT_A_POINT,
	PNN_ROW_BAD_COORDINATES,
	PNN_ROW_BAD_ACCURACY,
	PNN_ROW_PLACEHOLDER,
	PNN_ROW_NO_HEIGHT,
	PNN_ROW_NOT_TRANSFORMABLE,
	PNN_ROW_OFF_MAP,
	PNN_ROW_JUMP,
	PNN_OUTCOME_COUNT
} PnnOutcome;

/* One row of the user's query, as given. */
typedef struct PnnInputRow
{
	NullableDatum id;
	bool has_time, has_point, has_z;
	TimestampTz time;
	const char *unreadable_time; /* or NULL */
	int32 srid;
	PnnPoint point;
	float radius; /* the 68% accuracy radius, or 0 if none was given */
	PnnReported reported;
	NullableDatum other_geometry; /* the geometry, if it is not a point */
} PnnInputRow;

typedef struct PnnReport PnnReport;

/* Creates a report. `rejects` names the table for dropped rows, and may be NULL. */
extern PnnReport *pnn_report_create(Oid id_type, const PnnTableName *rejects);
extern void pnn_report_count(PnnReport *report, const PnnInputRow *row, PnnOutcome outcome);

/*
 * Notes that a fix of an earlier import has now been stored after all, or has now been set aside.
 */
extern void pnn_report_revise(PnnReport *report, const PnnInputRow *row, PnnOutcome outcome);

/* Appends a remark to the example in the report's row for "stored". */
extern void pnn_report_remark(PnnReport *report, const char *remark);

/* Warns if the model could not hold many of the fixes, or else if nothing was stored. */
extern void pnn_report_warn(const PnnReport *report, const PnnNamedModel *named);

/* Writes the rejected rows and adds the outcomes to the function's result. */
extern void pnn_report_finish(PnnReport *report, FunctionCallInfo fcinfo);

#endif
