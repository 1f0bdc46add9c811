/* PostGIS geometries, through the type's own binary input and output. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"

#define WGS84 4326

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
pnn_path_geometry(const PnnTrajectoryHeader *frame, int64 first_tick, PnnPoint *coordinates,
				  size_t count)
{
	PnnShape path = {.kind = count > 1 ? PNN_LINE : PNN_POINT,
					 .srid = frame->srid,
					 .has_z = frame->space == PNN_VOLUME,
					 .vertex_count = count,
					 .vertices = coordinates,
					 .measures = PNN_NEW(double, count)};

	for (size_t i = 0; i < count; i++)
		path.measures[i] = pnn_time_to_epoch(pnn_tick_time(frame->clock, first_tick + (int64) i));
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
	if (srid == WGS84 || (srid != 0 && is_longitude_latitude(srid)))
		return PNN_SPHERE;
	return has_z ? PNN_VOLUME : PNN_PLANE;
}
