/* Keeps the path that each world takes as a byte, which the kernel compares 64 at a time. */
#include "core/sample/ranking.h"

typedef struct Drawn
{
	uint8_t *paths; /* by world; NULL unless they have been drawn */
	int64_t strand;
} Drawn;

struct PnnRanking
{
	const PnnInfluenceSet *influence;
	int block_capacity;
	Drawn *drawn;	/* by object */
	uint8_t **idle; /* the arrays of objects that have left */
	int idle_count;
	uint32_t *states;
	uint8_t *zeros; /* the paths of an object that is certain */
};

PnnRanking *
pnn_ranking_create(const PnnInfluenceSet *influence, int block_capacity)
{
	PnnRanking ranking = {influence,
						  block_capacity,
						  PNN_NEW_ZERO(Drawn, influence->object_count),
						  PNN_NEW(uint8_t *, influence->object_count),
						  .states = pnn_alloc_aligned(block_capacity, sizeof(uint32_t)),
						  .zeros = PNN_NEW_ZERO(uint8_t, block_capacity)};

	return pnn_copy(&ranking, 1, sizeof(ranking));
}

void
pnn_ranking_retire(PnnRanking *ranking, int object)
{
	if (ranking->drawn[object].paths)
		ranking->idle[ranking->idle_count++] = ranking->drawn[object].paths;
	ranking->drawn[object].paths = NULL;
}

static const uint8_t *
paths_of(PnnRanking *ranking, const PnnPresence *presence, PnnWalker walker)
{
	Drawn *drawn = &ranking->drawn[presence->object];

	if (!pnn_leg_is_ensemble(presence->leg))
		return ranking->zeros;
	if (drawn->paths && drawn->strand == presence->strand)
		return drawn->paths;
	if (drawn->paths == NULL)
		drawn->paths = ranking->idle_count > 0 ? ranking->idle[--ranking->idle_count]
											   : pnn_alloc_aligned(ranking->block_capacity, 1);
	drawn->strand = presence->strand;
	walker.states = ranking->states;
	walker.leg = NULL;
	pnn_walk_to(&walker, NULL, presence->leg, presence->strand, 0);
	pnn_kernels->to_bytes(walker.states, walker.world_count, drawn->paths);
	return drawn->paths;
}

void
pnn_rank_tick(PnnRanking *ranking, int tick, const PnnWalker *walkers, uint64_t *wins)
{
	const PnnInfluenceSet *influence = ranking->influence;
	const PnnPresence *const *presences = influence->by_tick + influence->tick_start[tick];
	const PnnNearPaths *near = &influence->near[tick];
	ptrdiff_t stride = ranking->block_capacity / PNN_WORD_WORLDS;
	int count = pnn_presences_at(influence, tick);
	const uint8_t **paths = PNN_NEW(const uint8_t *, count);
	uint64_t *word = PNN_NEW_ZERO(uint64_t, count);

	for (int i = 0; i < count; i++, pnn_poll())
		paths[i] = paths_of(ranking, presences[i], walkers[presences[i]->object]);
	for (int at = 0; at < walkers->world_count / PNN_WORD_WORLDS; at++, pnn_poll())
	{
		pnn_kernels->first_places(near->ranks, near->count, influence->criterion.k, paths, word);
		for (int i = 0; i < count; i++)
		{
			wins[i * stride + at] = word[i];
			word[i] = 0;
			paths[i] += PNN_WORD_WORLDS;
			__builtin_prefetch(paths[i]);
		}
	}
	pnn_free(paths);
	pnn_free(word);
}
