/* The engines against each other, under the sanitizers. test/oracle has the truth. */
#include "core/base/kernels.h"
#include "core/exact/exact.h"
#include "core/exact/instant.h"
#include "core/exact/problem.h"
#include "core/leg/adapt.h"
#include "core/model/chain.h"
#include "core/sample/tally.h"
#include "harness/check.h"

#define STATES 30
#define OBJECTS 4
#define TICKS 8
#define SETS 12

static const char *const ids[OBJECTS] = {"a", "b", "c", "d"};

static int
below(int limit)
{
	static uint32_t counter;
	uint32_t value = counter++;

	PNN_SCRAMBLE(value, 2);
	return (int) (value % limit);
}

/* A road on which a step goes up to two states either way. */
static const PnnModel *
road(void)
{
	PnnChainState states[STATES];
	PnnChainMove moves[5 * STATES];
	size_t count = 0;
	size_t size;

	for (int i = 0; i < STATES; i++)
	{
		states[i] = (PnnChainState){i, {{i, below(3)}}};
		for (int j = PNN_MAX(i - 2, 0); j <= PNN_MIN(i + 2, STATES - 1); j++)
			moves[count++] = (PnnChainMove){i, j, 1 + below(4), 0};
	}

	void *bytes =
		pnn_chain_build(&(PnnModelHeader){.step = 1}, states, STATES, moves, count, &size);

	return pnn_model_open(bytes, size);
}

static PnnPresence
presence_on(const PnnLeg *leg, int object, int tick)
{
	const PnnPoint *points = pnn_layer_points(leg, tick + 1);
	double *distance = PNN_NEW(double, STATES);
	PnnPresence presence = {object, tick, leg, tick + 1, distance, NULL, INFINITY, 0};

	for (int s = 0; s < leg->layers[tick + 1].count; s++)
	{
		distance[s] = pnn_distance(PNN_PLANE, points[s], (PnnPoint){{0, 1}});
		presence.nearest = fmin(presence.nearest, distance[s]);
		presence.farthest = fmax(presence.farthest, distance[s]);
	}
	return presence;
}

/* Each object has one leg, and is never pruned. */
static const PnnInfluenceSet *
random_set(int k)
{
	static const int64_t ticks[TICKS] = {1, 2, 3, 4, 5, 6, 7, 8};
	const PnnModel *model = road();
	PnnInfluenceSet influence = {.clock = {1, 0},
								 .criterion = pnn_among_nearest(k),
								 .tick_count = TICKS,
								 .times = ticks,
								 .object_count = OBJECTS,
								 .objects = PNN_NEW(PnnObject, OBJECTS),
								 .presence_count = OBJECTS * TICKS,
								 .presences = PNN_NEW(PnnPresence, (size_t) OBJECTS * TICKS),
								 .tick_start = PNN_NEW_ZERO(int, TICKS + 1),
								 .by_tick = PNN_NEW(const PnnPresence *, (size_t) OBJECTS *TICKS)};
	PnnPresence *next = influence.presences;

	for (int i = 0; i < OBJECTS; i++)
	{
		PnnState from = pnn_model_find_state(model, 3 * i + below(5));
		PnnState to = pnn_model_find_state(model, 3 * i + below(5));
		const PnnLeg *leg = pnn_leg_adapt(model, (PnnLegEnds){from, to, 0, TICKS + 1}, NULL);

		influence.objects[i] = (PnnObject){ids[i], TICKS, next};
		for (int tick = 0; tick < TICKS; tick++, next++)
		{
			*next = presence_on(leg, i, tick);
			influence.by_tick[tick * OBJECTS + i] = next;
			influence.tick_start[tick + 1] = (tick + 1) * OBJECTS;
		}
	}
	return pnn_copy(&influence, 1, sizeof(influence));
}

static double
solve(const PnnInfluenceSet *influence, int object, const int *members, int count,
	  bool must_win_all)
{
	PnnProblem problem = pnn_problem_build(influence, &influence->objects[object], members, count,
										   PNN_ALL_RIVALS, must_win_all);

	pnn_problem_shrink(&problem);

	double probability = pnn_problem_solve(&problem);

	pnn_problem_free(&problem);
	return probability;
}

TEST(a_problem_of_one_tick_agrees_with_the_sweep)
{
	for (int i = 0; i < SETS; i++)
	{
		const PnnInfluenceSet *influence = random_set(1 + i % 3);
		const double *chances = pnn_instant_chances(influence);

		for (int p = 0; p < influence->presence_count; p++)
			CHECK_NEAR(solve(influence, p / TICKS, &influence->presences[p].tick, 1, p % 2),
					   chances[p], 1e-13);
	}
}

TEST(sampled_intervals_hold_the_exact_answers)
{
	for (int i = 0; i < SETS; i++)
	{
		const PnnInfluenceSet *influence = random_set(1 + i % 3);
		PnnQuestion question = {.quantifier = i % 2 ? PNN_FORALL : PNN_EXISTS,
								.samples = 20001,
								.confidence = 1 - 1e-6};
		PnnAnswer answer = pnn_tally(influence, &question);

		CHECK(answer.count > 0);
		for (const PnnRow *row = answer.rows; row < answer.rows + answer.count; row++)
		{
			double truth = solve(influence, row->id[0] - 'a', NULL, TICKS, i % 2);

			CHECK(row->low <= truth && truth <= row->high + 1e-13);
		}
	}
}

TEST(every_instruction_set_gives_the_same_exact_bits)
{
	const PnnInfluenceSet *influence = random_set(2);
	double portable = solve(influence, 1, NULL, TICKS, true);

	CHECK(portable > 0.01 && portable < 0.99);
	for (PnnSimd simd = PNN_SIMD_AVX512; simd <= PNN_SIMD_OFF; simd++)
		if (pnn_kernels_for(simd) != NULL)
		{
			pnn_kernels = pnn_kernels_for(simd);
			CHECK(solve(influence, 1, NULL, TICKS, true) == portable);
		}
}

static unsigned
tick_mask(const PnnRow *row)
{
	unsigned mask = 0;

	for (int i = 0; i < row->tick_count; i++)
		mask |= 1U << row->times[i];
	return mask;
}

static bool
has_superset(const PnnAnswer *answer, const PnnRow *row)
{
	for (const PnnRow *other = answer->rows; other < answer->rows + answer->count; other++)
		if (other->id == row->id && other->tick_count > row->tick_count &&
			(tick_mask(row) & ~tick_mask(other)) == 0)
			return true;
	return false;
}

TEST(maximal_sets_are_those_of_all_sets_without_a_superset)
{
	for (int i = 0; i < SETS; i++)
	{
		const PnnInfluenceSet *influence = random_set(1 + i % 2);
		PnnQuestion question = {PNN_CONTINUOUS, PNN_SAMPLE, PNN_ALL_SETS,		 0.3 + 0.05 * i,
								1000,			0.9,		.max_results = 10000};
		PnnAnswer all = pnn_tally(influence, &question);
		size_t found = 0;

		question.sets = PNN_MAXIMAL_SETS;

		PnnAnswer maximal = pnn_tally(influence, &question);

		for (const PnnRow *row = all.rows; row < all.rows + all.count; row++)
			if (!has_superset(&all, row))
			{
				CHECK(found < maximal.count && maximal.rows[found].id[0] == row->id[0]);
				CHECK_EQUAL(tick_mask(&maximal.rows[found++]), tick_mask(row));
			}
		CHECK(found > 0 && found == maximal.count);
	}
}

TEST(a_refusal_comes_before_the_work)
{
	const PnnInfluenceSet *influence = random_set(2);
	PnnQuestion question = {.quantifier = PNN_EXISTS};
	double cost = pnn_rough_exact_cost(influence, &question, INFINITY);

	test_host.polls = 0;
	CHECK_FAILS(pnn_exact(influence, &question, 1000), PNN_TOO_LARGE, "pnn.exact_budget");

	double refusing = (double) test_host.polls;

	CHECK(pnn_exact(influence, &question, cost).count > 0);
	CHECK(test_host.polls > 100 * refusing);
}
