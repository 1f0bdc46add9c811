/*
 * Samples an influence set tick by tick. All worlds of a block advance together, so
 * memory does not grow with the window or the number of samples.
 */
#include "core/sample/sampler.h"

#include <string.h>

#include "core/exact/cost.h"
#include "core/sample/ranking.h"
#include "core/sample/vicinity.h"

/* Distances are compared in chunks that stay in the first-level cache. */
#define CHUNK_WORLDS 512

/* One presence at the current tick. */
typedef struct Runner
{
	const PnnPresence *presence;
	const uint32_t *states;
	double *axes; /* for an uncertain place: the layer's points, a row per axis */
} Runner;

typedef struct Sampler
{
	const PnnInfluenceSet *influence;
	PnnWalkSpace space;
	PnnWalker *walkers; /* per object, then the place's */
	uint32_t **idle;	/* state arrays of objects that have left */
	int idle_count;
	int block_capacity;
	int world_count;	 /* in this block, rounded up to whole words */
	PnnRanking *ranking; /* NULL unless some tick is crowded */
	Runner *runners;
	double *distances; /* a chunk per runner */
	double *least;	   /* a chunk per rank; the first holds the distance that wins */
	double *points;	   /* a chunk per axis for the place, then for a runner */
	uint64_t *wins;	   /* a block per runner */
} Sampler;

static PnnWalker *
walker_of(const Sampler *sampler, const PnnPresence *presence)
{
	return &sampler->walkers[presence->object < 0 ? sampler->influence->object_count
												  : presence->object];
}

static Runner
bring_to_tick(Sampler *sampler, const PnnPresence *presence)
{
	PnnWalker *walker = walker_of(sampler, presence);
	size_t count = pnn_presence_layer(presence)->count;
	size_t axes = pnn_axis_count(sampler->influence->space);

	if (walker->states == NULL)
		walker->states = sampler->idle_count > 0
							 ? sampler->idle[--sampler->idle_count]
							 : pnn_alloc_aligned(sampler->block_capacity, sizeof(uint32_t));
	pnn_walk_to(walker, &sampler->space, presence->leg, presence->strand, presence->offset);

	Runner runner = {presence, walker->states, NULL};

	if (presence->points)
	{
		runner.axes = PNN_NEW(double, axes *count);
		for (size_t axis = 0; axis < axes; axis++)
			for (size_t i = 0; i < count; i++)
				runner.axes[axis * count + i] = presence->points[i].v[axis];
	}
	return runner;
}

/* An object's states are needed only until the end of its leg. */
static void
retire_if_done(Sampler *sampler, const PnnPresence *presence)
{
	const PnnObject *object = &sampler->influence->objects[presence->object];
	PnnWalker *walker = walker_of(sampler, presence);
	bool goes_on = presence + 1 < object->presences + object->presence_count &&
				   pnn_presences_are_linked(presence, presence + 1);

	if (!goes_on && sampler->ranking)
		pnn_ranking_retire(sampler->ranking, presence->object);
	if (goes_on || walker->states == NULL)
		return;
	sampler->idle[sampler->idle_count++] = walker->states;
	walker->states = NULL;
	walker->leg = NULL;
}

static void
look_up_points(const Sampler *sampler, const Runner *runner, int first, int count, double *points)
{
	int states = pnn_presence_layer(runner->presence)->count;

	for (ptrdiff_t axis = 0; axis < pnn_axis_count(sampler->influence->space); axis++)
		pnn_kernels->look_up(runner->axes + axis * states, states, runner->states + first, count,
							 points + axis * count);
}

static void
find_distances(const Sampler *sampler, const Runner *runner, int first, int count, double *out)
{
	PnnSpace space = sampler->influence->space;
	double *own_points = sampler->points + (ptrdiff_t) 3 * CHUNK_WORLDS;

	if (runner->axes == NULL)
	{
		pnn_kernels->look_up(runner->presence->distance,
							 pnn_presence_layer(runner->presence)->count, runner->states + first,
							 count, out);
		return;
	}
	look_up_points(sampler, runner, first, count, own_points);
	pnn_kernels->distance(sampler->points, own_points, pnn_axis_count(space), space == PNN_SPHERE,
						  count, out);
}

static uint64_t *
wins_of(const Sampler *sampler, int runner)
{
	return sampler->wins + (ptrdiff_t) runner * (sampler->block_capacity / PNN_WORD_WORLDS);
}

static void
judge_chunk(const Sampler *sampler, int runner_count, int first, int count)
{
	for (ptrdiff_t r = 0; r < runner_count; r++)
		find_distances(sampler, &sampler->runners[r], first, count, sampler->distances + r * count);
	if (pnn_has_rivals(sampler->influence->criterion))
		pnn_kernels->kth_least(sampler->distances, runner_count, sampler->influence->criterion.k,
							   count, sampler->least);
	for (int r = 0; r < runner_count; r++)
		pnn_kernels->at_most(sampler->distances + (ptrdiff_t) r * count, sampler->least, count,
							 wins_of(sampler, r) + first / PNN_WORD_WORLDS);
	pnn_poll();
}

static void
judge_tick(Sampler *sampler, int tick)
{
	const PnnInfluenceSet *influence = sampler->influence;
	int runner_count = pnn_presences_at(influence, tick);
	Runner place = {0};

	if (!pnn_tick_is_in_doubt(influence, tick))
	{
		for (int r = 0; r < runner_count; r++)
			memset(wins_of(sampler, r), 0xFF, sampler->world_count / 8);
		return;
	}
	if (influence->near && influence->near[tick].ranks)
	{
		pnn_rank_tick(sampler->ranking, tick, sampler->walkers, sampler->wins);
		return;
	}
	if (influence->place)
		place = bring_to_tick(sampler, influence->place[tick]);
	if (influence->near && influence->near[tick].reach > 0)
	{
		pnn_search_vicinity(influence, tick, sampler->walkers, sampler->wins,
							sampler->block_capacity / PNN_WORD_WORLDS);
		pnn_free(place.axes);
		return;
	}
	for (int r = 0; r < runner_count; r++)
		sampler->runners[r] =
			bring_to_tick(sampler, influence->by_tick[influence->tick_start[tick] + r]);
	for (int first = 0; first < sampler->world_count; first += CHUNK_WORLDS)
	{
		int count = PNN_MIN(CHUNK_WORLDS, sampler->world_count - first);

		if (influence->place)
			look_up_points(sampler, &place, first, count, sampler->points);
		judge_chunk(sampler, runner_count, first, count);
	}
	for (int r = 0; r < runner_count; r++)
		pnn_free(sampler->runners[r].axes);
	pnn_free(place.axes);
}

static double *
new_chunks(size_t count)
{
	return pnn_alloc_aligned(count, CHUNK_WORLDS * sizeof(double));
}

static Sampler
make_sampler(const PnnInfluenceSet *influence, int samples, uint64_t seed)
{
	size_t walkers = (size_t) influence->object_count + 1;
	int block = pnn_round_up_to_words(PNN_MIN(samples, PNN_BLOCK_WORLDS));
	size_t crowd = 0;

	for (int tick = 0; tick < influence->tick_count; tick++)
		crowd = PNN_MAX(crowd, (size_t) pnn_presences_at(influence, tick));

	Sampler sampler = {
		.influence = influence,
		.walkers = PNN_NEW_ZERO(PnnWalker, walkers),
		.idle = PNN_NEW(uint32_t *, walkers),
		.block_capacity = block,
		.ranking = influence->near ? pnn_ranking_create(influence, block) : NULL,
		.runners = PNN_NEW(Runner, crowd),
		.distances = new_chunks(crowd),
		.least = new_chunks(PNN_MAX(PNN_MIN((size_t) influence->criterion.k, crowd), 1)),
		.points = new_chunks(influence->place ? 6 : 0),
		.wins = PNN_NEW(uint64_t, crowd * (block / PNN_WORD_WORLDS)),
	};

	for (int i = 0; i < CHUNK_WORLDS && !pnn_has_rivals(influence->criterion); i++)
		sampler.least[i] = influence->criterion.distance;
	for (int i = 0; i < influence->object_count; i++)
		sampler.walkers[i].key =
			pnn_walker_key(seed, influence->objects[i].id, strlen(influence->objects[i].id));
	sampler.walkers[influence->object_count].key = pnn_walker_key(seed ^ PNN_PLACE_SALT, NULL, 0);
	return sampler;
}

double
pnn_sample_worlds(const PnnInfluenceSet *influence, int samples, uint64_t seed, bool is_chunk,
				  PnnWinSink sink, void *context)
{
	Sampler sampler = make_sampler(influence, samples, seed);

	for (int first = 0; first < samples && influence->presence_count > 0; first += PNN_BLOCK_WORLDS)
	{
		int worlds = PNN_MIN(PNN_BLOCK_WORLDS, samples - first);

		sampler.world_count = pnn_round_up_to_words(worlds);
		sampler.space.bias = 0; /* it will be the same in every block */
		for (int i = 0; i <= influence->object_count; i++)
		{
			sampler.walkers[i].first_world = first;
			sampler.walkers[i].world_count = sampler.world_count;
			sampler.walkers[i].leg = NULL;
			sampler.walkers[i].is_thorough = is_chunk;
		}
		for (int tick = 0; tick < influence->tick_count; tick++)
		{
			size_t words = sampler.world_count / PNN_WORD_WORLDS;

			judge_tick(&sampler, tick);
			for (int r = 0; r < pnn_presences_at(influence, tick); r++)
			{
				const PnnPresence *presence = influence->by_tick[influence->tick_start[tick] + r];
				uint64_t *wins = wins_of(&sampler, r);

				wins[words - 1] &= UINT64_MAX >> (sampler.world_count - worlds);
				sink(context, presence, first / PNN_WORD_WORLDS, wins, words);
				retire_if_done(&sampler, presence);
			}
			pnn_poll();
		}
	}
	return sampler.space.bias;
}
