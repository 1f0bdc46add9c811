/* Ensembles of paths as a kind of leg. */
#include "core/leg/ensemble.h"

#include <string.h>

#include "core/base/kernels.h"
#include "core/leg/certain.h"

typedef struct Paths
{
	PnnPoint axes[2];
	double *own_rows;
	PnnErrorCloud *errors[2]; /* NULL for an ordinary fix */
	PnnWaypoint waypoints[];
} Paths;

static double shares[PNN_PATHS] = {[0 ... PNN_PATHS - 1] = 1.0 / PNN_PATHS};
static PnnLayer layers[PNN_MAX_WAYPOINTS] = {
	[0 ... PNN_MAX_WAYPOINTS - 1] = {PNN_PATHS, 1, NULL, shares, PNN_PATHS}};

static void
add_term(PnnPathTerms *terms, const double *row, double weight, PnnPoint axis)
{
	if (weight == 0)
		return;
	for (int i = 0; i < 3; i++)
		terms->weights[i][terms->count] = weight * axis.v[i];
	terms->rows[terms->count++] = row;
}

static void
terms_at(const PnnLeg *leg, int64_t time, PnnPathTerms *terms)
{
	const Paths *paths = leg->own;
	int offset = pnn_layer_before(leg, time);
	const PnnWaypoint *from = &paths->waypoints[offset];
	const PnnWaypoint *to = from + (offset < leg->ends.ticks);
	double fraction = pnn_fraction(time, from->time, to->time);
	double way = pnn_fraction(time, leg->times[0], leg->times[leg->ends.ticks]);

	terms->centre = pnn_blend(from->centre, to->centre, fraction);
	terms->count = 0;
	for (int axis = 0; axis < 2; axis++)
	{
		add_term(terms, from->rows[axis], (1 - fraction) * from->spread[axis], paths->axes[axis]);
		add_term(terms, to->rows[axis], fraction * to->spread[axis], paths->axes[axis]);
		for (int end = 0; end < 2; end++)
			if (paths->errors[end])
				add_term(terms, paths->errors[end]->rows[axis], end ? way : 1 - way,
						 paths->errors[end]->axes[axis]);
	}
}

static void
find_points(const PnnLeg *leg, int offset, PnnPoint *points)
{
	pnn_points_at(leg, leg->times[offset], points);
}

static void
release(PnnLeg *leg)
{
	const Paths *paths = leg->own;

	pnn_free(paths->own_rows);
	pnn_free(paths->errors[0]);
	pnn_free(paths->errors[1]);
	pnn_free(paths);
}

static const PnnLegKind kind = {
	pnn_identity_moves,	 pnn_identity_carry, pnn_identity_carry, find_points, release,
	.terms_at = terms_at};

const PnnLeg pnn_any_ensemble = {.kind = &kind, .layers = layers};

static PnnLayerBall
ball_at(const PnnEnsemble *ensemble, PnnErrorCloud *const errors[2], const PnnWaypoint *waypoint)
{
	double way = pnn_fraction(waypoint->time, ensemble->waypoints[0].time,
							  ensemble->waypoints[ensemble->moves].time);
	double deviation = (1 - way) * ensemble->ends[0].deviation + way * ensemble->ends[1].deviation;
	double likely = (errors[0] ? (1 - way) * errors[0]->likely_radius : 0) +
					(errors[1] ? way * errors[1]->likely_radius : 0);

	return (PnnLayerBall){waypoint->centre, waypoint->radii.all + PNN_ERROR_CORRIDOR * deviation,
						  sqrt(waypoint->radii.likely * waypoint->radii.likely + likely * likely)};
}

PnnLeg *
pnn_ensemble_leg(const PnnModel *model, const PnnEnsemble *ensemble)
{
	size_t count = ensemble->moves + 1;
	Paths *paths = pnn_alloc(1, sizeof(Paths) + count * sizeof(PnnWaypoint));
	PnnLeg leg = {.kind = &kind,
				  .model = model,
				  .space = model->space,
				  .ends.ticks = ensemble->moves,
				  .times = PNN_NEW(int64_t, count),
				  .strand = ensemble->ends[0].time,
				  .layers = layers,
				  .balls = PNN_NEW(PnnLayerBall, count),
				  .own = paths,
				  .own_bytes = count * (sizeof(PnnWaypoint) + sizeof(PnnLayerBall) +
										(ensemble->own_rows ? 2 * sizeof(shares) : 0))};

	*paths = (Paths){{ensemble->axes[0], ensemble->axes[1]}, ensemble->own_rows};
	memcpy(paths->waypoints, ensemble->waypoints, count * sizeof(PnnWaypoint));
	for (int end = 0; end < 2; end++)
		if (ensemble->ends[end].deviation > 0)
		{
			paths->errors[end] = pnn_error_cloud(model, ensemble->ends[end]);
			leg.own_bytes += sizeof(PnnErrorCloud);
			leg.strand = PNN_SHARED_STRAND;
		}
	for (size_t i = 0; i < count; i++)
	{
		leg.times[i] = ensemble->waypoints[i].time;
		leg.balls[i] = ball_at(ensemble, paths->errors, &ensemble->waypoints[i]);
	}
	return pnn_copy(&leg, 1, sizeof(leg));
}

PnnLeg *
pnn_position_leg(const PnnModel *model, PnnPosition position)
{
	if (position.deviation == 0)
		return pnn_straight_leg(model->space, position.time, position.point, position.time,
								position.point);
	return pnn_ensemble_leg(
		model, &(PnnEnsemble){.ends = {position}, .waypoints = {{position.time, position.point}}});
}

PnnWaypoint
pnn_waypoint(int64_t time, PnnPoint centre, const double spread[2], const PnnCloud *cloud,
			 uint64_t key)
{
	double widest = PNN_MAX(spread[0], spread[1]);
	int turn = (int) (key % PNN_PATHS);

	return (PnnWaypoint){time,
						 centre,
						 {spread[0], spread[1]},
						 {cloud->rows[0] + turn, cloud->rows[1] + turn},
						 {widest * cloud->radii.all, widest * cloud->radii.likely}};
}

void
pnn_confine_rows(double *rows, double radius)
{
	double squares[PNN_PATHS];
	uint64_t inside[PNN_PATHS / PNN_WORD_WORLDS];

	pnn_kernels->squared_lengths(rows, rows + PNN_PATHS, squares, (double[PNN_PATH_GROUPS]){0});
	pnn_kernels->paths_within(squares, radius * radius, inside);
	for (int word = 0; word < PNN_PATHS / PNN_WORD_WORLDS; word++)
		for (uint64_t rest = ~inside[word]; rest != 0; rest &= rest - 1)
		{
			int path = word * PNN_WORD_WORLDS + __builtin_ctzll(rest);
			double share = radius / sqrt(squares[path]);

			rows[path] *= share;
			rows[PNN_PATHS + path] *= share;
		}
}

PnnWaypoint
pnn_waypoint_from_rows(int64_t time, PnnPoint origin, const PnnPoint *axes, double *rows)
{
	for (ptrdiff_t axis = 0; axis < 2; axis++)
	{
		double *row = rows + axis * PNN_PATHS;
		double sums[4] = {0}; /* several, so that the additions need not wait for each other */

		for (int path = 0; path < PNN_PATHS; path += 4)
#pragma GCC unroll 4
			for (int lane = 0; lane < 4; lane++)
				sums[lane] += row[path + lane];

		double mean = ((sums[0] + sums[2]) + (sums[1] + sums[3])) / PNN_PATHS;

		pnn_kernels->weighted_sum((const double *[]){row}, (double[]){1}, 1, -mean, row);
		origin = pnn_add(origin, mean, axes[axis]);
	}
	return (PnnWaypoint){
		time, origin, {1, 1}, {rows, rows + PNN_PATHS}, pnn_radii(rows, rows + PNN_PATHS)};
}
