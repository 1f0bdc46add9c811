/* PostGIS geometries, through the type's own binary input and output. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"

/*
 * Over this many metres, a line that is straight in degrees is only centimetres off the great
 * circle.
 */
#define LONGEST_EDGE 1000.0

typedef struct GeometryIo
{
	Oid type;
	FmgrInfo send;
	FmgrInfo receive;
} GeometryIo;

static GeometryIo *
geometry_io(void)
{
	static GeometryIo io;
	Oid type = pnn_catalog()->geometry_type;
	Oid function;
	Oid parameter;
	bool is_varlena;

	if (io.type != type)
	{
		getTypeBinaryOutputInfo(type, &function, &is_varlena);
		fmgr_info_cxt(function, &io.send, TopMemoryContext);
		getTypeBinaryInputInfo(type, &function, &parameter);
		fmgr_info_cxt(function, &io.receive, TopMemoryContext);
		io.type = type;
	}
	return &io;
}

PnnShape
pnn_shape_from_geometry(Datum geometry)
{
	bytea *ewkb = SendFunctionCall(&geometry_io()->send, geometry);
	PnnShape shape = pnn_shape_read((uint8 *) VARDATA(ewkb), VARSIZE(ewkb) - VARHDRSZ);

	pfree(ewkb);
	return shape;
}

static Datum
call_postgis(const char *name, const char *type, Datum value)
{
	const char *schema = pnn_catalog()->postgis_schema;
	FmgrInfo function;

	pnn_find_function(psprintf("%s.%s(%s.%s)", schema, name, schema, type), &function);
	return FunctionCall1(&function, value);
}

static Datum
segmentize(Datum geography)
{
	const char *schema = pnn_catalog()->postgis_schema;
	FmgrInfo function;

	pnn_find_function(psprintf("%s.st_segmentize(%s.geography, double precision)", schema, schema),
					  &function);
	return FunctionCall2(&function, geography, Float8GetDatum(LONGEST_EDGE));
}

static bool
longitudes_jump(const PnnShape *shape)
{
	for (uint32 part = 0, first = 0; part < shape->part_count; first = shape->part_end[part++])
		for (uint32 i = first + 1; i < shape->part_end[part]; i++)
			if (fabs(shape->vertices[i].v[0] - shape->vertices[i - 1].v[0]) > 180)
				return true;
	return false;
}

PnnShape
pnn_shape_from_geography(Datum geography)
{
	PnnShape shape = pnn_shape_from_geometry(call_postgis("geometry", "geography", geography));

	/* A moving place follows great circles anyway. */
	if (shape.kind != PNN_POLYGON && (shape.kind != PNN_LINE || shape.measures != NULL))
		return shape;

	Datum geometry = call_postgis("geometry", "geography", segmentize(geography));

	shape = pnn_shape_from_geometry(geometry);
	if (longitudes_jump(&shape))
		shape = pnn_shape_from_geometry(call_postgis("st_shiftlongitude", "geometry", geometry));
	if (longitudes_jump(&shape))
		pnn_fail(PNN_BAD_ARGUMENT, "Around a pole, use a polar projection for fixes and places.",
				 "place crosses both the prime meridian and the antimeridian");
	return shape;
}

Datum
pnn_geometry_from_shape(const PnnShape *shape)
{
	GeometryIo *io = geometry_io();
	size_t size;
	char *ewkb = (char *) pnn_shape_write(shape, &size);
	StringInfoData buffer = {ewkb, (int) size, (int) size, 0};
	Datum geometry = ReceiveFunctionCall(&io->receive, &buffer, io->type, -1);

	pfree(ewkb);
	return geometry;
}

Datum
pnn_point_geometry(PnnSpace space, int32 srid, PnnPoint coordinates)
{
	return pnn_geometry_from_shape(&(PnnShape){.kind = PNN_POINT,
											   .srid = srid,
											   .has_z = space == PNN_VOLUME,
											   .vertex_count = 1,
											   .vertices = &coordinates});
}

Datum
pnn_path_geometry(const PnnTrajectoryHeader *frame, const int64 *times, PnnPoint *coordinates,
				  size_t count)
{
	PnnShape path = {.kind = count > 1 ? PNN_LINE : PNN_POINT,
					 .srid = frame->srid,
					 .has_z = frame->space == PNN_VOLUME,
					 .vertex_count = count,
					 .vertices = coordinates,
					 .measures = PNN_NEW(double, count)};

	for (size_t i = 0; i < count; i++)
		path.measures[i] = pnn_time_to_epoch(times[i]);
	return pnn_geometry_from_shape(&path);
}

static bool
is_longitude_latitude(int32 srid)
{
	const char *sql = psprintf("SELECT proj4text, srtext FROM %s.spatial_ref_sys "
							   "WHERE srid OPERATOR(pg_catalog.=) $1",
							   pnn_catalog()->postgis_schema);
	bool is_angular = false;

	pnn_spi_connect();
	if (pnn_spi_run_cached(sql, 1, (Oid[]){INT4OID}, (Datum[]){Int32GetDatum(srid)}, NULL) > 0)
	{
		const char *proj = SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1);
		const char *wkt = SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 2);

		is_angular =
			(proj && strstr(proj, "+proj=longlat")) || (wkt && strncmp(wkt, "GEOG", 4) == 0);
	}
	pnn_spi_finish();
	return is_angular;
}

PnnSpace
pnn_space_of(int32 srid, bool has_z)
{
	if (srid == PNN_WGS84 || (srid != 0 && is_longitude_latitude(srid)))
		return PNN_SPHERE;
	return has_z ? PNN_VOLUME : PNN_PLANE;
}
