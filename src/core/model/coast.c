/*
 * Computes lines of sight on a lattice. Each stroke of the outline near a cell casts a shadow, and
 * only the moves within the shadow's angle are tested against it.
 */
#include "core/model/coast.h"

#include <string.h>

#include "core/base/capacity.h"

/*
 * A stroke is indexed by only one of its ends, so the search extends this many cells past the
 * stencil.
 */
#define STROKE_REACH 2
#define MAX_ROWS (2 * (PNN_MAX_STENCIL_RADIUS + STROKE_REACH) + 1)

/* A move that grazes the outline counts as crossing it. */
#define GRAZE 1e-9

typedef struct Filed
{
	int64_t key;
	const PnnStroke *stroke;
} Filed;

typedef struct Move
{
	int dx, dy;
} Move;

typedef struct Ray
{
	double angle;
	int move;
} Ray;

struct PnnCoast
{
	const PnnOutline *outline;
	const PnnLatticeHeader *lattice;
	int reach;
	Filed *filed; /* by key */
	size_t cursors[MAX_ROWS];
	int move_count;
	Move *moves; /* the stencil, row by row */
	Ray *rays;	 /* the same moves by angle, listed for two full turns */
	bool *hidden;
};

/* Rows are padded, so that a search never runs into the next one. */
static int64_t
key_of(const PnnCoast *coast, int64_t x, int64_t y)
{
	return y * ((int64_t) coast->lattice->width + MAX_ROWS) + x;
}

static int
compare_filed(const void *a, const void *b)
{
	return PNN_ORDER(((const Filed *) a)->key, ((const Filed *) b)->key);
}

static int
compare_rays(const void *a, const void *b)
{
	return PNN_ORDER(((const Ray *) a)->angle, ((const Ray *) b)->angle);
}

static void
list_moves(PnnCoast *coast)
{
	int radius = (int) coast->lattice->radius;
	size_t most = (size_t) (2 * radius + 1) * (2 * radius + 1);
	int count = 0;

	coast->moves = PNN_NEW(Move, most);
	coast->rays = PNN_NEW(Ray, 2 * most);
	coast->hidden = PNN_NEW(bool, most);
	for (int dy = -radius; dy <= radius; dy++)
		for (int dx = -radius; dx <= radius; dx++)
			if (dx * dx + dy * dy <= (int) coast->lattice->radius_squared)
			{
				coast->rays[count] = (Ray){atan2(dy, dx), count};
				coast->moves[count++] = (Move){dx, dy};
			}
	pnn_sort(coast->rays, count, sizeof(Ray), compare_rays);
	for (int i = 0; i < count; i++)
		coast->rays[count + i] = (Ray){coast->rays[i].angle + 2 * M_PI, coast->rays[i].move};
	coast->move_count = count;
}

PnnCoast *
pnn_coast_create(const PnnOutline *outline, const PnnLatticeHeader *lattice)
{
	PnnCoast *coast = PNN_NEW_ZERO(PnnCoast, 1);

	coast->outline = outline;
	coast->lattice = lattice;
	coast->reach = (int) lattice->radius + STROKE_REACH;
	coast->filed = PNN_NEW(Filed, outline->count);
	for (size_t i = 0; i < outline->count; i++)
	{
		const PnnStroke *stroke = &outline->strokes[i];

		coast->filed[i] =
			(Filed){key_of(coast, llround(stroke->x[0]), llround(stroke->y[0])), stroke};
		pnn_poll_every(i);
	}
	pnn_sort(coast->filed, outline->count, sizeof(Filed), compare_filed);
	list_moves(coast);
	return coast;
}

static int
first_ray_from(const PnnCoast *coast, double angle)
{
	int low = 0;
	int high = 2 * coast->move_count;

	while (low < high)
	{
		int middle = (low + high) / 2;

		if (coast->rays[middle].angle < angle)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Hides the moves from (x, y) that end on or behind a stroke. */
static void
cast_shadow(PnnCoast *coast, const PnnStroke *stroke, double x, double y)
{
	double ax = stroke->x[0] - x, ay = stroke->y[0] - y;
	double bx = stroke->x[1] - x, by = stroke->y[1] - y;
	double turn = ax * by - ay * bx;
	double from = turn > 0 ? atan2(ay, ax) : atan2(by, bx);
	double span = atan2(fabs(turn), ax * bx + ay * by);

	/* A stroke that is seen edge on casts no shadow. The adjoining strokes cover its ends. */
	if (turn == 0)
		return;
	if (from < GRAZE - M_PI)
		from += 2 * M_PI;
	for (int i = first_ray_from(coast, from - GRAZE);
		 i < 2 * coast->move_count && coast->rays[i].angle <= from + span + GRAZE; i++)
	{
		Move move = coast->moves[coast->rays[i].move];
		double side = (ax - move.dx) * (by - move.dy) - (ay - move.dy) * (bx - move.dx);

		coast->hidden[coast->rays[i].move] |= side * turn <= 0;
	}
}

/* Casts the shadows of all strokes near a cell. Returns false if there are none. */
static bool
cast_shadows(PnnCoast *coast, int64_t x, int64_t y)
{
	size_t count = coast->outline->count;
	bool is_near = false;

	for (int row = 0; row <= 2 * coast->reach; row++)
	{
		int64_t first = key_of(coast, x - coast->reach, y - coast->reach + row);
		int64_t last = first + 2 * (int64_t) coast->reach;
		size_t *cursor = &coast->cursors[row];

		while (*cursor < count && coast->filed[*cursor].key < first)
			++*cursor;
		for (size_t i = *cursor; i < count && coast->filed[i].key <= last; i++)
		{
			if (!is_near)
				memset(coast->hidden, 0, coast->move_count * sizeof(bool));
			is_near = true;
			cast_shadow(coast, coast->filed[i].stroke, (double) x, (double) y);
			pnn_poll_every(i);
		}
	}
	return is_near;
}

bool
pnn_coast_obstructs(PnnCoast *coast, PnnState cell, PnnState *visible, int *count)
{
	int64_t width = coast->lattice->width;
	int64_t height = coast->lattice->height;
	bool obstructs = false;

	*count = 0;
	if (!cast_shadows(coast, cell % width, cell / width))
		return false;
	for (int i = 0; i < coast->move_count; i++)
	{
		int64_t x = cell % width + coast->moves[i].dx;
		int64_t y = cell / width + coast->moves[i].dy;
		PnnState target = (PnnState) (y * width + x);

		if (x < 0 || y < 0 || x >= width || y >= height ||
			!pnn_outline_contains(coast->outline, target))
			continue;
		obstructs |= coast->hidden[i];
		if (!coast->hidden[i])
			visible[(*count)++] = target;
	}
	return obstructs;
}
