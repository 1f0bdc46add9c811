/* Calls ST_Transform in a subtransaction, since it fails on points outside a projection. */
#include "postgres.h"

#include "access/xact.h"
#include "utils/resowner.h"

#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/common/reproject.h"

struct PnnReprojection
{
	int32 to_srid;
	FmgrInfo transform;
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
transform(PnnReprojection *reprojection, int32 from_srid, PnnPoint *coordinates)
{
	Datum point = pnn_point_geometry(PNN_PLANE, from_srid, *coordinates);
	PnnShape shape = pnn_shape_from_geometry(
		FunctionCall2(&reprojection->transform, point, Int32GetDatum(reprojection->to_srid)));

	for (int axis = 0; axis < 2; axis++)
		coordinates->v[axis] = shape.vertex_count == 1 ? shape.vertices[0].v[axis] : NAN;
}

bool
pnn_reproject(PnnReprojection *reprojection, int32 from_srid, PnnPoint *coordinates)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	volatile bool succeeded = true;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		transform(reprojection, from_srid, coordinates);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);

		ErrorData *error = CopyErrorData();

		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();

		/* PostGIS gives its own errors no code. Others, such as a cancel, are not ours to hide. */
		if (error->sqlerrcode != ERRCODE_INTERNAL_ERROR)
			ReThrowError(error);
		succeeded = false;
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	return succeeded;
}
