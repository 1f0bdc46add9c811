/* pnn_road_model: a Markov chain on the roads of a query. */
#include "postgres.h"

#include "utils/builtins.h"

#include "core/model/road.h"
#include "pg/common/call.h"
#include "pg/common/geometry.h"
#include "pg/model/builders.h"
#include "pg/model/roads.h"

enum
{
	ROADS,
	STEP,
	MAX_SPEED,
	SPACING,
	SNAP_RADIUS
};

static double
optional_length(FunctionCallInfo fcinfo, int number, const char *name)
{
	return PG_ARGISNULL(number) ? 0 : pnn_positive_argument(PG_GETARG_FLOAT8(number), name);
}

PG_FUNCTION_INFO_V1(pnn_road_model);

Datum
pnn_road_model(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(ROADS) || PG_ARGISNULL(STEP) || PG_ARGISNULL(MAX_SPEED))
		PG_RETURN_NULL();

	PnnModelHeader header = {.step = pnn_step_argument(PG_GETARG_DATUM(STEP)),
							 .origin = PNN_UNIX_EPOCH,
							 .max_speed =
								 pnn_positive_argument(PG_GETARG_FLOAT8(MAX_SPEED), "max_speed"),
							 .spacing = optional_length(fcinfo, SPACING, "spacing"),
							 .snap_radius = optional_length(fcinfo, SNAP_RADIUS, "snap_radius")};
	MemoryContext work = pnn_begin_work();
	size_t count;
	size_t size;

	pnn_spi_connect();

	PnnRoad *roads =
		pnn_read_roads(text_to_cstring(PG_GETARG_TEXT_PP(ROADS)), header.max_speed, &count);

	pnn_spi_finish();
	header.srid = count > 0 ? roads->line.srid : 0;
	header.space = pnn_space_of(header.srid, false);

	void *bytes = pnn_road_build(&header, roads, count, &size);

	pnn_warn_if_coarse(&header, "spacing");
	return pnn_end_work_with(work, pnn_packed_datum(bytes, size));
}
