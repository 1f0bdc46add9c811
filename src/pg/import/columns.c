/* Converts the id, the time and the point of each row that an import is given. */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/import/columns.h"

enum
{
	ID_COLUMN = 1,
	TIME_COLUMN,
	POINT_COLUMN
};

/* As seconds this is the year 5138, as milliseconds 1973. */
#define LARGEST_EPOCH_SECONDS 1e11
#define FINEST_EPOCH_UNIT 1e9

static bool
is_number(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID || type == FLOAT4OID ||
		   type == FLOAT8OID || type == NUMERICOID;
}

static _Noreturn void
fail_on_type(const PnnColumns *columns, int column, const char *role, const char *hint)
{
	TupleDesc descriptor = columns->rows->descriptor;

	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("column %d of fixes, \"%s\", has type %s but must be %s", column,
				   SPI_fname(descriptor, column), format_type_be(SPI_gettypeid(descriptor, column)),
				   role),
			errhint("The columns are id, time and point, in this order. %s", hint));
}

PnnColumns *
pnn_columns_open(const char *sql)
{
	const PnnCatalog *catalog = pnn_catalog();
	PnnColumns *columns = palloc0(sizeof(PnnColumns));

	columns->rows = pnn_rows_open(sql, "fixes");

	TupleDesc descriptor = columns->rows->descriptor;

	if (descriptor->natts != POINT_COLUMN)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("fixes must have three columns, not %d", descriptor->natts),
				errhint("Select id, time and point, as in: "
						"SELECT vehicle, seen_at, ST_Point(lon, lat, 4326) FROM pings."));
	columns->id_type = getBaseType(SPI_gettypeid(descriptor, ID_COLUMN));
	columns->time_type = getBaseType(SPI_gettypeid(descriptor, TIME_COLUMN));
	columns->point_type = getBaseType(SPI_gettypeid(descriptor, POINT_COLUMN));

	if (columns->time_type != TIMESTAMPTZOID && columns->time_type != TIMESTAMPOID &&
		columns->time_type != DATEOID && !is_number(columns->time_type))
		fail_on_type(columns, TIME_COLUMN, "a time",
					 "Give a timestamp, a date or seconds since 1970; cast text to timestamptz.");
	if (columns->point_type == catalog->geography_type)
		pnn_find_function(
			psprintf("%s.geometry(%s.geography)", catalog->postgis_schema, catalog->postgis_schema),
			&columns->geography_to_geometry);
	else if (columns->point_type != catalog->geometry_type)
		fail_on_type(columns, POINT_COLUMN, "a point",
					 "Give a geometry or geography, such as ST_Point(lon, lat, 4326).");
	return columns;
}

PnnIdType
pnn_columns_id_type(const PnnColumns *columns)
{
	Oid type = columns->id_type;
	Oid collation = TupleDescAttr(columns->rows->descriptor, ID_COLUMN - 1)->attcollation;

	/* Ids have to be sorted and stored; those that cannot be are kept as text. */
	if (get_typtype(type) == TYPTYPE_PSEUDO ||
		!OidIsValid(lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr))
		return (PnnIdType){TEXTOID, -1, DEFAULT_COLLATION_OID};
	return (PnnIdType){type, -1, collation};
}

/* Ids of another type than the target's are converted through their text. */
static NullableDatum
read_id(const PnnColumns *columns, PnnIdType wanted)
{
	NullableDatum id;
	Oid input;
	Oid parameter;

	id.value = pnn_rows_value(columns->rows, ID_COLUMN, &id.isnull);
	if (id.isnull)
		return id;
	if (wanted.type == columns->id_type && wanted.typmod < 0)
	{
		if (get_typlen(wanted.type) == -1)
			id.value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(id.value));
		return id;
	}
	getTypeInputInfo(wanted.type, &input, &parameter);
	id.value = OidInputFunctionCall(input, pnn_id_text(columns->id_type, id.value), parameter,
									wanted.typmod);
	return id;
}

static TimestampTz
beyond_all_times(bool is_future)
{
	return is_future ? DT_NOEND : DT_NOBEGIN;
}

/* Seconds since 1970 or, if too large for that, milli-, micro- or nanoseconds. */
static TimestampTz
time_from_number(PnnColumns *columns, double number)
{
	double per_second = 1;

	while (fabs(number) >= LARGEST_EPOCH_SECONDS * per_second && per_second < FINEST_EPOCH_UNIT)
		per_second *= 1000;
	if (fabs(number) >= LARGEST_EPOCH_SECONDS * per_second)
		return beyond_all_times(number > 0);
	columns->fine_epochs += per_second > 1;
	return pnn_time_from_epoch(number / per_second);
}

static double
number_of(Oid type, Datum value)
{
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
			return DatumGetInt32(value);
		case INT8OID:
			return (double) DatumGetInt64(value);
		case FLOAT4OID:
			return DatumGetFloat4(value);
		case FLOAT8OID:
			return DatumGetFloat8(value);
		default:
			return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
	}
}

/* Returns false for NULL and NaN. */
static bool
read_time(PnnColumns *columns, TimestampTz *time)
{
	bool is_null;
	Datum value = pnn_rows_value(columns->rows, TIME_COLUMN, &is_null);
	int overflow; /* gives an infinite time instead of an error */

	if (is_null)
		return false;
	if (columns->time_type == TIMESTAMPTZOID)
		*time = DatumGetTimestampTz(value);
	else if (columns->time_type == TIMESTAMPOID)
		*time = timestamp2timestamptz_opt_overflow(DatumGetTimestamp(value), &overflow);
	else if (columns->time_type == DATEOID)
		*time = date2timestamptz_opt_overflow(DatumGetDateADT(value), &overflow);
	else
	{
		double number = number_of(columns->time_type, value);

		if (isnan(number))
			return false;
		*time = time_from_number(columns, number);
	}
	return true;
}

static PnnOutcome
read_point(PnnColumns *columns, PnnInputRow *row)
{
	bool is_null;
	Datum value = pnn_rows_value(columns->rows, POINT_COLUMN, &is_null);

	if (is_null)
		return PNN_ROW_NO_POSITION;
	if (OidIsValid(columns->geography_to_geometry.fn_oid))
		value = FunctionCall1(&columns->geography_to_geometry, value);

	PnnShape shape = pnn_shape_from_geometry(value);

	if (shape.kind != PNN_POINT || shape.vertex_count != 1)
	{
		row->other_geometry = (NullableDatum){PointerGetDatum(PG_DETOAST_DATUM(value)), false};
		return shape.vertex_count == 0 && shape.kind != PNN_OTHER_SHAPE ? PNN_ROW_NO_POSITION
																		: PNN_ROW_NOT_A_POINT;
	}
	row->has_point = true;
	row->has_z = shape.has_z;
	row->srid = shape.srid;

	/* Adding zero turns -0 into 0, which sorts the same and must be stored the same. */
	for (int axis = 0; axis < 3; axis++)
		row->point.v[axis] = shape.vertices[0].v[axis] + 0.0;
	return PNN_ROW_STORED;
}

PnnOutcome
pnn_columns_read(PnnColumns *columns, PnnIdType id, PnnInputRow *row)
{
	*row = (PnnInputRow){.id = read_id(columns, id), .other_geometry.isnull = true};
	row->has_time = read_time(columns, &row->time);

	PnnOutcome point_outcome = read_point(columns, row);

	if (row->id.isnull)
		return PNN_ROW_NO_ID;
	if (!row->has_time)
		return PNN_ROW_NO_TIME;
	return pnn_time_is_valid(row->time) ? point_outcome : PNN_ROW_WILD_DATE;
}

void
pnn_columns_close(PnnColumns *columns)
{
	pnn_rows_close(columns->rows);
	if (columns->time_type == TIMESTAMPOID || columns->time_type == DATEOID)
		ereport(NOTICE,
				errmsg("the times have no time zone and were read in the session's, %s",
					   pg_get_timezone_name(session_timezone)),
				errhint("If they are in another, select them with AT TIME ZONE."));
	else if (columns->fine_epochs > 0)
		ereport(NOTICE,
				errmsg("the times are numbers and were read as seconds since 1970-01-01 UTC, "
					   "or as milli-, micro- or nanoseconds where too large for that"));
	else if (is_number(columns->time_type))
		ereport(NOTICE,
				errmsg("the times are numbers and were read as seconds since 1970-01-01 UTC"));
}
