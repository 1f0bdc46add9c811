/*
 * Holds an import's rows in a tuplesort, which spills to disk. Unusable rows are sorted too, and
 * nearly every column is a sort key. That way, not even the report's examples depend on the order
 * in which the rows came.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/sortsupport.h"
#include "utils/timestamp.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "core/match/input_statistics.h"
#include "core/match/snap.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/common/messages.h"
#include "pg/common/progress.h"
#include "pg/common/reproject.h"
#include "pg/import/audit.h"
#include "pg/import/input.h"

#define ROWS_PER_PROGRESS_CHECK 256

/* This is about 11 km a second, which is faster than a satellite. */
#define MOST_DEGREES_PER_SECOND 0.1

/* These are the columns of the sort. All but the last are sort keys. */
enum
{
	ID,
	TIME,
	RADIUS,
	X,
	Y,
	Z,
	SRID,
	OUTCOME,
	REPORTED,
	UNREADABLE_TIME,
	OTHER_GEOMETRY,
	FIELD_COUNT
};

/*
 * The speed and course are sorted as one number, so that the order of the rows never decides which
 * of two duplicates is kept.
 */
typedef union Reported
{
	PnnReported value;
	uint64 bits;
} Reported;

struct PnnInput
{
	Tuplesortstate *sort;
	TupleTableSlot *slot;	  /* for reading the sort */
	TupleTableSlot *new_slot; /* for filling it */
	int64 row_count;
	int64 recalled_count;
	bool skips_recalled;
	PnnInputStatistics *statistics;
	bool has_bare, has_z; /* whether a usable row lacks an SRID, or has a Z */
	bool has_errors;
	int32 last_srid; /* the last argument of pnn_space_of, and below its result */
	PnnSpace last_space;

	int32 srid; /* the SRID in which fixes are replayed */
	PnnSpace space;
	bool zero_is_placeholder;
	PnnReprojection *reprojection;
	PnnAudit *audit;
	bool is_audited;

	Oid id_type;
	SortSupportData id_order;
	int16 id_length;
	bool id_by_value;
};

static Oid
less_than(Oid type)
{
	return lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr;
}

static PnnInput *
create_input(PnnIdType id)
{
	PnnInput *input = palloc0(sizeof(PnnInput));
	Oid types[FIELD_COUNT] = {[ID] = id.type,
							  [TIME] = TIMESTAMPTZOID,
							  [RADIUS] = FLOAT4OID,
							  [X] = FLOAT8OID,
							  [Y] = FLOAT8OID,
							  [Z] = FLOAT8OID,
							  [SRID] = INT4OID,
							  [OUTCOME] = INT4OID,
							  [REPORTED] = INT8OID,
							  [UNREADABLE_TIME] = TEXTOID,
							  [OTHER_GEOMETRY] = pnn_catalog()->geometry_type};
	TupleDesc descriptor = pnn_plain_descriptor(FIELD_COUNT, types);
	AttrNumber keys[OTHER_GEOMETRY];
	Oid operators[OTHER_GEOMETRY];
	Oid collations[OTHER_GEOMETRY] = {[ID] = id.collation, [UNREADABLE_TIME] = C_COLLATION_OID};
	bool nulls_first[OTHER_GEOMETRY] = {false};

	for (int i = 0; i < OTHER_GEOMETRY; i++)
	{
		keys[i] = (AttrNumber) (i + 1);
		operators[i] = less_than(types[i]);
	}
	input->sort =
		tuplesort_begin_heap(descriptor, OTHER_GEOMETRY, keys, operators, collations, nulls_first,
							 pnn_buffer_kb(maintenance_work_mem), NULL, TUPLESORT_RANDOMACCESS);
	input->slot = MakeSingleTupleTableSlot(descriptor, &TTSOpsMinimalTuple);
	input->new_slot = MakeSingleTupleTableSlot(descriptor, &TTSOpsVirtual);
	input->statistics = pnn_statistics_create();
	input->last_space = PNN_PLANE;

	input->id_type = id.type;
	input->id_order.ssup_cxt = CurrentMemoryContext;
	input->id_order.ssup_collation = id.collation;
	PrepareSortSupportFromOrderingOp(operators[ID], &input->id_order);
	get_typlenbyval(id.type, &input->id_length, &input->id_by_value);
	return input;
}

static void
put_row(PnnInput *input, const PnnInputRow *row, PnnOutcome outcome)
{
	TupleTableSlot *slot = input->new_slot;
	NullableDatum fields[FIELD_COUNT] = {
		[ID] = row->id,
		[TIME] = {TimestampTzGetDatum(row->time), !row->has_time},
		[RADIUS] = {Float4GetDatum(row->radius), false},
		[X] = {Float8GetDatum(row->point.v[0]), !row->has_point},
		[Y] = {Float8GetDatum(row->point.v[1]), !row->has_point},
		[Z] = {Float8GetDatum(row->point.v[2]), !row->has_z},
		[SRID] = {Int32GetDatum(row->srid), false},
		[OUTCOME] = {Int32GetDatum(outcome), false},
		[REPORTED] = {Int64GetDatum((int64) (Reported){row->reported}.bits), false},
		[UNREADABLE_TIME] = {.isnull = true},
		[OTHER_GEOMETRY] = row->other_geometry,
	};

	if (row->unreadable_time != NULL)
		fields[UNREADABLE_TIME] = (NullableDatum){CStringGetTextDatum(row->unreadable_time), false};
	ExecClearTuple(slot);
	for (int i = 0; i < FIELD_COUNT; i++)
	{
		slot->tts_values[i] = fields[i].value;
		slot->tts_isnull[i] = fields[i].isnull;
	}
	tuplesort_puttupleslot(input->sort, ExecStoreVirtualTuple(slot));
}

static PnnInputFix
take_row(TupleTableSlot *slot)
{
	const Datum *values = slot->tts_values;
	const bool *nulls = slot->tts_isnull;

	slot_getallattrs(slot);

	PnnInputRow row = {.id = {values[ID], nulls[ID]},
					   .has_time = !nulls[TIME],
					   .has_point = !nulls[X],
					   .has_z = !nulls[Z],
					   .time = nulls[TIME] ? 0 : DatumGetTimestampTz(values[TIME]),
					   .srid = DatumGetInt32(values[SRID]),
					   .radius = DatumGetFloat4(values[RADIUS]),
					   .reported = (Reported){.bits = DatumGetInt64(values[REPORTED])}.value,
					   .other_geometry = {values[OTHER_GEOMETRY], nulls[OTHER_GEOMETRY]}};

	if (!nulls[UNREADABLE_TIME])
		row.unreadable_time = TextDatumGetCString(values[UNREADABLE_TIME]);
	for (int axis = 0; axis < 3; axis++)
		row.point.v[axis] = nulls[X + axis] ? 0 : DatumGetFloat8(values[X + axis]);
	return (PnnInputFix){.row = row, .outcome = (PnnOutcome) DatumGetInt32(values[OUTCOME])};
}

/* Checks that a point is valid in its own SRID, and if so adds it to the statistics. */
static PnnOutcome
enrol(PnnInput *input, const PnnInputRow *row)
{
	PnnPoint flat = {{row->point.v[0], row->point.v[1], 0}};

	if (row->srid != input->last_srid)
	{
		input->last_space = pnn_space_of(row->srid, false);
		input->last_srid = row->srid;
	}
	if (!pnn_coordinates_are_valid(input->last_space, flat))
		return PNN_ROW_BAD_COORDINATES;
	input->has_bare |= row->srid == 0;
	input->has_z |= row->has_z;
	input->has_errors |= row->radius > 0;
	pnn_statistics_add(input->statistics, row->time, row->srid, input->last_space, flat);
	return PNN_ROW_STORED;
}

PnnInput *
pnn_input_read(PnnColumns *columns, PnnIdType id)
{
	PnnInput *input = create_input(id);

	while (pnn_rows_next(columns->rows))
	{
		MemoryContext caller = MemoryContextSwitchTo(columns->rows->row_memory);
		PnnInputRow row;
		PnnOutcome outcome = pnn_columns_read(columns, id, &row);

		put_row(input, &row, outcome == PNN_ROW_STORED ? enrol(input, &row) : outcome);
		MemoryContextSwitchTo(caller);
		if (++input->row_count % ROWS_PER_PROGRESS_CHECK == 0)
			pnn_progress("reading rows", input->row_count, 0);
	}
	pnn_columns_close(columns);
	pnn_statistics_close(input->statistics, GetCurrentTransactionStartTimestamp());
	return input;
}

int64
pnn_input_row_count(const PnnInput *input)
{
	return input->row_count;
}

/* Recalled fixes are marked as "already stored", which no other row can be before the merge. */
void
pnn_input_recall(PnnInput *input, Datum id, PnnFix fix)
{
	PnnInputRow row = {.id = {id, false},
					   .has_time = true,
					   .has_point = true,
					   .time = fix.time,
					   .point = fix.coordinates,
					   .radius = fix.error.radius,
					   .reported = fix.reported,
					   .other_geometry.isnull = true};

	CHECK_FOR_INTERRUPTS();
	put_row(input, &row, PNN_ROW_ALREADY_STORED);
	input->recalled_count++;
}

void
pnn_input_forget_recalled(PnnInput *input)
{
	input->skips_recalled = true;
}

int32
pnn_input_srid(const PnnInput *input)
{
	return pnn_statistics_srid(input->statistics);
}

bool
pnn_input_has_errors(const PnnInput *input)
{
	return input->has_errors;
}

static void
warn_of_rollover(PnnDates dates, const char *fate)
{
	pnn_tell(PNN_MSG_WEEK_ROLLOVER,
			 psprintf("fixes whose dates seem whole GPS week rollovers behind: %lld",
					  (long long) dates.fixes),
			 psprintf("They run from %s to %s, and were %s.", pnn_host->time_text(dates.first),
					  pnn_host->time_text(dates.last), fate),
			 psprintf("Old receivers lose 1,024 weeks at a time. If these did, add interval "
					  "'%d days' to their times.",
					  dates.rollovers * PNN_ROLLOVER_DAYS));
}

void
pnn_input_explain_dates(const PnnInput *input, const PnnTrajectory *stored)
{
	int64 now = GetCurrentTransactionStartTimestamp();
	PnnDates rolled = pnn_statistics_rolled_dates(input->statistics);
	PnnDates bulk = pnn_statistics_bulk_dates(input->statistics);

	bulk.rollovers = pnn_rollovers_behind(bulk.last, now);
	if (bulk.rollovers == 0 && stored != NULL)
		bulk.rollovers = pnn_rollovers_behind(bulk.last, stored->times[stored->fix_count - 1]);
	if (rolled.fixes > 0)
		warn_of_rollover(rolled, "set aside");
	else if (bulk.fixes > 0 && bulk.rollovers > 0)
		warn_of_rollover(bulk, "taken as they are");

	/* Without an SRID the fixes are nowhere on Earth, and their times may count from anything. */
	if (bulk.is_odd && pnn_input_srid(input) != 0)
		pnn_tell(PNN_MSG_IMPLAUSIBLE_DATES,
				 psprintf("the fixes' dates are implausible: they run from %s to %s",
						  pnn_host->time_text(bulk.first), pnn_host->time_text(bulk.last)),
				 "They were taken as they are.",
				 "Numbers are read as seconds or finer units since 1970. Convert any other kind, "
				 "as in to_timestamp(stamp::text, 'YYYYMMDDHH24MISS').");
}

static void
explain_frame(const PnnInput *input)
{
	int32 given = pnn_input_srid(input);

	if (input->srid == 0 && given != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the fixes have SRID %d, but the model has none", given),
				errhint("Give the model's states an SRID, or the fixes none."));
	if (given != 0 && given != input->srid)
		pnn_tell(PNN_MSG_TRANSFORMED,
				 psprintf("the fixes were transformed from SRID %d to the model's, %d", given,
						  input->srid),
				 NULL, NULL);
	if (input->has_bare && input->srid != 0)
		pnn_tell(PNN_MSG_ASSUMED_SRID,
				 psprintf("fixes without an SRID were taken to have SRID %d", input->srid), NULL,
				 NULL);
	if (input->has_z && input->space != PNN_VOLUME)
		pnn_tell(PNN_MSG_Z_IGNORED, "the model is flat, so the fixes' Z was left out", NULL, NULL);
}

/*
 * Coordinates in the range of degrees are not degrees if the objects would then outrun a satellite.
 */
static bool
could_be_degrees(const PnnModel *model)
{
	return model == NULL || model->movement == NULL ||
		   model->movement->usual_length / pnn_in_seconds(model->movement->usual_interval) <=
			   MOST_DEGREES_PER_SECOND;
}

void
pnn_input_explain_degrees(const PnnInput *input, const PnnModel *model)
{
	if (!could_be_degrees(model))
		return;
	if (pnn_statistics_projected_look_like_degrees(input->statistics))
		pnn_tell(PNN_MSG_WRONG_SRID,
				 "the fixes have a projected SRID but look like longitudes and latitudes",
				 psprintf("They were read in the unit of SRID %d, as if all lay near its origin.",
						  pnn_input_srid(input)),
				 "If they are degrees, import ST_SetSRID(geom, 4326) instead.");
	if (input->space != PNN_SPHERE && pnn_statistics_looks_like_degrees(input->statistics))
		pnn_tell(PNN_MSG_MISSING_SRID,
				 "the fixes have no SRID but look like longitudes and latitudes",
				 "They were read as plain x and y, so distances are not in metres and "
				 "neighbours may come out in the wrong order.",
				 "If they are degrees, import ST_Point(lon, lat, 4326) instead.");
}

/*
 * Returns whether the model has a state at (0, 0), which makes that a real position. A grid without
 * bounds has states everywhere, so it does not count.
 */
static bool
model_lists_zero(const PnnModel *model)
{
	PnnChoice choices[PNN_MAX_CHOICES];
	PnnPoint zero = pnn_point_at(model->space, (PnnPoint){{0, 0, 0}});

	if (pnn_model_is_boundless(model))
		return false;
	return pnn_snap_choices(model, zero, choices) > 0;
}

void
pnn_input_set_frame(PnnInput *input, int32 srid, const PnnModel *model)
{
	tuplesort_performsort(input->sort);
	input->srid = srid;
	input->space = model != NULL ? model->space : pnn_space_of(srid, false);
	input->zero_is_placeholder = pnn_statistics_zero_is_placeholder(input->statistics) &&
								 !(model != NULL && model_lists_zero(model));
	input->reprojection = pnn_reprojection_create(srid);
	input->audit = pnn_audit_create(input->id_type, input->row_count, srid, input->space);
	explain_frame(input);
}

/*
 * Transforms a row's point to the replay's SRID, and makes the checks that depend on the other
 * rows.
 */
static PnnOutcome
place(const PnnInput *input, PnnInputFix *fix)
{
	const PnnInputRow *row = &fix->row;

	if (pnn_statistics_date_is_wild(input->statistics, row->time))
		return PNN_ROW_WILD_DATE;
	if (input->zero_is_placeholder && pnn_is_zero_zero(row->point))
		return PNN_ROW_PLACEHOLDER;
	if (input->space == PNN_VOLUME && !row->has_z)
		return PNN_ROW_NO_HEIGHT;
	if (input->space == PNN_VOLUME && !isfinite(row->point.v[2]))
		return PNN_ROW_BAD_COORDINATES;
	fix->coordinates = row->point;

	/* Even a flat model needs the Z of geocentric fixes. */
	if (row->srid != 0 && row->srid != input->srid &&
		!pnn_reproject(input->reprojection, row->srid, row->has_z && isfinite(row->point.v[2]),
					   &fix->coordinates))
		return PNN_ROW_NOT_TRANSFORMABLE;
	if (input->space != PNN_VOLUME)
		fix->coordinates.v[2] = 0;
	return pnn_coordinates_are_valid(input->space, fix->coordinates) ? PNN_ROW_STORED
																	 : PNN_ROW_BAD_COORDINATES;
}

static void
free_id(const PnnInput *input, NullableDatum id)
{
	if (!id.isnull && !input->id_by_value)
		pfree(DatumGetPointer(id.value));
}

void
pnn_input_replay(PnnInput *input, const char *activity, PnnFixHandler handler, void *context)
{
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext row_memory = AllocSetContextCreate(caller, "pnn fix", ALLOCSET_DEFAULT_SIZES);
	NullableDatum object = {.isnull = true};
	bool has_audited_object = false;

	tuplesort_rescan(input->sort);
	for (int64 done = 0; tuplesort_gettupleslot(input->sort, true, false, input->slot, NULL);
		 done++)
	{
		NullableDatum previous = object;

		CHECK_FOR_INTERRUPTS();
		if (done % ROWS_PER_PROGRESS_CHECK == 0)
			pnn_progress(activity, done, input->row_count + input->recalled_count);

		MemoryContextSwitchTo(row_memory);

		PnnInputFix fix = take_row(input->slot);

		if (fix.outcome == PNN_ROW_ALREADY_STORED && input->skips_recalled)
			continue;
		if (fix.outcome == PNN_ROW_ALREADY_STORED)
			fix = (PnnInputFix){fix.row, PNN_ROW_STORED, true, .coordinates = fix.row.point};
		else if (fix.outcome == PNN_ROW_STORED)
			fix.outcome = place(input, &fix);
		if (fix.outcome == PNN_ROW_STORED)
		{
			fix.starts_object = ApplySortComparator(object.value, object.isnull, fix.row.id.value,
													false, &input->id_order) != 0;
			MemoryContextSwitchTo(caller);
			if (fix.starts_object)
				object = (NullableDatum){
					datumCopy(fix.row.id.value, input->id_by_value, input->id_length), false};
			MemoryContextSwitchTo(row_memory);
			fix.row.id = object;
			has_audited_object &= !fix.starts_object;
			if (!input->is_audited && !fix.is_recalled)
				pnn_audit_add(input->audit, &fix.row, !has_audited_object, fix.coordinates);
			has_audited_object |= !fix.is_recalled;
		}
		handler(context, &fix);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(row_memory);
		if (fix.starts_object)
			free_id(input, previous);
	}
	input->is_audited = true;
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(row_memory);
}

void
pnn_input_close(PnnInput *input)
{
	pnn_audit_finish(input->audit, !pnn_statistics_projected_look_like_degrees(input->statistics));
	ExecDropSingleTupleTableSlot(input->slot);
	tuplesort_end(input->sort);
}
