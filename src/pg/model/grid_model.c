/* pnn_grid_model: has PostGIS tidy the area, and builds its grid. */
#include "postgres.h"

#include "core/model/grid.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/model/builders.h"

enum
{
	AREA,
	CELL_SIZE,
	STEP,
	MAX_SPEED
};

static void
check_area(const PnnShape *area, PnnSpace space)
{
	if (area->kind != PNN_POLYGON || area->vertex_count == 0)
		pnn_fail(PNN_BAD_ARGUMENT,
				 "ST_Buffer, ST_Envelope and ST_CollectionExtract(area, 3) give polygons.",
				 "area must be a Polygon or MultiPolygon that is not empty");
	for (uint32 i = 0; i < area->vertex_count; i++)
		pnn_check_coordinates(space, area->vertices[i], "area");
}

/* Returns the span of the longitudes, after adding `shift` to the negative ones. */
static double
longitude_span(const PnnShape *area, double shift)
{
	double west = INFINITY;
	double east = -INFINITY;

	for (uint32 i = 0; i < area->vertex_count; i++)
	{
		double longitude = area->vertices[i].v[0];

		longitude += longitude < 0 ? shift : 0;
		west = Min(west, longitude);
		east = Max(east, longitude);
	}
	return east - west;
}

static bool
crosses_antimeridian(const PnnShape *area)
{
	if (longitude_span(area, 0) <= 180)
		return false;
	if (longitude_span(area, 360) > 180 || longitude_span(area, 360) == 0)
		pnn_fail(PNN_BAD_ARGUMENT,
				 "Around a pole, use a polar projection such as SRID 3995 or 3031.",
				 "area spans more than 180 degrees of longitude");
	return true;
}

/* Merges polygons that overlap or touch, such as those that were cut at the antimeridian. */
static PnnShape
dissolve(Datum area, bool shift)
{
	const char *postgis = pnn_catalog()->postgis_schema;
	Oid type = pnn_catalog()->geometry_type;
	const char *whole = shift ? psprintf("%s.st_shiftlongitude($1)", postgis) : "$1";
	bool is_null;

	pnn_spi_connect();
	pnn_spi_run(psprintf("SELECT %s.st_union(%s.st_collectionextract(%s.st_makevalid(geom), 3))"
						 " FROM %s.st_dump(%s.st_force2d(%s))",
						 postgis, postgis, postgis, postgis, postgis, whole),
				1, &type, &area, true);

	Datum value = SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &is_null);
	PnnShape shape = is_null ? (PnnShape){0} : pnn_shape_from_geometry(value);

	pnn_spi_finish();
	return shape;
}

PG_FUNCTION_INFO_V1(pnn_grid_model);

Datum
pnn_grid_model(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnShape area = pnn_shape_from_geometry(PG_GETARG_DATUM(AREA));
	PnnSpace space = pnn_space_of(area.srid, false);
	PnnModelHeader header = {
		.space = space,
		.srid = area.srid,
		.step = pnn_step_argument(PG_GETARG_DATUM(STEP)),
		.origin = PNN_UNIX_EPOCH,
		.max_speed = pnn_positive_argument(PG_GETARG_FLOAT8(MAX_SPEED), "max_speed"),
		.spacing = pnn_positive_argument(PG_GETARG_FLOAT8(CELL_SIZE), "cell_size")};
	size_t size;

	check_area(&area, space);
	area = dissolve(PG_GETARG_DATUM(AREA), space == PNN_SPHERE && crosses_antimeridian(&area));
	check_area(&area, space);

	void *bytes = pnn_grid_build(&header, &area, &size);

	pnn_warn_if_coarse(&header, "cell_size");
	return pnn_end_work_with(work, pnn_packed_datum(bytes, size));
}
