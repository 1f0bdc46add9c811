/* Legs: chooses how to adapt one, and keeps their memory in check. */
#include "core/leg/leg.h"

#include "core/base/capacity.h"
#include "core/leg/leg_kinds.h"

#define CACHE_BYTES ((size_t) 128 << 20)

/* An exact engine works on a few legs by turns. */
#define LEAST_CACHED 8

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

static bool
adapt(PnnLeg *leg)
{
	const PnnBox box = leg->box;

	leg->is_dense = leg->model->raster && leg->ends.ticks > 1 && pnn_dense_adapt(leg);
	return leg->is_dense || pnn_sparse_adapt(leg, &box);
}

PnnLeg *
pnn_leg_adapt(const PnnModel *model, PnnLegEnds ends, const PnnBox *box)
{
	const PnnBox everywhere = {{-INFINITY, -INFINITY, -INFINITY}, {INFINITY, INFINITY, INFINITY}};
	PnnLeg leg = {.model = model, .ends = ends, .box = box ? *box : everywhere};

	if ((model->raster && !pnn_ends_in_reach(model, ends)) || !adapt(&leg))
		return NULL;
	return pnn_copy(&leg, 1, sizeof(leg));
}

static bool
has_moves(const PnnLeg *leg)
{
	return leg->sparse || leg->dense;
}

static void
drop_moves(PnnLeg *leg)
{
	PnnLegCache *cache = leg->cache;

	if (cache)
	{
		*(leg->older ? &leg->older->newer : &cache->oldest) = leg->newer;
		*(leg->newer ? &leg->newer->older : &cache->newest) = leg->older;
		cache->bytes -= leg->move_bytes;
		cache->count--;
	}
	(leg->is_dense ? pnn_dense_free : pnn_sparse_free)(leg);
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
	leg->cache = cache;
	leg->older = cache->newest;
	leg->newer = NULL;
	*(leg->older ? &leg->older->newer : &cache->oldest) = leg;
	cache->newest = leg;
	cache->bytes += leg->move_bytes;
	cache->count++;
	while (cache->bytes > CACHE_BYTES && cache->count > LEAST_CACHED)
		drop_moves(cache->oldest);
}

void
pnn_leg_free(PnnLeg *leg)
{
	if (has_moves(leg))
		drop_moves(leg);
	free_layers(leg);
	pnn_free(leg);
}

/* To its users the leg stays the same, which is why they may hold it as const. */
static const PnnLeg *
with_moves(const PnnLeg *given)
{
	if (has_moves(given))
		return given;

	PnnLeg *leg = (PnnLeg *) given;
	PnnLeg twin = {.model = leg->model, .ends = leg->ends, .box = leg->box};

	if (!adapt(&twin))
		pnn_fail(PNN_BAD_DATA, NULL, "leg could not be adapted a second time");
	free_layers(&twin);
	leg->sparse = twin.sparse;
	leg->dense = twin.dense;
	pnn_leg_cache(leg, leg->cache);
	return leg;
}

int
pnn_leg_moves(const PnnLeg *leg, int offset, int index, int32_t *targets, double *probabilities)
{
	return (leg->is_dense ? pnn_dense_moves : pnn_sparse_moves)(with_moves(leg), offset, index,
																targets, probabilities);
}

void
pnn_leg_push(const PnnLeg *leg, int offset, const double *weights, double *next)
{
	(leg->is_dense ? pnn_dense_push : pnn_sparse_push)(with_moves(leg), offset, weights, next);
}

void
pnn_leg_pull(const PnnLeg *leg, int offset, const double *next, double *means)
{
	(leg->is_dense ? pnn_dense_pull : pnn_sparse_pull)(with_moves(leg), offset, next, means);
}

PnnPoint
pnn_layer_residual(const PnnLeg *leg, int offset)
{
	return pnn_interpolate(PNN_VOLUME, leg->residuals[0], leg->residuals[1],
						   (double) offset / PNN_MAX(leg->ends.ticks, 1));
}

PnnPoint *
pnn_layer_points(const PnnLeg *leg, int offset)
{
	const PnnLayer *layer = &leg->layers[offset];
	PnnPoint *points = PNN_NEW(PnnPoint, layer->count);

	if (leg->dense)
		pnn_dense_points(leg, offset, points);
	else
		for (int i = 0; i < layer->count; i++)
			points[i] = pnn_model_point(leg->model, layer->states[i]);

	PnnPoint residual = pnn_layer_residual(leg, offset);

	if (pnn_dot(residual, residual) > 0)
		for (int i = 0; i < layer->count; i++)
			points[i] = pnn_add(points[i], 1, residual);
	return points;
}
