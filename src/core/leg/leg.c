/* What all kinds of leg share, and the cache that keeps their memory in check. */
#include "core/leg/leg.h"

#include <string.h>

#include "core/base/capacity.h"
#include "core/base/kernels.h"

#define CACHE_BYTES ((size_t) 128 << 20)

/* The cache keeps at least this many legs, because an exact engine works on a few by turns. */
#define LEAST_CACHED 8

/*
 * A chain's likely radius comes from a histogram with this many bins, and leaves out this share of
 * the probability.
 */
#define RADIUS_BINS 64
#define UNLIKELY_SHARE 1e-4

void
pnn_leg_check_size(const PnnLeg *leg, double pairs)
{
	if (pairs > PNN_MAX_LEG_PAIRS)
		pnn_fail(PNN_TOO_LARGE,
				 "Cut the track at this gap (max_gap), or use a longer step or coarser states.",
				 "leg of %d ticks from %s has more than the limit of %d (tick, state) pairs",
				 leg->ends.ticks,
				 pnn_host->time_text(pnn_tick_time(leg->model->clock, leg->ends.first_tick)),
				 PNN_MAX_LEG_PAIRS);
}

static void
drop_moves(PnnLeg *leg)
{
	PnnLegCache *cache = leg->cache;

	if (cache)
	{
		*(leg->older ? &leg->older->newer : &cache->oldest) = leg->newer;
		*(leg->newer ? &leg->newer->older : &cache->newest) = leg->older;
		cache->bytes -= leg->own_bytes;
		cache->count--;
	}
	leg->kind->release(leg);
	leg->own = NULL;
}

static void
free_layers(const PnnLeg *leg)
{
	pnn_free(leg->layers[0].states);
	pnn_free(leg->layers[0].probability);
	pnn_free(leg->layers);
}

void
pnn_leg_cache(PnnLeg *leg, PnnLegCache *cache)
{
	if (leg->kind->adapt == NULL)
		return;
	leg->cache = cache;
	leg->older = cache->newest;
	leg->newer = NULL;
	*(leg->older ? &leg->older->newer : &cache->oldest) = leg;
	cache->newest = leg;
	cache->bytes += leg->own_bytes;
	cache->count++;
	while (cache->bytes > CACHE_BYTES && cache->count > LEAST_CACHED)
		drop_moves(cache->oldest);
}

void
pnn_leg_free(PnnLeg *leg)
{
	if (leg->own)
		drop_moves(leg);
	if (leg->kind->adapt)
		free_layers(leg);
	pnn_free(leg->times);
	pnn_free(leg->balls);
	pnn_free(leg);
}

/*
 * Restores a leg's moves if the cache has dropped them. Its users see no change, which is why they
 * may hold it as const.
 */
static const PnnLeg *
with_moves(const PnnLeg *given)
{
	if (given->own || given->kind->adapt == NULL)
		return given;

	PnnLeg *leg = (PnnLeg *) given;
	PnnLeg twin = {.kind = leg->kind, .model = leg->model, .ends = leg->ends, .box = leg->box};

	if (!leg->kind->adapt(&twin))
		pnn_fail(PNN_BAD_DATA, NULL, "leg could not be adapted a second time");
	free_layers(&twin);
	leg->own = twin.own;
	pnn_leg_cache(leg, leg->cache);
	return leg;
}

int
pnn_leg_moves(const PnnLeg *leg, int offset, int index, int32_t *targets, double *probabilities)
{
	return leg->kind->moves(with_moves(leg), offset, index, targets, probabilities);
}

void
pnn_leg_push(const PnnLeg *leg, int from, int to, const double *weights, double *result)
{
	const double *given = weights;

	if (from == to)
		pnn_identity_carry(leg, from, weights, result);
	for (int offset = from; offset < to; offset++)
	{
		double *next = offset + 1 == to ? result : PNN_NEW(double, leg->layers[offset + 1].count);

		pnn_poll();
		leg->kind->push(with_moves(leg), offset, given, next);
		if (given != weights)
			pnn_free(given);
		given = next;
	}
}

void
pnn_leg_pull(const PnnLeg *leg, int from, int to, const double *values, double *means)
{
	const double *given = values;

	if (from == to)
		pnn_identity_carry(leg, from, values, means);
	for (int offset = to - 1; offset >= from; offset--)
	{
		double *earlier = offset == from ? means : PNN_NEW(double, leg->layers[offset].count);

		pnn_poll();
		leg->kind->pull(with_moves(leg), offset, given, earlier);
		if (given != values)
			pnn_free(given);
		given = earlier;
	}
}

int
pnn_layer_before(const PnnLeg *leg, int64_t time)
{
	int offset = 0;

	if (leg->times == NULL)
		return (int) (pnn_tick_at_or_before(leg->model->clock, time) - leg->ends.first_tick);

	/* This is a binary search without unpredictable branches. */
	for (int count = leg->ends.ticks + 1; count > 1; count -= count / 2)
		offset += count / 2 & -(int) (leg->times[offset + count / 2] <= time);
	return offset;
}

PnnPoint
pnn_layer_residual(const PnnLeg *leg, int offset)
{
	return pnn_interpolate(PNN_VOLUME, leg->residuals[0], leg->residuals[1],
						   (double) offset / PNN_MAX(leg->ends.ticks, 1));
}

static void
find_points(const PnnLeg *leg, int offset, PnnPoint *points)
{
	PnnPoint residual = pnn_layer_residual(leg, offset);

	leg->kind->points(leg, offset, points);
	if (pnn_dot(residual, residual) > 0)
		for (int i = 0; i < leg->layers[offset].count; i++)
			points[i] = pnn_add(points[i], 1, residual);
}

PnnPoint *
pnn_layer_points(const PnnLeg *leg, int offset)
{
	PnnPoint *points = PNN_NEW(PnnPoint, leg->layers[offset].count);

	find_points(leg, offset, points);
	return points;
}

void
pnn_paths_at(const PnnLeg *leg, int64_t time, double *rows)
{
	PnnPathTerms terms;

	leg->kind->terms_at(leg, time, &terms);
	for (ptrdiff_t axis = 0; axis < pnn_axis_count(leg->space); axis++)
		pnn_kernels->weighted_sum(terms.rows, terms.weights[axis], terms.count,
								  terms.centre.v[axis], rows + axis * PNN_PATHS);
}

void
pnn_paths_squares(const PnnLeg *leg, int64_t time, PnnPoint point, double *squares)
{
	PnnPathTerms terms;

	leg->kind->terms_at(leg, time, &terms);

	PnnPoint gap = pnn_add(terms.centre, -1, point);

	pnn_kernels->squared_sums(terms.rows, (const double *) terms.weights, PNN_MOST_TERMS,
							  terms.count, gap.v, squares);
}

void
pnn_paths_along(const PnnPathTerms *terms, PnnPoint origin, PnnPoint vector, float *row)
{
	double weights[PNN_MOST_TERMS];

	for (int i = 0; i < terms->count; i++)
		weights[i] = pnn_dot(
			(PnnPoint){{terms->weights[0][i], terms->weights[1][i], terms->weights[2][i]}}, vector);
	pnn_kernels->rounded_sum(terms->rows, weights, terms->count,
							 pnn_dot(pnn_add(terms->centre, -1, origin), vector), row);
}

void
pnn_points_at(const PnnLeg *leg, int64_t time, PnnPoint *points)
{
	double rows[3][PNN_PATHS];

	if (!pnn_leg_is_ensemble(leg))
	{
		find_points(leg, pnn_layer_before(leg, time), points);
		return;
	}
	pnn_paths_at(leg, time, rows[0]);
	for (int path = 0; path < PNN_PATHS; path++)
		points[path] =
			(PnnPoint){{rows[0][path], rows[1][path], leg->space == PNN_PLANE ? 0 : rows[2][path]}};
}

static PnnLayerBall
measure_ball(const PnnLeg *leg, int offset)
{
	const PnnLayer *layer = &leg->layers[offset];
	PnnPoint *points = pnn_layer_points(leg, offset);
	PnnLayerBall ball = {points[0]};
	double mass[RADIUS_BINS + 1] = {0};
	int bin = RADIUS_BINS;

	for (int i = 1; i < layer->count; i++)
		ball.centre =
			pnn_add(ball.centre, layer->probability[i], pnn_add(points[i], -1, points[0]));
	for (int i = 0; i < layer->count; i++)
		ball.radius = fmax(ball.radius, sqrt(pnn_squared_distance(points[i], ball.centre)));
	for (int i = 0; i < layer->count && ball.radius > 0; i++)
		mass[(int) (sqrt(pnn_squared_distance(points[i], ball.centre)) / ball.radius *
					RADIUS_BINS)] += layer->probability[i];
	for (double tail = mass[bin]; bin > 0 && tail <= UNLIKELY_SHARE;)
		tail += mass[--bin];
	ball.likely_radius = ball.radius * PNN_MIN(bin + 1, RADIUS_BINS) / RADIUS_BINS;
	pnn_free(points);
	return ball;
}

const PnnLayerBall *
pnn_measure_balls(const PnnLeg *leg)
{
	PnnLayerBall *balls = pnn_alloc_beside(leg, leg->ends.ticks + 1, sizeof(PnnLayerBall));

	for (int i = 0; i <= leg->ends.ticks; i++, pnn_poll())
		balls[i] = measure_ball(leg, i);
	((PnnLeg *) leg)->balls = balls;
	return balls;
}

PnnLayerBall
pnn_ball_at(const PnnLeg *leg, int offset, int64_t time)
{
	int next = PNN_MIN(offset + 1, leg->ends.ticks);
	double fraction = pnn_fraction(time, pnn_layer_time(leg, offset), pnn_layer_time(leg, next));
	PnnLayerBall from = pnn_layer_ball(leg, offset);
	PnnLayerBall to = pnn_layer_ball(leg, next);

	return (PnnLayerBall){pnn_blend(from.centre, to.centre, fraction),
						  from.radius + fraction * (to.radius - from.radius),
						  from.likely_radius + fraction * (to.likely_radius - from.likely_radius)};
}

void
pnn_state_points(const PnnLeg *leg, int offset, PnnPoint *points)
{
	const PnnLayer *layer = &leg->layers[offset];

	for (int i = 0; i < layer->count; i++)
	{
		points[i] = pnn_model_point(leg->model, layer->states[i]);
		pnn_poll_every(i);
	}
}

int
pnn_identity_moves(const PnnLeg *leg, int offset, int index, int32_t *targets,
				   double *probabilities)
{
	targets[0] = index;
	probabilities[0] = 1;
	return 1;
}

void
pnn_identity_carry(const PnnLeg *leg, int offset, const double *given, double *result)
{
	memcpy(result, given, leg->layers[offset].count * sizeof(double));
}
