/*
 * Projects the edges near a move onto a flat map that is aligned with the move, which makes each
 * test simple.
 */
#include "core/within/crossing.h"

/* Two parts of a move are joined if rounding has left them less than this share of it apart. */
#define SEAM 1e-9

/* A move on the ground: it starts at the origin and goes `length` along the first axis. */
typedef struct Crossing
{
	PnnSpace space;
	PnnPoint ends[2];
	bool has_axes; /* most moves come near no edge, and never need them */
	PnnPoint axes[2];
	double length;
	double distance; /* for a closest approach, the least so far, which is at `fraction` */
	double fraction;
	PnnParts *parts;
} Crossing;

PnnSurroundings
pnn_surroundings(const PnnPrepared *shape, PnnSpace space, PnnPoint centre, double distance)
{
	double room = pnn_prepared_depth(shape, centre) + distance;

	space = space == PNN_SPHERE ? PNN_SPHERE : PNN_PLANE;
	if (space == PNN_PLANE)
		centre.v[2] = 0;
	return (PnnSurroundings){
		shape,
		space,
		pnn_prepared_box(shape),
		distance,
		centre,
		copysign(pnn_at_least(space, fabs(room) - pnn_prepared_doubt(space)), room)};
}

/* Bounds how far a move on the sphere is from the arc on the ground below it. */
static double
height_of(PnnSpace space, PnnPoint from, PnnPoint to)
{
	const double square = PNN_EARTH_RADIUS * PNN_EARTH_RADIUS;

	if (space != PNN_SPHERE)
		return 0;
	return (PNN_MAX(fabs(pnn_dot(from, from) - square), fabs(pnn_dot(to, to) - square)) +
			pnn_squared_distance(from, to) / 4) *
		   (1 / PNN_EARTH_RADIUS);
}

static inline PnnBox
box_of_move(PnnPoint from, PnnPoint to, double margin)
{
	PnnBox box;

	for (int axis = 0; axis < 3; axis++)
	{
		box.low[axis] = PNN_MIN(from.v[axis], to.v[axis]) - margin;
		box.high[axis] = PNN_MAX(from.v[axis], to.v[axis]) + margin;
	}
	return box;
}

/* Bounds how far a move strays from the centre of the surroundings. */
static double
reach_from_centre(const PnnSurroundings *around, PnnPoint from, PnnPoint to, double height)
{
	return height + sqrt(PNN_MAX(pnn_squared_distance(from, around->centre),
								 pnn_squared_distance(to, around->centre)));
}

static PnnPoint
on_map(const Crossing *crossing, PnnPoint point)
{
	PnnPoint way = pnn_add(point, -1, crossing->ends[0]);

	return (PnnPoint){{pnn_dot(way, crossing->axes[0]), pnn_dot(way, crossing->axes[1]), 0}};
}

static void
find_axes(Crossing *crossing)
{
	PnnPoint *ends = crossing->ends;

	if (crossing->has_axes)
		return;
	for (int end = 0; end < 2; end++)
		ends[end] = pnn_to_ground(crossing->space, ends[end]);
	pnn_heading_axes(crossing->space, ends[0], pnn_add(ends[1], -1, ends[0]), crossing->axes);
	crossing->length = on_map(crossing, ends[1]).v[0];
	crossing->has_axes = true;
}

/* Clips a part to the fractions for which low <= value + slope * fraction <= high. */
static PnnPart
clip(PnnPart part, double value, double slope, double low, double high)
{
	if (slope == 0)
		return value >= low && value <= high ? part : (PnnPart){1, 0};

	double a = (low - value) / slope;
	double b = (high - value) / slope;

	return (PnnPart){PNN_MAX(part.from, PNN_MIN(a, b)), PNN_MIN(part.to, PNN_MAX(a, b))};
}

static void
add_part(PnnParts *parts, PnnPart part)
{
	if (part.from > part.to)
		return;
	if (parts->count == parts->capacity)
		PNN_RESERVE(parts->items, parts->capacity, parts->count + 1);
	parts->items[parts->count++] = part;
}

/* Returns whether an edge on the map lies entirely beside the move, before it or after it. */
static bool
is_clear_of(const Crossing *crossing, PnnPoint from, PnnPoint to)
{
	double distance = crossing->distance;

	return PNN_MIN(from.v[1], to.v[1]) > distance || PNN_MAX(from.v[1], to.v[1]) < -distance ||
		   PNN_MIN(from.v[0], to.v[0]) > crossing->length + distance ||
		   PNN_MAX(from.v[0], to.v[0]) < -distance;
}

/* The points near an edge form a disc around its start and a strip along it. */
static void
pass_edge(void *context, PnnPoint start, PnnPoint end)
{
	const PnnPart whole = {0, 1};
	Crossing *crossing = context;

	find_axes(crossing);

	PnnPoint from = on_map(crossing, start);
	PnnPoint to = on_map(crossing, end);

	if (is_clear_of(crossing, from, to))
		return;

	PnnPoint way = pnn_add(to, -1, from);
	double length = pnn_length(way);
	double room = crossing->distance * crossing->distance - from.v[1] * from.v[1];

	if (room >= 0)
		add_part(crossing->parts,
				 clip(whole, -from.v[0], crossing->length, -sqrt(room), sqrt(room)));
	if (length == 0)
		return;
	way = pnn_scale(1 / length, way);
	add_part(crossing->parts,
			 clip(clip(whole, -pnn_dot(from, way), crossing->length * way.v[0], 0, length),
				  pnn_cross(from, way).v[2], -crossing->length * way.v[1], -crossing->distance,
				  crossing->distance));
}

static int
compare_parts(const void *a, const void *b)
{
	return PNN_ORDER(((const PnnPart *) a)->from, ((const PnnPart *) b)->from);
}

/* A gap between parts crosses no edge, so testing one of its points is enough. */
static bool
is_covered(const PnnSurroundings *around, PnnPoint from, PnnPoint to, PnnPart gap)
{
	return gap.to <= gap.from + SEAM ||
		   pnn_prepared_contains(around->shape, pnn_blend(from, to, (gap.from + gap.to) / 2));
}

/* Joins the parts from `first` on with each other and with the inside of a polygon. */
static void
join_parts(const PnnSurroundings *around, PnnPoint from, PnnPoint to, PnnParts *parts, size_t first)
{
	PnnPart *end = parts->items + parts->count;
	PnnPart *joined = parts->items + first;

	pnn_sort(joined, end - joined, sizeof(PnnPart), compare_parts);
	if (is_covered(around, from, to, (PnnPart){0, joined->from}))
		joined->from = 0;
	for (const PnnPart *part = joined + 1; part < end; part++)
		if (is_covered(around, from, to, (PnnPart){joined->to, part->from}))
			joined->to = PNN_MAX(joined->to, part->to);
		else
			*++joined = *part;
	if (is_covered(around, from, to, (PnnPart){joined->to, 1}))
		joined->to = 1;
	parts->count = joined + 1 - parts->items;
}

void
pnn_add_contacts(const PnnSurroundings *around, PnnPoint from, PnnPoint to, PnnParts *parts)
{
	if (around->space == PNN_PLANE)
		from.v[2] = to.v[2] = 0;

	double height = height_of(around->space, from, to);
	PnnBox box = box_of_move(from, to, height);
	size_t first = parts->count;
	bool is_within;

	for (int axis = 0; axis < 3; axis++)
		if (box.low[axis] - around->box.high[axis] > around->distance ||
			around->box.low[axis] - box.high[axis] > around->distance)
			return;
	if (reach_from_centre(around, from, to, height) < fabs(around->room))
		is_within = around->room > 0;
	else
	{
		pnn_prepared_visit(
			around->shape, box, around->distance, pass_edge,
			&(Crossing){around->space, {from, to}, .distance = around->distance, .parts = parts});
		is_within = parts->count == first && pnn_prepared_contains(around->shape, from);
	}
	if (is_within)
		add_part(parts, (PnnPart){0, 1});
	else if (parts->count > first)
		join_parts(around, from, to, parts, first);
}

static void
offer_distance(Crossing *crossing, double x, double y, double fraction)
{
	if (x * x + y * y >= crossing->distance * crossing->distance)
		return;
	crossing->distance = sqrt(x * x + y * y);
	crossing->fraction = fraction;
}

/*
 * Two segments that do not cross are nearest at an end of one of them. The edge's end is left to
 * the next edge, which starts there.
 */
static void
approach_edge(void *context, PnnPoint start, PnnPoint end)
{
	Crossing *crossing = context;

	find_axes(crossing);

	PnnPoint from = on_map(crossing, start);
	PnnPoint to = on_map(crossing, end);
	PnnPoint way = pnn_add(to, -1, from);
	double abreast = PNN_MIN(PNN_MAX(from.v[0], 0), crossing->length);

	if (is_clear_of(crossing, from, to))
		return;
	for (int side = 0; side < 2; side++)
	{
		PnnPoint gap = {{from.v[0] - side * crossing->length, from.v[1], 0}};

		gap = pnn_add(gap, pnn_nearest_fraction(gap, pnn_add(gap, 1, way)), way);
		offer_distance(crossing, gap.v[0], gap.v[1], side);
	}
	if (crossing->length > 0)
		offer_distance(crossing, from.v[0] - abreast, from.v[1], abreast / crossing->length);
}

double
pnn_least_shape_distance(const PnnSurroundings *around, PnnPoint from, PnnPoint to, double limit,
						 double *fraction, PnnParts *scratch)
{
	if (around->space == PNN_PLANE)
		from.v[2] = to.v[2] = 0;

	double height = height_of(around->space, from, to);
	PnnBox box = box_of_move(from, to, height);
	Crossing crossing = {around->space, {from, to}, .distance = limit};

	if (-around->room - reach_from_centre(around, from, to, height) >= limit ||
		pnn_box_min_distance(around->space, &box, &around->box) >= limit)
		return limit;
	scratch->count = 0;
	pnn_add_contacts(around, from, to, scratch);
	if (scratch->count > 0)
	{
		*fraction = scratch->items[0].from;
		return 0;
	}
	pnn_prepared_visit(around->shape, box, limit, approach_edge, &crossing);
	*fraction = crossing.fraction;
	return crossing.distance;
}
