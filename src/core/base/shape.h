/* Points, lines and polygons as flat lists, and their EWKB. */
#ifndef PNN_SHAPE_H
#define PNN_SHAPE_H

#include "core/base/space.h"

/* The numbers are those of WKB. */
typedef enum PnnShapeKind
{
	PNN_POINT = 1,
	PNN_LINE = 2,
	PNN_POLYGON = 3,
	PNN_OTHER_SHAPE = 7 /* curves and collections; no vertices are read */
} PnnShapeKind;

/* A multi-geometry has the kind of its members. An empty one has no vertices. */
typedef struct PnnShape
{
	PnnShapeKind kind;
	int32_t srid;
	bool has_z;
	uint32_t vertex_count;
	PnnPoint *vertices;	 /* coordinates */
	double *measures;	 /* NULL without M */
	uint32_t part_count; /* points, lines or rings */
	uint32_t *part_end;	 /* one past each part's last vertex */
} PnnShape;

/*
 * Reads EWKB, and turns shells anticlockwise and holes clockwise. Their M values are not reordered
 * with them.
 */
extern PnnShape pnn_shape_read(const uint8_t *ewkb, size_t size);

/*
 * Writes EWKB. If there are several parts, each becomes a member of a multi-geometry, so rings are
 * never holes.
 */
extern uint8_t *pnn_shape_write(const PnnShape *shape, size_t *size);

#endif
