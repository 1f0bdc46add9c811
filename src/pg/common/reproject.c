/* Calls ST_Transform, which fails on points outside a projection. */
#include "postgres.h"

#include "pg/common/attempt.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/common/reproject.h"

struct PnnReprojection
{
	int32 to_srid;
	FmgrInfo transform;
	PnnShape shape; /* given, then transformed */
};

PnnReprojection *
pnn_reprojection_create(int32 to_srid)
{
	PnnReprojection *reprojection = palloc(sizeof(PnnReprojection));
	const char *postgis = pnn_catalog()->postgis_schema;

	reprojection->to_srid = to_srid;
	pnn_find_function(psprintf("%s.st_transform(%s.geometry, integer)", postgis, postgis),
					  &reprojection->transform);
	return reprojection;
}

static void
set_vertices(PnnReprojection *reprojection, const PnnPoint *vertices, uint32 count, bool has_z,
			 int32 srid)
{
	reprojection->shape = (PnnShape){.kind = count > 1 ? PNN_LINE : PNN_POINT,
									 .srid = srid,
									 .has_z = has_z,
									 .vertex_count = count,
									 .vertices = (PnnPoint *) vertices};
}

static void
transform(void *context)
{
	PnnReprojection *reprojection = context;

	reprojection->shape = pnn_shape_from_geometry(
		FunctionCall2(&reprojection->transform, pnn_geometry_from_shape(&reprojection->shape),
					  Int32GetDatum(reprojection->to_srid)));
}

bool
pnn_reproject(PnnReprojection *reprojection, int32 from_srid, bool has_z, PnnPoint *coordinates)
{
	set_vertices(reprojection, coordinates, 1, has_z, from_srid);

	/* PostGIS raises its errors without an SQLSTATE, so they arrive as internal errors. */
	if (!pnn_attempt(transform, reprojection, ERRCODE_INTERNAL_ERROR) ||
		reprojection->shape.vertex_count != 1)
		return false;
	*coordinates = reprojection->shape.vertices[0];
	return true;
}

static _Noreturn void
fail_on_vertex(const char *owner, const PnnPoint *vertex, int32 from_srid, int32 to_srid,
			   const char *reason)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("%s at (%.10g, %.10g) cannot be transformed from SRID %d to the "
				   "trajectories', %d",
				   owner, vertex->v[0], vertex->v[1], from_srid, to_srid),
			errdetail_internal("%s", reason),
			errhint("Check the %s's SRID and the order of its coordinates.", owner));
}

PnnPoint *
pnn_reproject_vertices(const char *owner, const PnnPoint *vertices, uint32 count, bool has_z,
					   int32 from_srid, int32 to_srid)
{
	MemoryContext caller = CurrentMemoryContext;
	PnnReprojection *reprojection = pnn_reprojection_create(to_srid);

	set_vertices(reprojection, vertices, count, has_z, from_srid);
	PG_TRY();
	{
		transform(reprojection);
	}
	PG_CATCH();
	{
		/* The error is only replaced by another, so no subtransaction is needed. */
		MemoryContextSwitchTo(caller);

		ErrorData *error = CopyErrorData();

		FlushErrorState();
		if (error->sqlerrcode != ERRCODE_INTERNAL_ERROR)
			ReThrowError(error);
		fail_on_vertex(owner, vertices, from_srid, to_srid, error->message);
	}
	PG_END_TRY();
	if (reprojection->shape.vertex_count != count)
		fail_on_vertex(owner, vertices, from_srid, to_srid, "The result is empty.");
	return reprojection->shape.vertices;
}
