/*
 * Layers for maps: pnn_region, pnn_occupancy and pnn_likeliest_path. Each takes
 * either one trajectory or, with all its pieces, an object of a source.
 */
#include "postgres.h"

#include "utils/datum.h"

#include "core/maps/layers.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/model/registry.h"
#include "pg/query/query_builders.h"

/* Only the forms for an object of a source have this many arguments, id_column being the last. */
#define LEAST_SOURCE_ARGUMENTS 4

static bool
takes_source(FunctionCallInfo fcinfo)
{
	return PG_NARGS() >= LEAST_SOURCE_ARGUMENTS;
}

static PnnQuery
trajectory_query(FunctionCallInfo fcinfo)
{
	PnnTrajectory piece = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));
	PnnQuery query = pnn_query_near("", &piece, 1);
	int64 step = piece.header->clock.step;
	PnnSpan lifetime = {piece.times[0] - step, piece.times[piece.fix_count - 1] + step, INFINITY};

	query.spans = pnn_copy(&lifetime, 1, sizeof(lifetime));
	query.header.span_count = 1;
	if (PG_NARGS() > 1)
		pnn_query_set_times(&query, fcinfo, 1);
	return query;
}

static PnnWindow
object_window(FunctionCallInfo fcinfo)
{
	PnnQuery query =
		takes_source(fcinfo) ? pnn_object_query(fcinfo, PG_NARGS() - 1) : trajectory_query(fcinfo);

	return pnn_window(&query, pnn_query_piece(&query, 0).header);
}

static Datum
dissolve(const PnnShape *shape)
{
	Oid type = pnn_catalog()->geometry_type;
	Datum geometry = pnn_geometry_from_shape(shape);
	const char *schema = pnn_catalog()->postgis_schema;

	/* A union is flat, and would keep only one of several points above each other. */
	const char *parts =
		shape->kind == PNN_POINT && shape->has_z ? "$1" : psprintf("%s.st_unaryunion($1)", schema);

	pnn_spi_connect();
	pnn_spi_run_cached(psprintf("SELECT %s.st_multi(%s)", schema, parts), 1, &type, &geometry,
					   NULL);
	geometry = datumCopy(pnn_spi_value(0, 1), false, -1);
	pnn_spi_finish();
	return geometry;
}

PG_FUNCTION_INFO_V1(pnn_region);
Datum
pnn_region(PG_FUNCTION_ARGS)
{
	double share = pnn_share_argument(PG_GETARG_FLOAT8(takes_source(fcinfo) ? 3 : 2), "share");
	MemoryContext work = pnn_begin_work();
	PnnWindow window = object_window(fcinfo);
	PnnStay *stays;
	size_t count = pnn_find_stays(&window, pnn_find_model, &stays);

	if (count == 0)
	{
		pnn_end_work(work);
		PG_RETURN_NULL();
	}
	/* From the least probable up, so that a share of 1 loses nothing to rounding. */
	for (double spare = (1 - share) * (1 + 1e-9); count > 1 && stays[count - 1].ticks <= spare;)
		spare -= stays[--count].ticks;

	PnnShape footprints = pnn_footprints(stays, count, stays[0].residual);

	return pnn_end_work_with(work, dissolve(&footprints));
}

PG_FUNCTION_INFO_V1(pnn_occupancy);
Datum
pnn_occupancy(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnWindow window = object_window(fcinfo);
	double step = (double) window.frame.clock.step / PNN_SECOND;
	PnnStay *stays;
	size_t count = pnn_find_stays(&window, pnn_find_model, &stays);
	double total = 0;

	pnn_result_begin(fcinfo);
	for (size_t i = 0; i < count; i++)
		total += stays[i].ticks;
	for (const PnnStay *stay = stays; stay < stays + count; stay++)
	{
		MemoryContext row = pnn_begin_work();
		PnnShape footprint = pnn_footprints(stay, 1, (PnnPoint){{0}});

		pnn_result_add(fcinfo,
					   (Datum[]){Int64GetDatum(pnn_model_state_id(stay->model, stay->state)),
								 pnn_geometry_from_shape(&footprint),
								 Float8GetDatum(stay->ticks * step),
								 Float8GetDatum(stay->ticks / total)},
					   NULL);
		pnn_end_work(row);
	}
	pnn_end_work(work);
	return (Datum) 0;
}

typedef struct Paths
{
	const PnnTrajectoryHeader *frame;
	List *geometries;
} Paths;

static void
collect_path(void *context, int64_t first_tick, PnnPoint *coordinates, size_t count)
{
	Paths *paths = context;

	paths->geometries =
		lappend(paths->geometries,
				DatumGetPointer(pnn_path_geometry(paths->frame, first_tick, coordinates, count)));
}

PG_FUNCTION_INFO_V1(pnn_likeliest_path);
Datum
pnn_likeliest_path(PG_FUNCTION_ARGS)
{
	MemoryContext work = pnn_begin_work();
	PnnWindow window = object_window(fcinfo);
	Paths paths = {&window.frame};
	ListCell *cell;

	pnn_trace_likeliest(&window, pnn_find_model, collect_path, &paths);
	if (!takes_source(fcinfo))
		return pnn_end_work_with(work, PointerGetDatum(linitial(paths.geometries)));
	pnn_result_begin(fcinfo);
	foreach (cell, paths.geometries)
		pnn_result_add(fcinfo, (Datum[]){PointerGetDatum(lfirst(cell))}, NULL);
	pnn_end_work(work);
	return (Datum) 0;
}
