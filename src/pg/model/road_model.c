/* pnn_road_model: reads a query of roads. */
#include "postgres.h"

#include "utils/builtins.h"

#include "core/model/road.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/model/builders.h"

enum
{
	ROADS,
	STEP,
	MAX_SPEED,
	SPACING,
	SNAP_RADIUS
};

/* Column numbers, 0 for those that are missing. */
typedef struct Columns
{
	int geom;
	int junction[2];
	int cost[2];
	int speed;
} Columns;

static Columns
find_columns(const PnnRows *rows)
{
	int source = pnn_rows_column(rows, "source", false);
	int target = pnn_rows_column(rows, "target", source != 0);

	return (Columns){.geom = pnn_rows_column(rows, "geom", true),
					 .junction = {pnn_rows_column(rows, "source", target != 0), target},
					 .cost = {pnn_rows_column(rows, "cost", false),
							  pnn_rows_column(rows, "reverse_cost", false)},
					 .speed = pnn_rows_column(rows, "speed", false)};
}

static bool
has_value(const PnnRows *rows, int column)
{
	bool is_null = true;

	if (column != 0)
		(void) pnn_rows_value(rows, column, &is_null);
	return !is_null;
}

/* Returns false for a row that holds no road to drive on. */
static bool
read_road(const PnnRows *rows, const Columns *columns, double max_speed, PnnRoad *road)
{
	if (!has_value(rows, columns->geom))
		return false;

	MemoryContext caller = MemoryContextSwitchTo(rows->row_memory);
	Datum geometry = pnn_rows_required(rows, columns->geom, pnn_catalog()->geometry_type);
	PnnShape line = pnn_shape_from_geometry(geometry);

	*road = (PnnRoad){.line = line, .has_junctions = columns->junction[0] != 0, .speed = max_speed};
	for (int i = 0; i < 2; i++)
	{
		if (road->has_junctions)
			road->junction[i] = pnn_rows_integer(rows, columns->junction[i]);
		road->is_open[i] =
			!(has_value(rows, columns->cost[i]) && pnn_rows_number(rows, columns->cost[i]) < 0);
	}
	if (has_value(rows, columns->speed))
		road->speed =
			Min(max_speed, pnn_positive_argument(pnn_rows_number(rows, columns->speed), "speed"));
	MemoryContextSwitchTo(caller);

	if (line.kind != PNN_LINE && (line.vertex_count > 0 || line.kind == PNN_OTHER_SHAPE))
		pnn_fail(
			PNN_BAD_ARGUMENT, "ST_CollectionExtract(geom, 2) and ST_CurveToLine give lines.",
			"column \"geom\" of roads holds a geometry that is no LineString or MultiLineString");
	road->line.vertices = pnn_copy(line.vertices, line.vertex_count, sizeof(PnnPoint));
	road->line.part_end = pnn_copy(line.part_end, line.part_count, sizeof(uint32));
	road->line.measures = NULL;
	return line.vertex_count > 0 && (road->is_open[0] || road->is_open[1]);
}

static PnnRoad *
read_roads(const char *sql, PnnModelHeader *header, size_t *count)
{
	PnnRows *rows = pnn_rows_open(sql, "roads");
	Columns columns = find_columns(rows);
	PnnRoad *roads = NULL;
	size_t capacity = 0;
	PnnRoad road;

	*count = 0;
	while (pnn_rows_next(rows))
	{
		if (!read_road(rows, &columns, header->max_speed, &road))
			continue;
		if (*count > 0 && road.line.srid != header->srid)
			pnn_fail(PNN_BAD_ARGUMENT, "Use ST_Transform.", "roads mix SRID %d and SRID %d",
					 Min(header->srid, road.line.srid), Max(header->srid, road.line.srid));
		header->srid = road.line.srid;
		PNN_RESERVE(roads, capacity, *count + 1);
		roads[(*count)++] = road;
	}
	pnn_rows_close(rows);
	header->space = pnn_space_of(header->srid, false);
	return roads;
}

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

	PnnRoad *roads = read_roads(text_to_cstring(PG_GETARG_TEXT_PP(ROADS)), &header, &count);

	pnn_spi_finish();

	void *bytes = pnn_road_build(&header, roads, count, &size);

	pnn_warn_if_coarse(&header, "spacing");
	return pnn_end_work_with(work, pnn_packed_datum(bytes, size));
}
