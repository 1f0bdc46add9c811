/* Turns states into the geometry of the ground that they cover. */
#include <stdlib.h>

#include "core/maps/footprints.h"
#include "core/model/raster.h"

#define DISC_CORNERS 12

/* Discs with a radius of this many spacings join up along a road. */
#define DISC_RADIUS 0.6

typedef struct Pen
{
	const PnnModel *model;
	PnnPoint residual;
	PnnState *states; /* ascending */
	size_t count;
	double meridian; /* longitudes stay within half a turn of it, even across the antimeridian */
	PnnShape shape;
	size_t capacity;
} Pen;

static void
add_vertex(Pen *pen, PnnPoint coordinates)
{
	PNN_RESERVE(pen->shape.vertices, pen->capacity, (size_t) pen->shape.vertex_count + 1);
	pen->shape.vertices[pen->shape.vertex_count++] = coordinates;
}

static void
add_corner(Pen *pen, PnnPoint point)
{
	PnnPoint coordinates = pnn_coordinates_of(pen->model->space, pnn_add(point, 1, pen->residual));

	if (pen->model->space == PNN_SPHERE)
		coordinates.v[0] += 360 * round((pen->meridian - coordinates.v[0]) / 360);
	add_vertex(pen, coordinates);
}

static void
draw_disc(Pen *pen, PnnState state)
{
	const PnnModel *model = pen->model;
	PnnPoint centre = pnn_model_coordinates(model, state);
	PnnChart chart = pnn_chart(model->space, centre);

	for (int corner = 0; corner <= DISC_CORNERS; corner++)
	{
		double angle = 2 * M_PI * (corner % DISC_CORNERS) / DISC_CORNERS;
		double x = DISC_RADIUS * model->header.spacing * cos(angle);
		double y = DISC_RADIUS * model->header.spacing * sin(angle);

		add_corner(pen, model->space == PNN_SPHERE
							? pnn_chart_lift(&chart, x, y)
							: (PnnPoint){{centre.v[0] + x, centre.v[1] + y, centre.v[2]}});
	}
}

static bool
is_drawn(const Pen *pen, int32_t x, int32_t y)
{
	PnnState state = pnn_cell_state(pen->model, x, y);

	return y >= 0 &&
		   bsearch(&state, pen->states, pen->count, sizeof(state), pnn_compare_states) != NULL;
}

/*
 * Draws the lower or upper side of a run, from one column's western edge to another's. It adds a
 * vertex wherever a run of the next row ends, so that no gap opens between them on a curved map.
 */
static void
draw_side(Pen *pen, int32_t from, int32_t to, int32_t y, int dy)
{
	int direction = to > from ? 1 : -1;

	for (int32_t x = from; x != to + direction; x += direction)
		if (x == from || x == to || is_drawn(pen, x - 1, y + dy) != is_drawn(pen, x, y + dy))
			add_corner(pen, pnn_lattice_point(pen->model, x - 0.5, y + 0.5 * dy));
}

/* Draws neighbours in a row as one polygon, which spares PostGIS most of the dissolving. */
static size_t
draw_run(Pen *pen, size_t first)
{
	PnnCell start = pnn_cell(pen->model, pen->states[first]);
	int32_t length = 1;

	while (first + length < pen->count &&
		   pen->states[first + length] == pen->states[first] + length &&
		   start.x + length < (int32_t) pen->model->lattice.width)
		length++;
	draw_side(pen, start.x, start.x + length, start.y, -1);
	draw_side(pen, start.x + length, start.x, start.y, 1);
	add_corner(pen, pnn_lattice_point(pen->model, start.x - 0.5, start.y - 0.5));
	return length;
}

static void
draw_cell(Pen *pen, PnnCell cell)
{
	static const double corners[][2] = {
		{-0.5, -0.5}, {0.5, -0.5}, {0.5, 0.5}, {-0.5, 0.5}, {-0.5, -0.5}};

	for (size_t i = 0; i < sizeof(corners) / sizeof(corners[0]); i++)
		add_corner(pen,
				   pnn_lattice_point(pen->model, cell.x + corners[i][0], cell.y + corners[i][1]));
}

PnnShape
pnn_footprints(const PnnStay *stays, size_t count, PnnPoint residual)
{
	const PnnModel *model = stays[0].model;
	bool is_beyond = stays[0].state == PNN_NO_STATE;
	Pen pen = {model,
			   residual,
			   PNN_NEW(PnnState, count),
			   count,
			   (is_beyond
					? pnn_coordinates_of(model->space,
										 pnn_lattice_point(model, stays[0].cell.x, stays[0].cell.y))
					: pnn_model_coordinates(model, stays[0].state))
				   .v[0],
			   {.kind = model->kind->footprint == PNN_POINT_FOOTPRINT ? PNN_POINT : PNN_POLYGON,
				.srid = model->header.srid,
				.has_z = model->space == PNN_VOLUME,
				.part_end = PNN_NEW(uint32_t, count)}};

	for (size_t i = 0; i < count; i++)
		pen.states[i] = stays[i].state;
	pnn_sort(pen.states, count, sizeof(PnnState), pnn_compare_states);
	for (size_t i = 0; i < count; pnn_poll())
	{
		if (is_beyond)
			draw_cell(&pen, stays[i++].cell);
		else if (model->kind->footprint == PNN_CELL_FOOTPRINT)
			i += draw_run(&pen, i);
		else if (model->kind->footprint == PNN_DISC_FOOTPRINT)
			draw_disc(&pen, pen.states[i++]);
		else
			add_vertex(&pen, pnn_model_coordinates(model, pen.states[i++]));
		pen.shape.part_end[pen.shape.part_count++] = pen.shape.vertex_count;
	}
	return pen.shape;
}
