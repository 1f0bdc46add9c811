/* Reads and writes PostGIS's extended well-known binary. */
#include "core/base/shape.h"

#include <string.h>

#define EWKB_Z 0x80000000U
#define EWKB_M 0x40000000U
#define EWKB_SRID 0x20000000U
#define EWKB_KIND 0x0FFFFFFFU
#define EWKB_MULTI 3 /* added to a member's kind */

typedef struct Reader
{
	const uint8_t *next;
	size_t left;
	bool big_endian;
	uint32_t type;
	PnnShape shape;
	size_t part_capacity;
} Reader;

static _Noreturn void
reject(void)
{
	pnn_fail(PNN_MALFORMED, NULL, "geometry has malformed EWKB");
}

static uint64_t
read_number(Reader *reader, size_t size)
{
	uint64_t number = 0;

	if (reader->left < size)
		reject();
	memcpy(&number, reader->next, size);
	reader->next += size;
	reader->left -= size;
	return reader->big_endian ? __builtin_bswap64(number) >> (64 - 8 * size) : number;
}

static double
read_double(Reader *reader)
{
	uint64_t bits = read_number(reader, sizeof(bits));
	double value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

static void
read_type(Reader *reader)
{
	reader->big_endian = read_number(reader, 1) == 0;
	reader->type = (uint32_t) read_number(reader, 4);
	if (reader->type & EWKB_SRID)
		reader->shape.srid = (int32_t) read_number(reader, 4);
}

static void
read_part(Reader *reader, uint64_t count)
{
	PnnShape *shape = &reader->shape;
	uint32_t end = shape->vertex_count;

	for (uint64_t i = 0; i < count; i++)
	{
		PnnPoint vertex = {{0}};

		for (int axis = 0; axis < (shape->has_z ? 3 : 2); axis++)
			vertex.v[axis] = read_double(reader);
		if (shape->measures)
			shape->measures[end] = read_double(reader);
		/* WKB writes an empty point as NaN coordinates. */
		if (shape->kind == PNN_POINT && isnan(vertex.v[0]) && isnan(vertex.v[1]))
			return;
		shape->vertices[end++] = vertex;
		pnn_poll_every(end);
	}
	if (count == 0)
		return;
	PNN_RESERVE(shape->part_end, reader->part_capacity, shape->part_count + 1);
	shape->part_end[shape->part_count++] = shape->vertex_count = end;
}

static void
orient_ring(PnnShape *shape, uint32_t first, bool is_hole)
{
	PnnPoint *ring = shape->vertices + first;
	uint32_t count = shape->vertex_count - first;
	double area = 0;

	for (uint32_t i = 2; i < count; i++)
		area += (ring[i - 1].v[0] - ring[0].v[0]) * (ring[i].v[1] - ring[0].v[1]) -
				(ring[i - 1].v[1] - ring[0].v[1]) * (ring[i].v[0] - ring[0].v[0]);
	for (uint32_t i = 0; i < count / 2 && (area < 0) != is_hole; i++)
	{
		PnnPoint swapped = ring[i];

		ring[i] = ring[count - 1 - i];
		ring[count - 1 - i] = swapped;
	}
}

static void
read_member(Reader *reader)
{
	if (reader->shape.kind == PNN_POINT)
	{
		read_part(reader, 1);
		return;
	}

	uint64_t parts = reader->shape.kind == PNN_POLYGON ? read_number(reader, 4) : 1;

	for (uint64_t part = 0; part < parts; part++)
	{
		uint32_t first = reader->shape.vertex_count;

		read_part(reader, read_number(reader, 4));
		if (reader->shape.kind == PNN_POLYGON)
			orient_ring(&reader->shape, first, part > 0);
	}
}

PnnShape
pnn_shape_read(const uint8_t *ewkb, size_t size)
{
	Reader reader = {.next = ewkb, .left = size};
	PnnShape *shape = &reader.shape;
	size_t most_vertices = size / (2 * sizeof(double)) + 1;

	read_type(&reader);

	uint32_t type = reader.type & ~EWKB_SRID;
	uint32_t kind = type & EWKB_KIND;

	shape->has_z = (type & EWKB_Z) != 0;
	shape->kind = PNN_OTHER_SHAPE;
	if (kind < PNN_POINT || kind > PNN_POLYGON + EWKB_MULTI)
		return *shape;

	shape->kind = (PnnShapeKind) (kind > PNN_POLYGON ? kind - EWKB_MULTI : kind);
	shape->vertices = PNN_NEW(PnnPoint, most_vertices);
	shape->measures = type & EWKB_M ? PNN_NEW(double, most_vertices) : NULL;
	if (kind <= PNN_POLYGON)
		read_member(&reader);
	else
		for (uint64_t members = read_number(&reader, 4); members > 0; members--)
		{
			read_type(&reader);
			if ((reader.type & ~EWKB_SRID) != type - EWKB_MULTI)
				reject();
			read_member(&reader);
		}
	return *shape;
}

static uint8_t *
put(uint8_t *out, const void *value, size_t size)
{
	memcpy(out, value, size);
	return out + size;
}

static uint8_t *
put_count(uint8_t *out, uint32_t count)
{
	return put(out, &count, sizeof(count));
}

static uint8_t *
put_type(uint8_t *out, const PnnShape *shape, uint32_t type)
{
	*out++ = 1; /* little-endian */
	out = put_count(out, type | (shape->has_z ? EWKB_Z : 0) | (shape->measures ? EWKB_M : 0));
	return type & EWKB_SRID ? put_count(out, shape->srid) : out;
}

static uint8_t *
put_member(uint8_t *out, const PnnShape *shape, uint32_t first, uint32_t end)
{
	if (shape->kind == PNN_POLYGON)
		out = put_count(out, 1);
	if (shape->kind != PNN_POINT)
		out = put_count(out, end - first);
	for (uint32_t i = first; i < end; i++)
	{
		out = put(out, shape->vertices[i].v, (shape->has_z ? 3 : 2) * sizeof(double));
		if (shape->measures)
			out = put(out, &shape->measures[i], sizeof(double));
	}
	return out;
}

uint8_t *
pnn_shape_write(const PnnShape *shape, size_t *size)
{
	/* No vertex and no header takes more than four doubles. */
	uint8_t *ewkb =
		pnn_alloc((size_t) shape->vertex_count + shape->part_count + 1, 4 * sizeof(double));
	uint8_t *out = ewkb;

	if (shape->part_count <= 1)
		out = put_member(put_type(out, shape, shape->kind | EWKB_SRID), shape, 0,
						 shape->vertex_count);
	else
	{
		out = put_count(put_type(out, shape, (shape->kind + EWKB_MULTI) | EWKB_SRID),
						shape->part_count);
		for (uint32_t part = 0, first = 0; part < shape->part_count;
			 first = shape->part_end[part++])
			out =
				put_member(put_type(out, shape, shape->kind), shape, first, shape->part_end[part]);
	}
	*size = (size_t) (out - ewkb);
	return ewkb;
}
