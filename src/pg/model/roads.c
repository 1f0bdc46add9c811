/* Reads a query of roads, whose columns are named as in pgRouting. */
#include "postgres.h"

#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/model/roads.h"

/* The numbers of the query's columns. A missing column has the number 0. */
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

	/* Before its version 3, osm2pgrouting called the geometry column the_geom. */
	int the_geom = pnn_rows_column(rows, "the_geom", false);
	int geom = pnn_rows_column(rows, "geom", the_geom == 0);

	return (Columns){.geom = geom != 0 ? geom : the_geom,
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
		pnn_fail(PNN_BAD_ARGUMENT, "ST_CollectionExtract(geom, 2) and ST_CurveToLine give lines.",
				 "column \"geom\" of roads holds a geometry that is not a LineString or "
				 "MultiLineString");
	road->line.vertices = pnn_copy(line.vertices, line.vertex_count, sizeof(PnnPoint));
	road->line.part_end = pnn_copy(line.part_end, line.part_count, sizeof(uint32));
	road->line.measures = NULL;
	return line.vertex_count > 0 && (road->is_open[0] || road->is_open[1]);
}

PnnRoad *
pnn_read_roads(const char *sql, double max_speed, size_t *count)
{
	PnnRows *rows = pnn_rows_open(sql, "roads");
	Columns columns = find_columns(rows);
	PnnRoad *roads = NULL;
	size_t capacity = 0;
	PnnRoad road;

	*count = 0;
	while (pnn_rows_next(rows))
	{
		if (!read_road(rows, &columns, max_speed, &road))
			continue;
		if (*count > 0 && road.line.srid != roads->line.srid)
			pnn_fail(PNN_BAD_ARGUMENT, "Use ST_Transform.", "roads mix SRID %d and SRID %d",
					 Min(roads->line.srid, road.line.srid), Max(roads->line.srid, road.line.srid));
		PNN_RESERVE(roads, capacity, *count + 1);
		roads[(*count)++] = road;
	}
	pnn_rows_close(rows);
	return roads;
}
