/*
 * Nanoseconds per transition of pnn's sampler, table building included, and of
 * a scalar sampler that searches cumulative probabilities. Both walk the same
 * legs of a random network like the paper's.
 */
#include <stdio.h>

#include "core/leg/adapt.h"
#include "core/leg/walker.h"
#include "core/model/chain.h"
#include "harness/host.h"

#define STATES 3000
#define BRANCHING 6.0
#define LEGS 200
#define TICKS 10
#define WORLDS 10048

static uint64_t random_state = 1;
static _Alignas(64) uint32_t states[WORLDS];
static volatile uint32_t sink;

static double
uniform(void)
{
	random_state = random_state * 6364136223846793005U + 1442695040888963407U;
	return (double) (random_state >> 11) * 0x1p-53;
}

static PnnModel *
make_network(void)
{
	PnnChainState *sites = PNN_NEW(PnnChainState, STATES);
	PnnChainMove *moves = NULL;
	size_t capacity = 0;
	size_t count = 0;
	size_t size;

	for (int i = 0; i < STATES; i++)
	{
		double x = uniform();

		sites[i] = (PnnChainState){i, {{x, uniform()}}};
	}
	for (int i = 0; i < STATES; i++)
		for (int j = 0; j < STATES; j++)
		{
			double length = pnn_distance(PNN_PLANE, sites[i].coordinates, sites[j].coordinates);

			if (i == j || length >= sqrt(BRANCHING / (STATES * M_PI)))
				continue;
			PNN_RESERVE(moves, capacity, count + 1);
			moves[count++] = (PnnChainMove){i, j, 1 / length, 0};
		}

	void *bytes =
		pnn_chain_build(&(PnnModelHeader){.step = PNN_SECOND}, sites, STATES, moves, count, &size);

	return pnn_model_open(bytes, size);
}

static PnnLeg *
random_leg(const PnnModel *model)
{
	PnnLeg *leg = NULL;

	while (leg == NULL || leg->layers[TICKS / 2].count < 20)
	{
		PnnState from = (PnnState) (uniform() * STATES);

		leg = pnn_leg_adapt(model, (PnnLegEnds){from, (PnnState) (uniform() * STATES), 0, TICKS},
							NULL);
	}
	return leg;
}

static void
step_by_search(const PnnLeg *leg, int offset)
{
	const PnnLayer *layer = &leg->layers[offset];
	ptrdiff_t width = layer->widest_row;
	int32_t *targets = PNN_NEW(int32_t, layer->count * width);
	double *cumulative = PNN_NEW(double, layer->count *width);

	for (int i = 0; i < layer->count; i++)
	{
		double *row = cumulative + i * width;
		int count = pnn_leg_moves(leg, offset, i, targets + i * width, row);

		for (int move = 1; move < count; move++)
			row[move] += row[move - 1];
		row[count - 1] = 1;
	}
	for (int world = 0; world < WORLDS; world++)
	{
		ptrdiff_t move = states[world] * width;
		double draw = uniform();

		while (cumulative[move] <= draw)
			move++;
		states[world] = targets[move];
	}
	pnn_free(targets);
	pnn_free(cumulative);
}

/* The last step of a leg is left out: it is certain, and pnn skips it. */
static double
time_legs(PnnLeg *const *legs, bool by_search)
{
	PnnWalkSpace space = {0};
	double started = pnn_seconds();

	for (int i = 0; i < LEGS; i++)
	{
		PnnWalker walker = {.key = i, .world_count = WORLDS, .states = states};

		pnn_walk_to(&walker, &space, legs[i], 0, 0);
		for (int offset = 0; offset < TICKS - 1; offset++)
			if (by_search)
				step_by_search(legs[i], offset);
			else
				pnn_walk_to(&walker, &space, legs[i], 0, offset + 1);
		sink = states[0];
	}
	return (pnn_seconds() - started) * 1e9 / ((double) LEGS * (TICKS - 1) * WORLDS);
}

static double
best_of_five(PnnLeg *const *legs, bool by_search)
{
	double best = INFINITY;

	for (int run = 0; run < 5; run++)
		best = fmin(best, time_legs(legs, by_search));
	return best;
}

int
main(void)
{
	PnnLeg *legs[LEGS];

	test_host_install();

	const PnnModel *model = make_network();

	for (int i = 0; i < LEGS; i++)
		legs[i] = random_leg(model);
	printf("search %g\n", best_of_five(legs, true));
	for (PnnSimd simd = PNN_SIMD_AVX512; simd <= PNN_SIMD_OFF; simd++)
	{
		pnn_kernels = pnn_kernels_for(simd);
		if (pnn_kernels)
			printf("%s %g\n", pnn_kernels->name, best_of_five(legs, false));
	}
	return 0;
}
