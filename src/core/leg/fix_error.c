/* The cloud of true positions around the estimate for a fix. */
#include "core/leg/fix_error.h"

#include "core/base/kernels.h"
#include "core/model/raster.h"

/*
 * Errors must depend on the fix alone, yet resemble their neighbours'. So time
 * is cut into periods of the error's memory, each cut has a cloud of its own,
 * and an error is a blend of the two clouds around it.
 */
static void
blend_standard_clouds(const PnnModel *model, PnnPosition position, PnnErrorCloud *error)
{
	const PnnCloud *cloud = &model->standard_paths->error;
	int64_t period = (int64_t) fmin(fmax(position.memory * PNN_SECOND, 1), (double) PNN_MAX_STEP);
	int64_t cut = pnn_floor_divide(position.time, period) * period;
	int turns[2] = {pnn_cloud_rotation(~cut), pnn_cloud_rotation(~(cut + period))};
	double fraction = turns[0] == turns[1] ? 0 : pnn_fraction(position.time, cut, cut + period);
	double weights[2] = {position.deviation * sqrt(1 - fraction),
						 position.deviation * sqrt(fraction)};

	for (int axis = 0; axis < 2; axis++)
		pnn_kernels->weighted_sum(
			(const double *[]){cloud->rows[axis] + turns[0], cloud->rows[axis] + turns[1]}, weights,
			2, 0, error->rows[axis]);
	error->likely_radius = position.deviation * cloud->radii.likely;
}

static double
attraction_on_path(const PnnModel *model, PnnPoint point, const PnnErrorCloud *error, int path)
{
	for (int axis = 0; axis < 2; axis++)
		point = pnn_add(point, error->rows[axis][path], error->axes[axis]);

	PnnState cell = pnn_cell_at(model, pnn_to_ground(model->space, point));

	return cell == PNN_NO_STATE ? model->lattice.default_attraction
								: pnn_cell_attraction(model, cell);
}

/*
 * Bayes' rule by systematic resampling, with where objects spend their time as
 * the prior. As on a leg, some paths pay the routes no heed.
 */
static void
draw_towards_routes(const PnnModel *model, PnnPoint point, PnnErrorCloud *error)
{
	double route_paths = (double) model->movement->route_paths;
	double weights[PNN_PATHS];
	int copies[PNN_PATHS];
	double total = 0;
	double rest = 0.5;

	for (int path = 0; path < PNN_PATHS; path++)
		total += weights[path] = attraction_on_path(model, point, error, path);
	if (!(total > 0))
		return;
	for (int path = 0; path < PNN_PATHS; path++)
	{
		rest += 1 - route_paths / PNN_PATHS + route_paths * (weights[path] / total);
		rest -= copies[path] = (int) rest;
	}

	/* A path that is drawn keeps its number, and its copies take those of the others. */
	for (int path = 0, vacant = 0; path < PNN_PATHS; path++)
		for (; copies[path] > 1 && vacant < PNN_PATHS; vacant++)
			if (copies[vacant] == 0)
			{
				for (int axis = 0; axis < 2; axis++)
					error->rows[axis][vacant] = error->rows[axis][path];
				copies[path]--;
			}
	error->likely_radius = pnn_radii(error->rows[0], error->rows[1]).likely;
}

PnnErrorCloud *
pnn_error_cloud(const PnnModel *model, PnnPosition position)
{
	PnnErrorCloud *error = PNN_NEW(PnnErrorCloud, 1);

	pnn_ground_axes(model->space, position.point, error->axes);
	blend_standard_clouds(model, position, error);

	/* Cells say nothing about an error that is smaller than they are. */
	if (model->movement->route_paths > 0 && position.deviation > model->header.spacing)
		draw_towards_routes(model, position.point, error);
	return error;
}
