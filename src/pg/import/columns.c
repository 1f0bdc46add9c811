/* Converts the id, the time, the point and the accuracy of each row that an import is given. */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/import/columns.h"

enum
{
	ID_COLUMN = 1,
	TIME_COLUMN,
	POINT_COLUMN,
	ACCURACY_COLUMN
};

/* In metres, a fix this vague tells nothing. Other units, such as feet, are not far smaller. */
#define WORST_ACCURACY 1e6

static _Noreturn void
fail_on_type(const PnnColumns *columns, int column, const char *role, const char *hint)
{
	TupleDesc descriptor = columns->rows->descriptor;

	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("column %d of fixes, \"%s\", has type %s but must be %s", column,
				   SPI_fname(descriptor, column), format_type_be(SPI_gettypeid(descriptor, column)),
				   role),
			errhint("The columns are id, time, point and, if known, accuracy. %s", hint));
}

static void
check_types(const PnnColumns *columns)
{
	const PnnCatalog *catalog = pnn_catalog();

	if (!pnn_type_is_time(columns->times.type))
		fail_on_type(columns, TIME_COLUMN, "a point in time",
					 "Give a timestamp, a date, seconds since 1970 or the text of one.");
	if (columns->point_type != catalog->geometry_type &&
		columns->point_type != catalog->geography_type)
		fail_on_type(columns, POINT_COLUMN, "a PostGIS geometry or geography",
					 "Make one with ST_Point(lon, lat, 4326).");
	if (OidIsValid(columns->accuracy_type) && !pnn_type_is_number(columns->accuracy_type))
		fail_on_type(columns, ACCURACY_COLUMN, "a number",
					 "Give the radius that holds the true position with a probability of 68%.");
}

PnnColumns *
pnn_columns_open(const char *sql)
{
	const PnnCatalog *catalog = pnn_catalog();
	PnnColumns *columns = palloc0(sizeof(PnnColumns));

	columns->rows = pnn_rows_open(sql, "fixes");

	TupleDesc descriptor = columns->rows->descriptor;

	if (descriptor->natts != POINT_COLUMN && descriptor->natts != ACCURACY_COLUMN)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("fixes must have three or four columns, not %d", descriptor->natts),
				errhint("Select id, time and point, as in: "
						"SELECT vehicle, seen_at, ST_Point(lon, lat, 4326) FROM pings."));
	columns->id_type = getBaseType(SPI_gettypeid(descriptor, ID_COLUMN));
	columns->times.type = getBaseType(SPI_gettypeid(descriptor, TIME_COLUMN));
	columns->point_type = getBaseType(SPI_gettypeid(descriptor, POINT_COLUMN));
	if (descriptor->natts == ACCURACY_COLUMN)
		columns->accuracy_type = getBaseType(SPI_gettypeid(descriptor, ACCURACY_COLUMN));
	check_types(columns);
	if (columns->point_type == catalog->geography_type)
		pnn_find_function(
			psprintf("%s.geometry(%s.geography)", catalog->postgis_schema, catalog->postgis_schema),
			&columns->geography_to_geometry);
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
	id.value = OidInputFunctionCall(input, pnn_text_of(columns->id_type, id.value), parameter,
									wanted.typmod);
	return id;
}

static void
read_time(PnnColumns *columns, PnnInputRow *row)
{
	bool is_null;
	Datum value = pnn_rows_value(columns->rows, TIME_COLUMN, &is_null);

	row->has_time =
		!is_null && pnn_time_read(&columns->times, value, &row->time, &row->unreadable_time);
}

/* Receivers send negative numbers and NaN to say that a fix is invalid. */
static bool
read_accuracy(const PnnColumns *columns, PnnInputRow *row)
{
	if (!OidIsValid(columns->accuracy_type))
		return true;

	bool is_null;
	Datum value = pnn_rows_value(columns->rows, ACCURACY_COLUMN, &is_null);
	double radius = is_null ? 0 : pnn_number_of(columns->accuracy_type, value);

	row->radius = (float) (radius + 0.0);
	return radius >= 0 && radius <= WORST_ACCURACY;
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
	read_time(columns, row);

	PnnOutcome point_outcome = read_point(columns, row);
	bool accuracy_is_valid = read_accuracy(columns, row);

	if (row->id.isnull)
		return PNN_ROW_NO_ID;
	if (!row->has_time)
		return row->unreadable_time ? PNN_ROW_UNREADABLE_TIME : PNN_ROW_NO_TIME;
	if (!pnn_time_is_valid(row->time))
		return PNN_ROW_WILD_DATE;
	if (point_outcome != PNN_ROW_STORED)
		return point_outcome;
	return accuracy_is_valid ? PNN_ROW_STORED : PNN_ROW_BAD_ACCURACY;
}

void
pnn_columns_close(PnnColumns *columns)
{
	pnn_rows_close(columns->rows);
	pnn_time_reader_tell(&columns->times);
}
