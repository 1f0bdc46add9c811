/*
 * A chain has a likeliest path. The paths of an ensemble are equally likely, so their medoid is
 * used: the path from which the others stray least. That is the mean itself unless they take
 * different routes. With a map, the mean is never used, because it may cross an island or a block
 * of houses.
 */
#include "core/maps/likeliest.h"

#include "core/trajectory/paths.h"

#define MEAN_PATH PNN_PATHS

/* A path must beat the mean by this much, so that chance does not put kinks into it. */
#define MEDOID_SHARE 0.99

typedef struct Path
{
	int64_t *times;
	PnnPoint *coordinates;
	size_t count;
	size_t capacity;
} Path;

/*
 * Runs one step of Viterbi's algorithm, which finds the best predecessor for each state of the next
 * layer.
 */
static double *
extend_paths(const PnnLeg *leg, int offset, const double *score, int32_t *predecessor)
{
	const PnnLayer *layer = &leg->layers[offset];
	int32_t *targets = PNN_NEW(int32_t, layer->widest_row);
	double *probabilities = PNN_NEW(double, layer->widest_row);
	double *next = PNN_NEW_ZERO(double, layer[1].count);
	double best = 0;

	for (int i = 0; i < layer->count; i++)
		best = PNN_MAX(best, score[i]);
	for (int i = 0; i < layer->count; i++)
	{
		/* Scores are kept relative to the best, so that long legs do not underflow. */
		double so_far = score[i] / best;
		int count = pnn_leg_moves(leg, offset, i, targets, probabilities);

		for (int move = 0; move < count; move++)
			if (so_far * probabilities[move] > next[targets[move]])
			{
				next[targets[move]] = so_far * probabilities[move];
				predecessor[targets[move]] = i;
			}
		pnn_poll();
	}
	pnn_free(targets);
	pnn_free(probabilities);
	return next;
}

/* Returns the likeliest path, as an index into each layer. */
static int32_t *
viterbi(const PnnLeg *leg)
{
	int ticks = leg->ends.ticks;
	int32_t **predecessors = PNN_NEW(int32_t *, ticks);
	int32_t *indexes = PNN_NEW_ZERO(int32_t, ticks + 1);
	double *score = pnn_copy(leg->layers[0].probability, 1, sizeof(double));

	for (int offset = 0; offset < ticks; offset++)
	{
		predecessors[offset] = PNN_NEW_ZERO(int32_t, leg->layers[offset + 1].count);

		double *next = extend_paths(leg, offset, score, predecessors[offset]);

		pnn_free(score);
		score = next;
	}
	for (int i = 1; i < leg->layers[ticks].count; i++)
		if (score[i] > score[indexes[ticks]])
			indexes[ticks] = i;
	for (int offset = ticks - 1; offset >= 0; offset--)
	{
		indexes[offset] = predecessors[offset][indexes[offset + 1]];
		pnn_free(predecessors[offset]);
	}
	pnn_free(predecessors);
	pnn_free(score);
	return indexes;
}

static int
medoid(const PnnLeg *leg)
{
	double strays[PNN_PATHS + 1] = {0};
	PnnPoint points[PNN_PATHS + 1];
	int best = MEAN_PATH;

	for (int offset = 0; offset <= leg->ends.ticks; offset++, pnn_poll())
	{
		pnn_points_at(leg, leg->times[offset], points);
		points[MEAN_PATH] = leg->balls[offset].centre;
		for (int path = 0; path <= PNN_PATHS; path++)
			for (int other = 0; other < PNN_PATHS; other++)
				strays[path] += sqrt(pnn_squared_distance(points[path], points[other]));
	}
	if (leg->model->map)
		strays[MEAN_PATH] = INFINITY;
	for (int path = 0; path < PNN_PATHS; path++)
		if (strays[path] < MEDOID_SHARE * strays[MEAN_PATH] && strays[path] < strays[best])
			best = path;
	return best;
}

static PnnPoint
mean_at(const PnnLeg *leg, int64_t time)
{
	int offset = pnn_layer_before(leg, time);
	int next = PNN_MIN(offset + 1, leg->ends.ticks);

	return pnn_coordinates_of(leg->space,
							  pnn_blend(leg->balls[offset].centre, leg->balls[next].centre,
										pnn_fraction(time, leg->times[offset], leg->times[next])));
}

static void
add_vertex(Path *path, int64_t time, PnnPoint coordinates)
{
	if (path->count == path->capacity)
	{
		PNN_RESERVE(path->times, path->capacity, path->count + 1);
		path->coordinates = pnn_resize(path->coordinates, path->capacity, sizeof(PnnPoint));
	}
	path->times[path->count] = time;
	path->coordinates[path->count++] = coordinates;
}

/*
 * Returns the time of the next vertex. A path also gets a vertex at the end of a window or a
 * forecast, rounded to its fix clock.
 */
static int64_t
next_time(const PnnStretch *stretch, const PnnLeg *leg, int64_t time)
{
	const PnnTrajectory *piece = &stretch->piece->trajectory;
	int64_t next = pnn_next_vertex_time(piece, leg, time);
	int64_t end =
		pnn_span_of_ticks(pnn_fix_clock(piece->header), (PnnSpan){time, stretch->last}).last;

	return time < end ? PNN_MIN(next, end) : next;
}

static void
add_stretch(Path *path, const PnnStretch *stretch, const PnnLeg *leg)
{
	const PnnTrajectory *piece = &stretch->piece->trajectory;
	int32_t *indexes = pnn_leg_is_ensemble(leg) ? NULL : viterbi(leg);
	int chosen = indexes ? 0 : medoid(leg);

	for (int64_t time = stretch->first; time <= stretch->last;
		 time = next_time(stretch, leg, time), pnn_poll())
	{
		if (path->count > 0 && time <= path->times[path->count - 1])
			continue;

		PnnLocation location = pnn_locate(piece, time, time);
		PnnPoint *coordinates = pnn_trajectory_whereabouts(piece, leg, time);

		if (indexes)
			add_vertex(path, time, coordinates[indexes[pnn_layer_before(leg, time)]]);
		else if (location.phase == PNN_AT_FIX &&
				 pnn_trajectory_fix(piece, location.fix).error.radius == 0)
			add_vertex(path, time, coordinates[0]);
		else
			add_vertex(path, time,
					   chosen == MEAN_PATH || location.phase == PNN_AT_FIX ? mean_at(leg, time)
																		   : coordinates[chosen]);
		pnn_free(coordinates);
	}
	pnn_free(indexes);
}

void
pnn_trace_likeliest(const PnnWindow *window, PnnModelFinder find_model, PnnPathSink sink,
					void *context)
{
	int64_t slack = pnn_path_clock(&window->frame).step;
	PnnLegSource legs = {find_model};
	Path path = {0};

	for (const PnnStretch *stretch = window->stretches;
		 stretch < window->stretches + window->stretch_count; stretch++)
	{
		if (path.count > 0 && stretch->first > stretch[-1].last + slack)
		{
			sink(context, path.times, path.coordinates, path.count);
			path.count = 0;
		}
		add_stretch(&path, stretch, pnn_piece_leg(stretch->piece, stretch->location, &legs)->leg);
		pnn_piece_drop_leg(stretch->piece, stretch->location);
	}
	if (path.count > 0)
		sink(context, path.times, path.coordinates, path.count);
}
