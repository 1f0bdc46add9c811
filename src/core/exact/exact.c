/*
 * The methods `exact` and `pairwise`, and what an exact answer would cost.
 *
 * Single ticks go to instant.c. Everything else is a contest per object, per
 * time set or, for the paper's product, per rival.
 */
#include "core/exact/exact.h"

#include "core/answer/timesets.h"
#include "core/exact/contest.h"
#include "core/exact/instant.h"

/*
 * The share of a limit that may go into finding out whether it will hold. Two
 * chains shrink so well that finding out is much of their work.
 */
#define PLANNING_SHARE 0.1
#define WITHIN_PLANNING_SHARE 0.4

/* Setting up a contest, in nanoseconds. */
#define CONTEST_COST 150
#define MEMBER_COST 15

typedef struct Estimate
{
	double cost;
	double planning_left;
} Estimate;

typedef struct Judge
{
	const PnnScene *scene;
	const double *instants; /* per presence */
	double budget;
	double spent;
	int *members;
	bool *is_met; /* per object; all false between calls */
	int *rivals;
} Judge;

static bool
is_one_instant(const PnnScene *scene)
{
	return scene->tick_count == 1 && scene->k > 0;
}

static bool
can_qualify(const PnnScene *scene, const PnnQuestion *question, const PnnObject *object)
{
	return question->quantifier != PNN_FORALL || pnn_is_candidate(scene, object);
}

static PnnContest
whole_contest(const PnnScene *scene, const PnnQuestion *question, const PnnObject *object)
{
	return pnn_contest_build(scene, object, NULL, object->presence_count, PNN_ALL_RIVALS,
							 question->quantifier != PNN_EXISTS);
}

static double
contest_cost(const PnnContest *contest)
{
	return CONTEST_COST + pnn_shrinking_cost(contest) + pnn_solving_cost(contest);
}

/* These two use up the contest. */
static double
estimate_contest(Estimate *estimate, PnnContest contest)
{
	double planning = pnn_shrinking_cost(&contest);

	if (planning <= estimate->planning_left)
	{
		estimate->planning_left -= planning;
		pnn_contest_shrink(&contest);
	}

	double cost = contest_cost(&contest);

	pnn_contest_free(&contest);
	return cost;
}

static double
decide(PnnContest contest)
{
	pnn_contest_shrink(&contest);

	double probability = pnn_contest_solve(&contest);

	pnn_contest_free(&contest);
	return probability;
}

/* In effect, how many contests over all open rounds the search for time sets may take. */
static double
count_time_sets(const PnnQuestion *question, int rounds)
{
	if (rounds < 2)
		return 0;
	return question->sets == PNN_INTERVALS ? rounds : ldexp(1, PNN_MIN(rounds, 200) - 2);
}

static double
estimate_objects(const PnnScene *scene, const PnnQuestion *question, double limit, double planning)
{
	bool is_continuous = question->quantifier == PNN_CONTINUOUS;
	Estimate estimate = {0, planning};

	if (is_continuous || is_one_instant(scene))
		estimate.cost = pnn_instant_cost(scene);
	if (is_one_instant(scene))
		return estimate.cost;
	for (int i = 0; i < scene->object_count && estimate.cost <= limit; i++)
	{
		const PnnObject *object = &scene->objects[i];

		if (!can_qualify(scene, question, object))
			continue;

		PnnContest contest = whole_contest(scene, question, object);
		double repeats = is_continuous ? count_time_sets(question, contest.round_count) : 1;

		estimate.cost += MEMBER_COST * object->presence_count;
		estimate.cost += repeats * estimate_contest(&estimate, contest);
	}
	return estimate.cost;
}

double
pnn_rough_exact_cost(const PnnScene *scene, const PnnQuestion *question, double limit)
{
	return estimate_objects(scene, question, limit, -1);
}

double
pnn_careful_exact_cost(const PnnScene *scene, const PnnQuestion *question, double limit)
{
	double cost = pnn_rough_exact_cost(scene, question, limit);
	double share = scene->k == 0 ? WITHIN_PLANNING_SHARE : PLANNING_SHARE;

	return cost <= limit ? cost : estimate_objects(scene, question, limit, share * limit);
}

static void
check_budget(double cost, double budget)
{
	const char *hint =
		"Use method => 'sample' or 'auto', shorten the window or raise pnn.exact_budget.";

	if (cost <= budget)
		return;
	/* The count stops soon after the budget, so a small excess says nothing. */
	if (cost > 10 * budget && isfinite(cost))
		pnn_fail(PNN_TOO_LARGE, hint,
				 "an exact answer would take more steps than pnn.exact_budget (%g), perhaps %.0e",
				 budget, cost);
	pnn_fail(PNN_TOO_LARGE, hint,
			 "an exact answer would take more steps than pnn.exact_budget (%g)", budget);
}

static int
compare_ints(const void *a, const void *b)
{
	return PNN_ORDER(*(const int *) a, *(const int *) b);
}

static void
sort_members(Judge *judge, const int *members, int count)
{
	for (int i = 0; i < count; i++)
		judge->members[i] = members == NULL ? i : members[i];
	pnn_sort(judge->members, count, sizeof(int), compare_ints);
}

static double
instant_chance(const Judge *judge, const PnnObject *object, int member)
{
	return judge->instants[object->presences + member - judge->scene->presences];
}

static PnnChance
judge_exactly(void *context, const PnnObject *object, const int *members, int count)
{
	Judge *judge = context;

	if (count == 1)
		return pnn_known_chance(instant_chance(judge, object, members[0]));
	sort_members(judge, members, count);

	PnnContest contest =
		pnn_contest_build(judge->scene, object, judge->members, count, PNN_ALL_RIVALS, true);

	check_budget(judge->spent + pnn_shrinking_cost(&contest), judge->budget);
	pnn_contest_shrink(&contest);
	judge->spent += contest_cost(&contest);
	check_budget(judge->spent, judge->budget);

	double probability = pnn_contest_solve(&contest);

	pnn_contest_free(&contest);
	return pnn_known_chance(probability);
}

/*
 * How many sets the search will try depends on their probabilities. What is
 * known beforehand is the dearest: all the ticks that qualify on their own.
 */
static void
check_widest_sets(Judge *judge, const PnnQuestion *question)
{
	const PnnScene *scene = judge->scene;
	Estimate estimate = {judge->spent, PLANNING_SHARE * judge->budget};

	for (const PnnObject *object = scene->objects; object < scene->objects + scene->object_count;
		 object++)
	{
		int count = 0;

		for (int i = 0; i < object->presence_count; i++)
			if (pnn_qualifies(question, instant_chance(judge, object, i)))
				judge->members[count++] = i;
		if (count > 1)
			estimate.cost +=
				estimate_contest(&estimate, pnn_contest_build(scene, object, judge->members, count,
															  PNN_ALL_RIVALS, true));
		check_budget(estimate.cost, judge->budget);
	}
}

static void
add_exact_time_sets(const PnnScene *scene, const PnnQuestion *question, double budget,
					PnnAnswer *answer)
{
	Judge judge = {.scene = scene, .budget = budget, .spent = pnn_instant_cost(scene)};

	check_budget(judge.spent, budget);
	judge.instants = pnn_instant_chances(scene);
	judge.members = PNN_NEW(int, scene->tick_count);
	if (isfinite(budget))
		check_widest_sets(&judge, question);
	pnn_find_time_sets(scene, question, judge_exactly, &judge, answer);
}

static void
add_exact_objects(const PnnScene *scene, const PnnQuestion *question, double budget,
				  PnnAnswer *answer)
{
	if (isfinite(budget))
		check_budget(pnn_careful_exact_cost(scene, question, budget), budget);

	const double *instants = is_one_instant(scene) ? pnn_instant_chances(scene) : NULL;

	for (int i = 0; i < scene->object_count; i++)
	{
		const PnnObject *object = &scene->objects[i];

		if (!can_qualify(scene, question, object))
			continue;

		double probability = instants != NULL ? instants[object->presences - scene->presences]
											  : decide(whole_contest(scene, question, object));

		pnn_add_row(answer, question, object, pnn_known_chance(probability), NULL, 0);
	}
}

PnnAnswer
pnn_exact(const PnnScene *scene, const PnnQuestion *question, double budget)
{
	PnnAnswer answer = {.method = PNN_EXACT};

	if (question->quantifier == PNN_CONTINUOUS)
		add_exact_time_sets(scene, question, budget, &answer);
	else
		add_exact_objects(scene, question, budget, &answer);
	pnn_sort_rows(&answer);
	return answer;
}

/* The others who are present at any of the judge's members, by id. */
static int
list_rivals(Judge *judge, const PnnObject *object, int count)
{
	const PnnScene *scene = judge->scene;
	int rival_count = 0;

	for (int i = 0; i < count; i++)
	{
		const PnnPresence *own = &object->presences[judge->members[i]];

		pnn_poll_every(i);
		for (int j = scene->tick_start[own->tick]; j < scene->tick_start[own->tick + 1]; j++)
		{
			int rival = scene->by_tick[j]->object;

			if (rival != own->object && !judge->is_met[rival])
				judge->rivals[rival_count++] = rival;
			judge->is_met[rival] = rival != own->object;
		}
	}
	for (int i = 0; i < rival_count; i++)
		judge->is_met[judge->rivals[i]] = false;
	pnn_sort(judge->rivals, rival_count, sizeof(int), compare_ints);
	return rival_count;
}

/* Whether some rival is surely closer at one of the judge's members. */
static bool
is_pruned(const Judge *judge, const PnnObject *object, int count)
{
	PnnContest contest =
		pnn_contest_build(judge->scene, object, judge->members, count, PNN_ALL_RIVALS, true);

	pnn_contest_free(&contest);
	return contest.outcome == 0;
}

/* The product of the chances to beat each rival, between the Fréchet bounds on beating all. */
static PnnChance
judge_pairwise(void *context, const PnnObject *object, const int *members, int count)
{
	Judge *judge = context;
	PnnChance chance = pnn_known_chance(1);

	sort_members(judge, members, count);
	if (is_pruned(judge, object, count))
		return pnn_known_chance(0);

	int rival_count = list_rivals(judge, object, count);

	for (int i = 0; i < rival_count && chance.probability > 0; i++)
	{
		double factor = fmin(1, decide(pnn_contest_build(judge->scene, object, judge->members,
														 count, judge->rivals[i], true)));

		chance.probability *= factor;
		chance.low = fmax(factor - (1 - chance.low), 0);
		chance.high = fmin(chance.high, factor);
	}
	return chance;
}

PnnAnswer
pnn_pairwise(const PnnScene *scene, const PnnQuestion *question)
{
	PnnAnswer answer = {.method = PNN_PAIRWISE};
	Judge judge = {.scene = scene,
				   .members = PNN_NEW(int, scene->tick_count),
				   .is_met = PNN_NEW_ZERO(bool, scene->object_count),
				   .rivals = PNN_NEW(int, scene->object_count)};

	if (question->quantifier == PNN_CONTINUOUS)
		pnn_find_time_sets(scene, question, judge_pairwise, &judge, &answer);
	else
		for (int i = 0; i < scene->object_count; i++)
			if (pnn_is_candidate(scene, &scene->objects[i]))
				pnn_add_row(&answer, question, &scene->objects[i],
							judge_pairwise(&judge, &scene->objects[i], NULL, scene->tick_count),
							NULL, 0);
	pnn_sort_rows(&answer);
	return answer;
}

PnnAnswer
pnn_exact_timeline(const PnnScene *scene, const PnnQuestion *question)
{
	PnnAnswer answer = {.method = PNN_EXACT};
	const double *chances = pnn_instant_chances(scene);

	for (int i = 0; i < scene->presence_count; i++)
	{
		const PnnPresence *presence = &scene->presences[i];

		pnn_poll_every(i);
		pnn_add_row(&answer, question, &scene->objects[presence->object],
					pnn_known_chance(chances[i]), &scene->ticks[presence->tick], 1);
	}
	pnn_sort_rows(&answer);
	return answer;
}
