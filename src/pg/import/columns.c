/* Converts the id, the time, the point and the further columns of each row of an import. */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/common/messages.h"
#include "pg/import/columns.h"

enum
{
	ID_COLUMN = 1,
	TIME_COLUMN,
	POINT_COLUMN
};

/*
 * A fix whose accuracy is worse than this many metres tells nothing. The limit also suits other
 * units, such as feet, which are not much smaller.
 */
#define WORST_ACCURACY 1e6

/* AIS sends AIS_NO_SPEED for "not available". No vehicle exceeds HIGHEST_SPEED in any unit. */
#define AIS_NO_SPEED 102.3F
#define HIGHEST_SPEED 1e6

static _Noreturn void
fail_on_type(const PnnColumns *columns, int column, const char *role, const char *hint)
{
	TupleDesc descriptor = columns->rows->descriptor;

	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("column %d of fixes, \"%s\", has type %s but must be %s", column,
				   SPI_fname(descriptor, column), format_type_be(SPI_gettypeid(descriptor, column)),
				   role),
			errhint("The first columns are id, time and point. %s", hint));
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
}

static void
warn_if_named_like_a_report(const char *name)
{
	static const char *const names[] = {"sog", "cog", "velocity", "heading", "bearing", "track"};

	for (size_t i = 0; i < lengthof(names); i++)
		if (pg_strcasecmp(name, names[i]) == 0)
			pnn_tell(PNN_MSG_ACCURACY_ASSUMED,
					 psprintf("column \"%s\" of fixes is taken as their accuracy", name), NULL,
					 "If it is a speed or a course, select it AS speed or AS course.");
}

/*
 * Decides by its name what a further column holds. So that older queries keep working, a fourth
 * column with an unknown name is the accuracy.
 */
static PnnNumberColumn *
role_of(PnnColumns *columns, int number)
{
	const char *name = SPI_fname(columns->rows->descriptor, number);

	for (const PnnSpeedUnit *unit = pnn_speed_units; unit->name; unit++)
		if (pg_strcasecmp(name, unit->column) == 0)
		{
			columns->speed_unit = unit;
			return &columns->speed;
		}
	if (pg_strcasecmp(name, "speed") == 0)
		return &columns->speed;
	if (pg_strcasecmp(name, "course") == 0)
		return &columns->course;
	if (pg_strcasecmp(name, "accuracy") != 0 && number > POINT_COLUMN + 1)
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("column %d of fixes is called \"%s\", which pnn has no use for", number, name),
			errhint(
				"After id, time and point may come accuracy, speed and course, by those names."));
	warn_if_named_like_a_report(name);
	return &columns->accuracy;
}

static void
add_number_column(PnnColumns *columns, int number)
{
	TupleDesc descriptor = columns->rows->descriptor;
	PnnNumberColumn *column = role_of(columns, number);

	if (column->number != 0)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("columns \"%s\" and \"%s\" of fixes give the same thing",
					   SPI_fname(descriptor, column->number), SPI_fname(descriptor, number)),
				errhint("Give one each of accuracy, speed and course at most. A fourth column of "
						"any other name is the accuracy."));
	*column = (PnnNumberColumn){number, getBaseType(SPI_gettypeid(descriptor, number))};
	if (!pnn_type_is_number(column->type))
		fail_on_type(columns, number, "a number",
					 column == &columns->accuracy
						 ? "The accuracy is the radius that holds the true position with a "
						   "probability of 68%."
						 : "A speed or a course must be cast to a number.");
}

PnnColumns *
pnn_columns_open(const char *sql)
{
	const PnnCatalog *catalog = pnn_catalog();
	PnnColumns *columns = palloc0(sizeof(PnnColumns));

	columns->rows = pnn_rows_open(sql, "fixes");

	TupleDesc descriptor = columns->rows->descriptor;

	if (descriptor->natts < POINT_COLUMN)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("fixes must have at least three columns, not %d", descriptor->natts),
				errhint("Select id, time and point, as in: "
						"SELECT vehicle, seen_at, ST_Point(lon, lat, 4326) FROM pings."));
	columns->id_type = getBaseType(SPI_gettypeid(descriptor, ID_COLUMN));
	columns->times.type = getBaseType(SPI_gettypeid(descriptor, TIME_COLUMN));
	columns->point_type = getBaseType(SPI_gettypeid(descriptor, POINT_COLUMN));
	check_types(columns);
	for (int number = POINT_COLUMN + 1; number <= descriptor->natts; number++)
		add_number_column(columns, number);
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

/* Reads the id. If its type differs from the target's, it is converted through its text. */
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

static double
read_number(const PnnColumns *columns, PnnNumberColumn column, double otherwise)
{
	bool is_null = true;
	Datum value = column.number != 0 ? pnn_rows_value(columns->rows, column.number, &is_null) : 0;

	return is_null ? otherwise : pnn_number_of(column.type, value) + 0.0;
}

/* Receivers send negative numbers and NaN to say that a fix is invalid. */
static bool
read_accuracy(const PnnColumns *columns, PnnInputRow *row)
{
	double radius = read_number(columns, columns->accuracy, 0);

	row->radius = (float) radius;
	return radius >= 0 && radius <= WORST_ACCURACY;
}

/*
 * Reads the speed and the course. A value that cannot be right counts as unknown, and the fix is
 * kept. That includes -1, which phones send when they do not know.
 */
static PnnReported
read_report(const PnnColumns *columns)
{
	double speed = read_number(columns, columns->speed, NAN);
	double course = rint(read_number(columns, columns->course, NAN) * PNN_COURSE_UNITS_PER_DEGREE);
	bool has_speed = speed >= 0 && speed <= HIGHEST_SPEED && (float) speed != AIS_NO_SPEED;
	bool has_course =
		fabs(course) < 360 * PNN_COURSE_UNITS_PER_DEGREE && course != -PNN_COURSE_UNITS_PER_DEGREE;

	return (PnnReported){has_speed ? (float) speed : 0, has_course ? (int32) course : 0, has_speed,
						 has_course};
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

	row->reported = read_report(columns);
	columns->has_speeds |= row->reported.has_speed;
	columns->has_courses |= row->reported.has_course;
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
