/*
 * Layers for maps: pnn_region, pnn_occupancy and pnn_likeliest_path. Each takes
 * either one trajectory or, with all its pieces, an object of a source.
 */
#include "postgres.h"

#include "utils/datum.h"

#include "core/maps/footprints.h"
#include "core/maps/likeliest.h"
#include "core/maps/regions.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/model/registry.h"
#include "pg/query/arguments.h"
#include "pg/query/query_builders.h"

static bool
takes_source(FunctionCallInfo fcinfo)
{
	return pnn_argument_named(fcinfo, "source") >= 0;
}

static PnnQuery
trajectory_query(FunctionCallInfo fcinfo)
{
	PnnTrajectory piece = pnn_trajectory_from_datum(PG_GETARG_DATUM(0));
	PnnQuery query = pnn_query_near("", &piece, 1);
	PnnSpan always = {PNN_OPEN_START, PNN_OPEN_END, INFINITY};

	query.spans = pnn_copy(&always, 1, sizeof(always));
	query.header.span_count = 1;
	if (pnn_argument_named(fcinfo, "at") >= 0 || pnn_argument_named(fcinfo, "during") >= 0)
		pnn_query_set_times(&query, fcinfo, 1);
	else
		query.options.ahead = pnn_ahead_argument(fcinfo);
	return query;
}

static PnnWindow
object_window(FunctionCallInfo fcinfo)
{
	PnnQuery query = takes_source(fcinfo) ? pnn_object_query(fcinfo) : trajectory_query(fcinfo);

	return pnn_window(&query, pnn_query_piece(&query, 0).header);
}

/* Returns the argument `share`, or 1 if the function has none. */
static double
share_argument(FunctionCallInfo fcinfo)
{
	int argument = pnn_argument_named(fcinfo, "share");

	return argument < 0 ? 1 : pnn_share_argument(PG_GETARG_FLOAT8(argument), "share");
}

/* Returns how many of the longest stays it takes to hold this share of `ticks`. */
static size_t
count_holding(const PnnStay *stays, size_t count, double share, double ticks)
{
	/* Stays are dropped from the shortest up, so that a share of 1 loses nothing to rounding. */
	double spare = (1 - share) * ticks * (1 + 1e-9);

	while (count > 1 && stays[count - 1].ticks <= spare)
		spare -= stays[--count].ticks;
	return count;
}

static Datum
dissolve(const PnnShape *shape)
{
	Oid type = pnn_catalog()->geometry_type;
	Datum geometry = pnn_geometry_from_shape(shape);
	const char *schema = pnn_catalog()->postgis_schema;

	/* A union ignores Z, so it would keep only one of several points above each other. */
	const char *parts =
		shape->kind == PNN_POINT && shape->has_z ? "$1" : psprintf("%s.st_unaryunion($1)", schema);

	pnn_spi_connect();
	pnn_spi_run_cached(psprintf("SELECT %s.st_multi(%s)", schema, parts), 1, &type, &geometry,
					   NULL);
	geometry = datumCopy(pnn_spi_value(0, 1), false, -1);
	pnn_spi_finish();
	return geometry;
}

/* Returns false if the object is absent. */
static bool
find_region(const PnnWindow *window, double share, PnnShape *region)
{
	if (window->frame.is_timed)
	{
		PnnLegSource legs = {pnn_find_model};
		PnnLocation location;
		PnnPiece *piece = pnn_locate_place(window, pnn_window_first(window), &location);

		if (piece)
			*region = pnn_region_shape(pnn_density(pnn_piece_model(piece, &legs),
												   pnn_piece_leg(piece, location, &legs)->leg,
												   location.time, 0),
									   share);
		return piece != NULL;
	}

	PnnStay *stays;
	size_t count = pnn_find_stays(window, pnn_find_model, &stays);

	if (count > 0)
		*region = pnn_footprints(stays, count_holding(stays, count, share, 1), stays[0].residual);
	return count > 0;
}

PG_FUNCTION_INFO_V1(pnn_region);
Datum
pnn_region(PG_FUNCTION_ARGS)
{
	double share = share_argument(fcinfo);
	MemoryContext work = pnn_begin_work();
	PnnWindow window = object_window(fcinfo);
	PnnShape region;

	if (find_region(&window, share, &region))
		return pnn_end_work_with(work, dissolve(&region));
	pnn_end_work(work);
	PG_RETURN_NULL();
}

PG_FUNCTION_INFO_V1(pnn_occupancy);
Datum
pnn_occupancy(PG_FUNCTION_ARGS)
{
	double share = share_argument(fcinfo);
	MemoryContext work = pnn_begin_work();
	PnnWindow window = object_window(fcinfo);
	double step = (double) window.frame.clock.step / PNN_SECOND;
	PnnStay *stays;
	size_t count = pnn_find_stays(&window, pnn_find_model, &stays);
	double total = 0;

	pnn_result_begin(fcinfo);
	for (size_t i = 0; i < count; i++)
		total += stays[i].ticks;
	count = count_holding(stays, count, share, total);
	for (const PnnStay *stay = stays; stay < stays + count; stay++)
	{
		MemoryContext row = pnn_begin_work();
		PnnShape footprint = pnn_footprints(stay, 1, (PnnPoint){{0}});

		pnn_result_add(fcinfo,
					   (Datum[]){Int64GetDatum(stay->id), pnn_geometry_from_shape(&footprint),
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
collect_path(void *context, const int64_t *times, PnnPoint *coordinates, size_t count)
{
	Paths *paths = context;

	paths->geometries =
		lappend(paths->geometries,
				DatumGetPointer(pnn_path_geometry(paths->frame, times, coordinates, count)));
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
	if (!takes_source(fcinfo) && paths.geometries == NIL)
	{
		pnn_end_work(work);
		PG_RETURN_NULL();
	}
	if (!takes_source(fcinfo))
		return pnn_end_work_with(work, PointerGetDatum(linitial(paths.geometries)));
	pnn_result_begin(fcinfo);
	foreach (cell, paths.geometries)
		pnn_result_add(fcinfo, (Datum[]){PointerGetDatum(lfirst(cell))}, NULL);
	pnn_end_work(work);
	return (Datum) 0;
}
