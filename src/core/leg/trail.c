/* Finds the corners of a trail, and puts a path's waypoints on it. */
#include "core/leg/trail.h"

void
pnn_trail_add(PnnTrail *trail, PnnFlat point)
{
	if ((size_t) trail->count == trail->capacity)
		PNN_RESERVE(trail->vertices, trail->capacity, trail->capacity + 1);

	PnnTrailVertex *next = &trail->vertices[trail->count];

	*next = (PnnTrailVertex){
		point, trail->count++ > 0 ? next[-1].along + pnn_flat_distance(next[-1].point, point) : 0};
}

/* This is the algorithm of Douglas and Peucker. */
static void
find_corners(PnnTrail *trail, int first, int last, double tolerance, const PnnShore *shore,
			 int depth)
{
	PnnFlat from = trail->vertices[first].point;
	PnnFlat to = trail->vertices[last].point;
	double most = -1;
	int farthest = first;

	for (int i = first + 1; i < last; i++)
	{
		PnnFlat point = trail->vertices[i].point;
		PnnFlat off = pnn_flat_way(point, pnn_flat_blend(from, to, pnn_flat_foot(from, to, point)));

		if (pnn_flat_dot(off, off) > most)
		{
			most = pnn_flat_dot(off, off);
			farthest = i;
		}
	}
	if (farthest == first ||
		(most <= tolerance * tolerance && (shore == NULL || pnn_shore_is_clear(shore, from, to))))
		return;

	/* Each level of recursion adds a corner, so by this depth there are too many. */
	if (depth == PNN_MAX_WAYPOINTS)
		return;
	find_corners(trail, first, farthest, tolerance, shore, depth + 1);
	if (trail->corner_count < PNN_MAX_WAYPOINTS)
		trail->corners[trail->corner_count] = farthest;
	trail->corner_count++;
	find_corners(trail, farthest, last, tolerance, shore, depth + 1);
}

void
pnn_trail_find_corners(PnnTrail *trail, double tolerance, const PnnShore *shore)
{
	trail->corner_count = 0;
	find_corners(trail, 0, trail->count - 1, tolerance, shore, 0);
}

void
pnn_trail_straighten(PnnTrail *trail)
{
	PnnFlat last = trail->vertices[trail->count - 1].point;

	trail->count = 1;
	for (int i = 0; i < trail->corner_count; i++)
	{
		pnn_trail_add(trail, trail->vertices[trail->corners[i]].point);
		trail->corners[i] = i + 1;
	}
	pnn_trail_add(trail, last);
}

/*
 * Takes the mean of the running maximum from the start and the running minimum from the end, which
 * always ascends.
 */
static void
make_ascending(const PnnFlatPaths *paths, double length, double *gone)
{
	double most[PNN_MAX_WAYPOINTS] = {0};
	double least = length;

	gone[0] = 0;
	gone[paths->moves] = length;
	for (int i = 1; i < paths->moves; i++)
	{
		double way = paths->fractions[i] * paths->longest_way;

		if (isfinite(way))
			gone[i] = fmax(fmin(gone[i], way), length - (paths->longest_way - way));
		gone[i] = PNN_MAX(gone[i], 0);
		gone[i] = PNN_MIN(gone[i], length);
		most[i] = PNN_MAX(most[i - 1], gone[i]);
	}
	for (ptrdiff_t i = (ptrdiff_t) paths->moves - 1; i > 0; i--)
	{
		least = PNN_MIN(least, gone[i]);
		gone[i] = (most[i] + least) / 2;
	}
}

/* A corner takes the waypoint that is nearest to it, if that leaves one for each of the others. */
void
pnn_trail_follow(const PnnTrail *trail, const PnnFlatPaths *paths, double *gone, PnnFlat *path)
{
	const PnnTrailVertex *vertex = trail->vertices;
	const PnnTrailVertex *last = vertex + trail->count - 1;
	int corner = 0;

	make_ascending(paths, last->along, gone);
	for (int i = 1; i < paths->moves; i++)
	{
		int left = trail->corner_count - corner;

		if (left > 0 && (left >= paths->moves - i ||
						 2 * trail->vertices[trail->corners[corner]].along < gone[i] + gone[i + 1]))
		{
			vertex = &trail->vertices[trail->corners[corner++]];
			path[i] = vertex->point;
			continue;
		}
		while (vertex + 1 < last && vertex[1].along < gone[i])
			vertex++;
		path[i] =
			gone[i] > vertex->along
				? pnn_flat_blend(vertex->point, vertex[1].point,
								 (gone[i] - vertex->along) / (vertex[1].along - vertex->along))
				: vertex->point;
	}
}
