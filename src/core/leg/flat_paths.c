/* Converts an ensemble to paths on a plane, and back. */
#include "core/leg/flat_paths.h"

#include "core/base/kernels.h"

/* One path in this many is enough to find roughly where they all are. */
#define LEVEL_STRIDE 16

PnnFlatPaths
pnn_flat_paths(const PnnModel *model, const PnnPosition ends[2])
{
	PnnFlatPaths paths = {
		model,
		{ends[0], ends[1]},
		pnn_to_ground(model->space, pnn_blend(ends[0].point, ends[1].point, 0.5))};
	double speed = model->header.max_speed;

	pnn_heading_axes(model->space, paths.origin, pnn_add(ends[1].point, -1, ends[0].point),
					 paths.axes);
	for (int end = 0; end < 2; end++)
		paths.flat_ends[end] = pnn_flatten(&paths, ends[end].point);
	paths.longest_way = speed > 0 ? fmax(speed * pnn_in_seconds(ends[1].time - ends[0].time),
										 pnn_flat_distance(paths.flat_ends[0], paths.flat_ends[1]))
								  : INFINITY;
	paths.key = pnn_key_of_length(sqrt(pnn_squared_distance(ends[0].point, ends[1].point)));
	return paths;
}

/* Does what pnn_flatten does, for all paths at a waypoint. */
static void
flatten_waypoint(const PnnFlatPaths *paths, const PnnLeg *leg, int waypoint)
{
	double given[3][PNN_PATHS];
	double heights[PNN_PATHS];
	const double *rows[] = {given[0], given[1], given[2]};

	pnn_paths_at(leg, paths->times[waypoint], given[0]);
	if (leg->space == PNN_SPHERE)
		pnn_kernels->weighted_sum(
			rows, pnn_scale(1 / (PNN_EARTH_RADIUS * PNN_EARTH_RADIUS), paths->origin).v, 3, 0,
			heights);
	for (int axis = 0; axis < 2; axis++)
	{
		double *row = pnn_flat_row(paths, waypoint, axis);

		pnn_kernels->weighted_sum(rows, paths->axes[axis].v, pnn_axis_count(leg->space),
								  -pnn_dot(paths->origin, paths->axes[axis]), row);
		if (leg->space == PNN_SPHERE)
			for (int path = 0; path < PNN_PATHS; path++)
				row[path] /= heights[path];
	}
}

void
pnn_flat_paths_read(PnnFlatPaths *paths, const PnnLeg *leg, int moves)
{
	int64_t start = leg->times[0];
	int64_t duration = leg->times[leg->ends.ticks] - start;

	paths->strand = leg->strand;
	paths->moves = moves > 0 ? (int) PNN_MIN(moves, duration) : leg->ends.ticks;
	pnn_free(paths->rows);
	paths->rows = PNN_NEW(double, (size_t) 2 * PNN_PATHS * (paths->moves + 1));
	for (int i = 0; i <= paths->moves; i++)
	{
		paths->times[i] = moves > 0 ? start + duration / paths->moves * i +
										  duration % paths->moves * i / paths->moves
									: leg->times[i];
		paths->fractions[i] = pnn_fraction(paths->times[i], start, start + duration);
		flatten_waypoint(paths, leg, i);
	}
}

void
pnn_flat_get(const PnnFlatPaths *paths, int number, PnnFlat *path)
{
	for (int i = 0; i <= paths->moves; i++)
		path[i] = (PnnFlat){pnn_flat_row(paths, i, 0)[number], pnn_flat_row(paths, i, 1)[number]};
}

void
pnn_flat_set(const PnnFlatPaths *paths, int number, const PnnFlat *path)
{
	for (int i = 0; i <= paths->moves; i++)
	{
		pnn_flat_row(paths, i, 0)[number] = path[i].x;
		pnn_flat_row(paths, i, 1)[number] = path[i].y;
	}
}

/*
 * Lifts the paths at one waypoint back into space, onto a parallel plane that meets the ground
 * among them. Returns the projection of `centre` onto that plane, and writes the paths' offsets
 * from it.
 */
static PnnPoint
lift_waypoint(const PnnFlatPaths *paths, int waypoint, PnnPoint centre, double *lifted)
{
	PnnFlat mean = {0};

	for (int path = 0; path < PNN_PATHS && paths->model->space == PNN_SPHERE; path += LEVEL_STRIDE)
		mean = pnn_flat_add(mean, (double) LEVEL_STRIDE / PNN_PATHS,
							(PnnFlat){pnn_flat_row(paths, waypoint, 0)[path],
									  pnn_flat_row(paths, waypoint, 1)[path]});

	double scale = 1 / sqrt(1 + pnn_flat_dot(mean, mean) / (PNN_EARTH_RADIUS * PNN_EARTH_RADIUS));
	PnnPoint foot = pnn_scale(scale, paths->origin);

	for (int axis = 0; axis < 2; axis++)
	{
		double way = pnn_dot(pnn_add(centre, -1, foot), paths->axes[axis]);

		pnn_kernels->weighted_sum((const double *[]){pnn_flat_row(paths, waypoint, axis)}, &scale,
								  1, -way, lifted + (ptrdiff_t) axis * PNN_PATHS);
		foot = pnn_add(foot, way, paths->axes[axis]);
	}
	return foot;
}

double
pnn_flat_reach(const PnnFlatPaths *paths, int waypoint, PnnPoint centre, int spared)
{
	double rows[2 * PNN_PATHS];
	double height = pnn_squared_distance(centre, lift_waypoint(paths, waypoint, centre, rows));
	double largest[PNN_PATH_GROUPS];

	pnn_largest_squares(rows, rows + PNN_PATHS, largest, spared + 1);
	return sqrt(largest[spared] + height);
}

static PnnWaypoint
waypoint_at(const PnnFlatPaths *paths, int waypoint, PnnLayerBall bound)
{
	for (const PnnPosition *end = paths->ends; end < paths->ends + 2; end++)
		if (end->time == paths->times[waypoint] && end->deviation == 0)
			return (PnnWaypoint){end->time, end->point};

	double *rows = pnn_flat_row(paths, waypoint, 0);
	PnnPoint foot = lift_waypoint(paths, waypoint, bound.centre, rows);

	pnn_confine_rows(
		rows,
		sqrt(fmax(bound.radius * bound.radius - pnn_squared_distance(bound.centre, foot), 0)));
	return pnn_waypoint_from_rows(paths->times[waypoint], foot, paths->axes, rows);
}

/* The errors of the ends are part of the paths by now, so the ensemble must not add them again. */
PnnLeg *
pnn_flat_paths_leg(PnnFlatPaths *paths, const PnnLayerBall *bounds)
{
	PnnEnsemble ensemble = {
		.axes = {paths->axes[0], paths->axes[1]}, .own_rows = paths->rows, .moves = paths->moves};

	for (int i = 0; i <= paths->moves; i++)
		ensemble.waypoints[i] =
			waypoint_at(paths, i, bounds ? bounds[i] : (PnnLayerBall){paths->origin, INFINITY});

	PnnLeg *leg = pnn_ensemble_leg(paths->model, &ensemble);

	leg->strand = paths->strand;
	paths->rows = NULL;
	return leg;
}
