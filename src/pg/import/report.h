/* What an import tells its user: outcomes, rejected rows and progress. */
#ifndef PNN_PG_IMPORT_REPORT_H
#define PNN_PG_IMPORT_REPORT_H

#include "datatype/timestamp.h"
#include "fmgr.h"

#include "core/trajectory/pack.h"
#include "pg/import/table.h"

/* In the order of the report. */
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
	float radius;				  /* holds the true position with 68%; 0 for an ordinary fix */
	NullableDatum other_geometry; /* if it is no point */
} PnnInputRow;

typedef struct PnnReport PnnReport;

/* `rejects` may be NULL. */
extern PnnReport *pnn_report_create(Oid id_type, const PnnTableName *rejects);
extern void pnn_report_count(PnnReport *report, const PnnInputRow *row, PnnOutcome outcome);

/* Warns if the model could not hold many of the fixes, or else if nothing was stored. */
extern void pnn_report_warn(const PnnReport *report, const PnnNamedModel *named);

/* Writes the rejected rows and adds the outcomes to the function's result. */
extern void pnn_report_finish(PnnReport *report, FunctionCallInfo fcinfo);

#endif
