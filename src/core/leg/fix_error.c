/* The cloud of true positions around the estimate for a fix. */
#include "core/leg/fix_error.h"

#include "core/base/kernels.h"
#include "core/model/raster.h"

static void
scale_standard_cloud(const PnnModel *model, PnnPosition position, PnnErrorCloud *error)
{
	const PnnCloud *cloud = &model->standard_paths->error;

	for (int axis = 0; axis < 2; axis++)
		pnn_kernels->weighted_sum((const double *[]){cloud->rows[axis] + position.draw % PNN_PATHS},
								  &position.deviation, 1, 0, error->rows[axis]);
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
 * Applies Bayes' rule by systematic resampling. The prior is where objects spend their time. As on
 * a leg, some paths ignore the routes.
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

	/*
	 * A path that is drawn keeps its number, and its copies take the numbers of paths that were not
	 * drawn.
	 */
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
	scale_standard_cloud(model, position, error);

	/* Cells say nothing about an error that is smaller than they are. */
	if (model->movement->route_paths > 0 && position.deviation > model->header.spacing)
		draw_towards_routes(model, position.point, error);
	return error;
}
