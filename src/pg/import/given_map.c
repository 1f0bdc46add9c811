/* Reads the roads and the area of pnn_set_map, and says how well they served. */
#include "postgres.h"

#include "core/learn/parameters.h"
#include "pg/common/call.h"
#include "pg/common/catalog.h"
#include "pg/common/geometry.h"
#include "pg/common/messages.h"
#include "pg/common/reproject.h"
#include "pg/import/given_map.h"
#include "pg/model/roads.h"

/*
 * An edge that is straight in one SRID is bent in another. So before an outline is transformed, it
 * is cut into at least this many parts.
 */
#define OUTLINE_PARTS 4096

/*
 * A map is refused if no fix lies within a typical leg's length of it. The typical length is this
 * quantile of all lengths.
 */
#define NEAR_SHARE 0.75

#define KEEP_HINT "To remove the map, give neither roads nor an area."

/* If either the map or the fixes lack an SRID, both are taken to have the same one. */
static bool
needs_transform(int32 from_srid, int32 to_srid)
{
	return from_srid != to_srid && from_srid != 0 && to_srid != 0;
}

/* All roads are transformed in one call. */
static void
transform_roads(PnnRoad *roads, size_t count, int32 srid)
{
	PnnPoint *vertices = NULL;
	size_t capacity = 0;
	size_t total = 0;

	for (const PnnRoad *road = roads; road < roads + count; total += road++->line.vertex_count)
	{
		PNN_RESERVE(vertices, capacity, total + road->line.vertex_count);
		memcpy(vertices + total, road->line.vertices, road->line.vertex_count * sizeof(PnnPoint));
	}
	vertices = pnn_reproject_vertices("road", vertices, total, false, roads->line.srid, srid);
	for (PnnRoad *road = roads; road < roads + count; vertices += road++->line.vertex_count)
		road->line.vertices = vertices;
}

/*
 * Reads the roads and divides their speeds by the mean, because only the ratios matter. A road
 * without a speed gets the mean.
 */
static PnnRoad *
read_roads(const char *sql, int32 srid, size_t *count)
{
	PnnRoad *roads = pnn_read_roads(sql, INFINITY, count);
	double sum = 0;
	double known = 0;

	if (*count == 0)
		pnn_fail(PNN_BAD_ARGUMENT, KEEP_HINT, "roads query returned no open road");
	for (const PnnRoad *road = roads; road < roads + *count; road++)
		if (isfinite(road->speed))
		{
			sum += road->speed;
			known++;
		}
	for (PnnRoad *road = roads; road < roads + *count; road++)
		road->speed = isfinite(road->speed) ? road->speed * known / sum : 1;
	if (needs_transform(roads->line.srid, srid))
		transform_roads(roads, *count, srid);
	return roads;
}

/*
 * Merges polygons that overlap or touch, so that the borders between tiles do not count as a shore.
 */
static Datum
merged_polygons(Datum area, bool is_densified)
{
	const char *postgis = pnn_catalog()->postgis_schema;
	Oid type = pnn_catalog()->geometry_type;
	const char *merged = psprintf(
		"SELECT %1$s.st_union(%1$s.st_collectionextract(%1$s.st_makevalid(geom), 3)) AS merged"
		" FROM %1$s.st_dump(%1$s.st_collectionextract(%1$s.st_force2d(%1$s.st_curvetoline($1)), "
		"3))",
		postgis);
	const char *result = is_densified
							 ? psprintf("%1$s.st_segmentize(merged, %1$s.st_perimeter(merged)"
										" OPERATOR(pg_catalog./) %2$d)",
										postgis, OUTLINE_PARTS)
							 : "merged";

	if (pnn_spi_run(psprintf("SELECT %s FROM (%s) AS area WHERE NOT %s.st_isempty(merged)", result,
							 merged, postgis),
					1, &type, &area, true) == 0)
		pnn_fail(PNN_BAD_ARGUMENT,
				 "Give the polygon in which the objects move, such as the water. " KEEP_HINT,
				 "area is empty or holds no polygon");
	return pnn_spi_value(0, 1);
}

static PnnShape
read_area(Datum area, int32 srid)
{
	PnnShape shape = pnn_shape_from_geometry(area);

	for (uint32 i = 0; i < shape.vertex_count; i++)
		pnn_check_coordinates(PNN_PLANE, shape.vertices[i], "the area");
	shape = pnn_shape_from_geometry(merged_polygons(area, needs_transform(shape.srid, srid)));
	if (!needs_transform(shape.srid, srid))
		return shape;
	shape.vertices =
		pnn_reproject_vertices("area", shape.vertices, shape.vertex_count, false, shape.srid, srid);
	return shape;
}

static bool
is_near_roads(const PnnMap *map, PnnPoint point, double distance)
{
	PnnFoothold nearest;

	return pnn_map_footholds(map, point, distance, 1, &nearest) > 0;
}

static bool
is_near_area(const PnnMap *map, PnnPoint point, double distance)
{
	return pnn_prepared_distance(map->area, point) <= distance;
}

static void
check_is_near(const PnnMap *map, const PnnFixSample *sample,
			  bool (*is_near)(const PnnMap *, PnnPoint, double), const char *subject,
			  const double *vertex)
{
	double distance = pnn_length_quantile(sample, 0, NEAR_SHARE);
	PnnPoint fix = pnn_coordinates_of(sample->space, sample->runs[0]->fixes->point);

	for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
		for (int i = 0; i < sample->runs[r]->count; i++)
			if (is_near(map, sample->runs[r]->fixes[i].point, distance > 0 ? distance : 1))
				return;
	ereport(
		ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		errmsg("%s far from every fix of the table", subject),
		errdetail("In SRID %d, the map has a point at (%.10g, %.10g), and a fix lies at (%.10g, "
				  "%.10g).",
				  sample->srid, vertex[0], vertex[1], fix.v[0], fix.v[1]),
		errhint("Check the map's SRID and the order of its coordinates."));
}

const PnnMap *
pnn_read_map(const PnnGivenMap *given, const PnnFixSample *sample)
{
	if (given->roads == NULL && given->area == 0)
		return NULL;

	size_t count = 0;
	size_t size;
	PnnRoad *roads = given->roads ? read_roads(given->roads, sample->srid, &count) : NULL;
	PnnShape area = given->area ? read_area(given->area, sample->srid) : (PnnShape){0};
	PnnMap parts = pnn_map_build(sample->space, roads, count, given->area ? &area : NULL);
	const void *bytes = pnn_map_pack(&parts, &size);
	const PnnMap *map = pnn_map_open(sample->space, bytes, size);

	if (given->roads)
		check_is_near(map, sample, is_near_roads, "roads lie", map->coordinates);
	if (given->area)
		check_is_near(map, sample, is_near_area, "area lies", map->ring_coordinates);
	return map;
}

void
pnn_tell_of_roads(const PnnMapTally *tally)
{
	pnn_tell(PNN_MSG_OFF_ROADS,
			 psprintf("the roads give no fitting route for %lld of %lld legs",
					  (long long) tally->off_roads, (long long) tally->legs),
			 tally->off_roads > 0 ? "Those legs are drawn as they would be without the roads."
								  : NULL,
			 2 * tally->off_roads > tally->legs
				 ? "Check that the roads cover the tracks. Lines meet only where they share a "
				   "vertex, and ST_Node gives them one wherever they cross."
				 : NULL);
}

void
pnn_warn_of_area(const PnnMapTally *tally)
{
	if (tally->off_area > 0)
		pnn_tell(
			PNN_MSG_OFF_AREA,
			psprintf("%lld of %lld legs cannot be kept inside the area",
					 (long long) tally->off_area, (long long) tally->legs),
			"A fix lies far outside, or no way inside the area was found that joins two fixes "
			"in time. Those legs are drawn as they would be without the area.",
			"The area is where the objects move: for ships, it is the water. If its outline is "
			"very detailed, simplify it.");
}
