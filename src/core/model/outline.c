/* Lays a lattice over an area and finds the cells inside it, row by row. */
#include "core/model/outline.h"

#include "core/base/capacity.h"

#define MAX_STROKES 20000000

/* Farther than this from its centre, the chart stretches distances by more than a fifth. */
#define MAX_CHART_RADIUS PNN_EARTH_RADIUS

/* A cell's centre counts as on the outline if it is within this many cells of it. */
#define TOUCH 1e-7

#define COARSER_HINT "Use a larger cell_size or a smaller area."

typedef struct Crossing
{
	int64_t row;
	double x;
} Crossing;

typedef struct Pen
{
	PnnChart chart;
	double cell_size;
	PnnOutline *outline;
	size_t capacity;
	PnnBox extent;
} Pen;

static PnnPoint
centre_of(const PnnShape *area)
{
	PnnBox box = pnn_box_empty();

	for (uint32_t i = 0; i < area->vertex_count; i++)
	{
		PnnBox vertex = pnn_box_of_point(area->vertices[i]);

		pnn_box_include(&box, &vertex);
	}
	return (PnnPoint){{(box.low[0] + box.high[0]) / 2, (box.low[1] + box.high[1]) / 2, 0}};
}

static PnnPoint
flatten(const Pen *pen, PnnPoint coordinates)
{
	PnnPoint flat = pnn_chart_flatten(&pen->chart, pnn_point_at(pen->chart.space, coordinates));

	if (pen->chart.space == PNN_SPHERE && hypot(flat.v[0], flat.v[1]) > MAX_CHART_RADIUS)
		pnn_fail(PNN_TOO_LARGE, "Use a smaller area.",
				 "area reaches more than %.0f km from its centre", MAX_CHART_RADIUS / 1000);
	return flat;
}

static void
draw_edge(Pen *pen, PnnPoint from, PnnPoint to)
{
	PnnOutline *outline = pen->outline;
	PnnPoint start = flatten(pen, from);
	/*
	 * On the sphere an edge is bent and unevenly stretched, so it is cut into twice as many
	 * strokes.
	 */
	double margin = pen->chart.space == PNN_SPHERE ? 2 : 1;
	double length = sqrt(pnn_squared_distance(start, flatten(pen, to)));
	double pieces = ceil(margin * length / pen->cell_size);

	if (pieces + (double) outline->count > MAX_STROKES)
		pnn_fail(PNN_TOO_LARGE, COARSER_HINT, "area's outline is too long for cells of size %g",
				 pen->cell_size);
	PNN_RESERVE(outline->strokes, pen->capacity, outline->count + (size_t) pieces + 1);
	for (int i = 1; i <= (int) pieces; i++)
	{
		PnnPoint end = flatten(pen, pnn_interpolate(PNN_PLANE, from, to, i / pieces));
		PnnBox box = pnn_box_of_point(end);

		outline->strokes[outline->count++] =
			(PnnStroke){{start.v[0], end.v[0]}, {start.v[1], end.v[1]}};
		pnn_box_include(&pen->extent, &box);
		start = end;
		pnn_poll_every(outline->count);
	}
}

static void
place_lattice(const Pen *pen, PnnLatticeHeader *lattice)
{
	const PnnBox *extent = &pen->extent;
	double width = fmax(1, ceil((extent->high[0] - extent->low[0]) / pen->cell_size));
	double height = fmax(1, ceil((extent->high[1] - extent->low[1]) / pen->cell_size));

	if (width * height > PNN_MAX_CELLS)
		pnn_fail(PNN_TOO_LARGE, COARSER_HINT,
				 "grid would have %.0f by %.0f cells, more than the limit of %d", width, height,
				 PNN_MAX_CELLS);
	lattice->width = (uint32_t) width;
	lattice->height = (uint32_t) height;
	for (int axis = 0; axis < 2; axis++)
		lattice->corner[axis] = extent->low[axis] + pen->cell_size / 2;
	for (size_t i = 0; i < pen->outline->count; i++)
	{
		PnnStroke *stroke = &pen->outline->strokes[i];

		for (int end = 0; end < 2; end++)
		{
			stroke->x[end] = (stroke->x[end] - lattice->corner[0]) / pen->cell_size;
			stroke->y[end] = (stroke->y[end] - lattice->corner[1]) / pen->cell_size;
		}
		pnn_poll_every(i);
	}
}

static int
compare_crossings(const void *a, const void *b)
{
	const Crossing *left = a;
	const Crossing *right = b;

	return left->row != right->row ? PNN_ORDER(left->row, right->row)
								   : PNN_ORDER(left->x, right->x);
}

/*
 * Finds where the outline crosses each row. A stroke includes its lower end but not its upper one,
 * so crossings come in pairs.
 */
static Crossing *
find_crossings(const PnnOutline *outline, size_t *count)
{
	Crossing *crossings = NULL;
	size_t capacity = 0;

	*count = 0;
	for (size_t i = 0; i < outline->count; i++)
	{
		const double *x = outline->strokes[i].x;
		const double *y = outline->strokes[i].y;

		for (int64_t row = (int64_t) ceil(fmin(y[0], y[1])); (double) row < fmax(y[0], y[1]); row++)
		{
			PNN_RESERVE(crossings, capacity, *count + 1);
			crossings[(*count)++] =
				(Crossing){row, x[0] + (x[1] - x[0]) * ((double) row - y[0]) / (y[1] - y[0])};
		}
		pnn_poll_every(i);
	}
	pnn_sort(crossings, *count, sizeof(Crossing), compare_crossings);
	return crossings;
}

static void
fill(PnnOutline *outline, const PnnLatticeHeader *lattice)
{
	size_t count;
	Crossing *crossings = find_crossings(outline, &count);

	outline->inside = PNN_NEW_ZERO(uint64_t, (size_t) lattice->width * lattice->height / 64 + 1);
	for (size_t i = 0; i + 1 < count; i += 2)
	{
		int64_t row = crossings[i].row;
		int64_t last = PNN_MIN((int64_t) floor(crossings[i + 1].x), (int64_t) lattice->width - 1);

		for (int64_t x = (int64_t) ceil(crossings[i].x); x <= last; x++)
		{
			uint64_t cell = (uint64_t) (row * lattice->width + x);

			if (++outline->most_inside > PNN_MAX_STATES)
				pnn_fail(PNN_TOO_LARGE, COARSER_HINT, "area holds more than the limit of %d cells",
						 PNN_MAX_STATES);
			outline->inside[cell / 64] |= UINT64_C(1) << (cell % 64);
		}
		pnn_poll();
	}
	pnn_free(crossings);
}

static bool
touches(const PnnStroke *stroke, double x, double y)
{
	double dx = stroke->x[1] - stroke->x[0];
	double dy = stroke->y[1] - stroke->y[0];
	double along = ((x - stroke->x[0]) * dx + (y - stroke->y[0]) * dy) / (dx * dx + dy * dy);

	along = fmin(fmax(along, 0), 1);
	return fabs(stroke->x[0] + along * dx - x) + fabs(stroke->y[0] + along * dy - y) <= TOUCH;
}

/*
 * Removes the cells whose centre is on the outline, because every move from there would touch it.
 */
static void
clear_cells_on_outline(PnnOutline *outline, const PnnLatticeHeader *lattice)
{
	for (size_t i = 0; i < outline->count; i++)
	{
		const PnnStroke *stroke = &outline->strokes[i];

		for (int corner = 0; corner < 4; corner++)
		{
			double x = round(stroke->x[corner & 1]);
			double y = round(stroke->y[corner >> 1]);

			if (x < 0 || y < 0 || x >= lattice->width || y >= lattice->height)
				continue;

			PnnState cell = (PnnState) y * lattice->width + (PnnState) x;

			if (touches(stroke, x, y))
				outline->inside[cell / 64] &= ~(UINT64_C(1) << (cell % 64));
		}
		pnn_poll_every(i);
	}
}

PnnOutline
pnn_outline(const PnnShape *area, PnnSpace space, double cell_size, PnnLatticeHeader *lattice)
{
	PnnOutline outline = {0};
	PnnPoint centre = space == PNN_SPHERE ? centre_of(area) : (PnnPoint){{0, 0, 0}};
	Pen pen = {pnn_chart(space, centre), cell_size, &outline, 0, pnn_box_empty()};

	lattice->centre[0] = centre.v[0];
	lattice->centre[1] = centre.v[1];
	for (uint32_t ring = 0, i = 0; ring < area->part_count; i = area->part_end[ring++])
		for (; i + 1 < area->part_end[ring]; i++)
			draw_edge(&pen, area->vertices[i], area->vertices[i + 1]);
	place_lattice(&pen, lattice);
	fill(&outline, lattice);
	clear_cells_on_outline(&outline, lattice);
	return outline;
}
