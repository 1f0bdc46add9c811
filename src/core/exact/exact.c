/*
 * Implements the methods `exact` and `pairwise`, and estimates what an exact answer would cost.
 *
 * A single tick is handled by instant.c. Anything longer becomes one problem for each object or
 * time set, or one for each rival in the paper's pairwise product.
 */
#include "core/exact/exact.h"

#include "core/exact/cost.h"
#include "core/exact/instant.h"
#include "core/exact/problem.h"
#include "core/result/timesets.h"

typedef struct Estimate
{
	double cost;
	double planning_left;
} Estimate;

typedef struct Judge
{
	const PnnInfluenceSet *influence;
	const double *instants; /* per presence */
	double budget;
	double spent;
	int *members;
	bool *is_met; /* per object; all false between calls */
	int *rivals;
} Judge;

static bool
is_one_instant(const PnnInfluenceSet *influence)
{
	return influence->tick_count == 1 && pnn_has_rivals(influence->criterion);
}

static bool
can_qualify(const PnnInfluenceSet *influence, const PnnQuestion *question, const PnnObject *object)
{
	return question->quantifier != PNN_FORALL || pnn_is_candidate(influence, object);
}

static PnnProblem
whole_problem(const PnnInfluenceSet *influence, const PnnQuestion *question,
			  const PnnObject *object)
{
	return pnn_problem_build(influence, object, NULL, object->presence_count, PNN_ALL_RIVALS,
							 question->quantifier != PNN_EXISTS);
}

static double
problem_cost(const PnnProblem *problem)
{
	return PNN_PROBLEM_COST + pnn_shrinking_cost(problem) + pnn_solving_cost(problem);
}

/* The next two functions free the problem. */
static double
estimate_problem(Estimate *estimate, PnnProblem problem)
{
	double planning = pnn_shrinking_cost(&problem);

	if (planning <= estimate->planning_left)
	{
		estimate->planning_left -= planning;
		pnn_problem_shrink(&problem);
	}

	double cost = problem_cost(&problem);

	pnn_problem_free(&problem);
	return cost;
}

static double
decide(PnnProblem problem)
{
	pnn_problem_shrink(&problem);

	double probability = pnn_problem_solve(&problem);

	pnn_problem_free(&problem);
	return probability;
}

/*
 * Estimates the cost of the search for time sets, as a number of problems that span all open
 * rounds.
 */
static double
count_time_sets(const PnnQuestion *question, int rounds)
{
	if (rounds < 2)
		return 0;
	return question->sets == PNN_INTERVALS ? rounds : ldexp(1, PNN_MIN(rounds, 200) - 2);
}

static double
estimate_objects(const PnnInfluenceSet *influence, const PnnQuestion *question, double limit,
				 double planning)
{
	bool is_continuous = question->quantifier == PNN_CONTINUOUS;
	Estimate estimate = {0, planning};

	if (influence->is_tangled)
		return INFINITY;

	if (is_continuous || is_one_instant(influence))
		estimate.cost = pnn_instant_cost(influence);
	if (is_one_instant(influence))
		return estimate.cost;
	for (int i = 0; i < influence->object_count && estimate.cost <= limit; i++)
	{
		const PnnObject *object = &influence->objects[i];

		if (!can_qualify(influence, question, object))
			continue;

		PnnProblem problem = whole_problem(influence, question, object);
		double repeats = is_continuous ? count_time_sets(question, problem.round_count) : 1;

		estimate.cost += PNN_MEMBER_COST * object->presence_count;
		estimate.cost += repeats * estimate_problem(&estimate, problem);
	}
	return estimate.cost;
}

double
pnn_rough_exact_cost(const PnnInfluenceSet *influence, const PnnQuestion *question, double limit)
{
	return estimate_objects(influence, question, limit, -1);
}

double
pnn_careful_exact_cost(const PnnInfluenceSet *influence, const PnnQuestion *question, double limit)
{
	double cost = pnn_rough_exact_cost(influence, question, limit);
	double share =
		!pnn_has_rivals(influence->criterion) ? PNN_WITHIN_PLANNING_SHARE : PNN_PLANNING_SHARE;

	return cost <= limit ? cost : estimate_objects(influence, question, limit, share * limit);
}

void
pnn_refuse_tangle(void)
{
	pnn_fail(PNN_BAD_ARGUMENT, "Use method => 'sample' or 'auto', or give every fix an accuracy.",
			 "no exact answer is possible for an object whose fixes alternate between having an "
			 "accuracy and having none");
}

void
pnn_check_budget(double cost, double budget)
{
	const char *hint =
		"Use method => 'sample' or 'auto', shorten the window or raise pnn.exact_budget.";

	if (cost <= budget)
		return;
	/*
	 * Counting stops soon after the budget is passed, so only a far larger estimate is worth
	 * quoting.
	 */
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
	return judge->instants[object->presences + member - judge->influence->presences];
}

static PnnChance
judge_exactly(void *context, int number, const int *members, int count)
{
	Judge *judge = context;
	const PnnObject *object = &judge->influence->objects[number];

	if (count == 1)
		return pnn_known_chance(instant_chance(judge, object, members[0]));
	sort_members(judge, members, count);

	PnnProblem problem =
		pnn_problem_build(judge->influence, object, judge->members, count, PNN_ALL_RIVALS, true);

	pnn_check_budget(judge->spent + pnn_shrinking_cost(&problem), judge->budget);
	pnn_problem_shrink(&problem);
	judge->spent += problem_cost(&problem);
	pnn_check_budget(judge->spent, judge->budget);

	double probability = pnn_problem_solve(&problem);

	pnn_problem_free(&problem);
	return pnn_known_chance(probability);
}

/*
 * Fails early if the search is sure to exceed the budget. How many sets it will try depends on
 * their probabilities, but the most expensive set is known beforehand: it has all the ticks that
 * qualify on their own.
 */
static void
check_widest_sets(Judge *judge, const PnnQuestion *question)
{
	const PnnInfluenceSet *influence = judge->influence;
	Estimate estimate = {judge->spent, PNN_PLANNING_SHARE * judge->budget};

	for (const PnnObject *object = influence->objects;
		 object < influence->objects + influence->object_count; object++)
	{
		int count = 0;

		for (int i = 0; i < object->presence_count; i++)
			if (pnn_qualifies(question, instant_chance(judge, object, i)))
				judge->members[count++] = i;
		if (count > 1)
			estimate.cost +=
				estimate_problem(&estimate, pnn_problem_build(influence, object, judge->members,
															  count, PNN_ALL_RIVALS, true));
		pnn_check_budget(estimate.cost, judge->budget);
	}
}

static void
find_time_sets(Judge *judge, PnnSetJudge function, const PnnQuestion *question, PnnAnswer *answer)
{
	const PnnInfluenceSet *influence = judge->influence;
	PnnTickList *lists = PNN_NEW(PnnTickList, influence->object_count);
	int64_t *times = PNN_NEW(int64_t, influence->presence_count);

	for (int i = 0; i < influence->presence_count; i++)
		times[i] = influence->times[influence->presences[i].tick];
	for (int i = 0; i < influence->object_count; i++)
	{
		const PnnObject *object = &influence->objects[i];

		lists[i] = (PnnTickList){object->id, object->presence_count,
								 times + (object->presences - influence->presences)};
	}
	pnn_find_time_sets(
		&(PnnTimeSetSearch){lists, influence->object_count, influence->clock.step, function, judge},
		question, answer);
}

static void
add_exact_time_sets(const PnnInfluenceSet *influence, const PnnQuestion *question, double budget,
					PnnAnswer *answer)
{
	Judge judge = {.influence = influence, .budget = budget, .spent = pnn_instant_cost(influence)};

	pnn_check_budget(judge.spent, budget);
	judge.instants = pnn_instant_chances(influence);
	judge.members = PNN_NEW(int, influence->tick_count);
	if (isfinite(budget))
		check_widest_sets(&judge, question);
	find_time_sets(&judge, judge_exactly, question, answer);
}

static void
add_exact_objects(const PnnInfluenceSet *influence, const PnnQuestion *question, double budget,
				  PnnAnswer *answer)
{
	if (isfinite(budget))
		pnn_check_budget(pnn_careful_exact_cost(influence, question, budget), budget);

	const double *instants = is_one_instant(influence) ? pnn_instant_chances(influence) : NULL;

	for (int i = 0; i < influence->object_count; i++)
	{
		const PnnObject *object = &influence->objects[i];

		if (!can_qualify(influence, question, object))
			continue;

		double probability = instants != NULL ? instants[object->presences - influence->presences]
											  : decide(whole_problem(influence, question, object));

		pnn_add_row(answer, question, object->id, pnn_known_chance(probability), NULL, 0);
	}
}

PnnAnswer
pnn_exact(const PnnInfluenceSet *influence, const PnnQuestion *question, double budget)
{
	PnnAnswer answer = {.method = PNN_EXACT};

	if (influence->is_tangled)
		pnn_refuse_tangle();
	if (question->quantifier == PNN_CONTINUOUS)
		add_exact_time_sets(influence, question, budget, &answer);
	else
		add_exact_objects(influence, question, budget, &answer);
	pnn_sort_rows(&answer);
	return answer;
}

/* Lists the other objects that are present at any tick of the set, in the order of their ids. */
static int
list_rivals(Judge *judge, const PnnObject *object, int count)
{
	const PnnInfluenceSet *influence = judge->influence;
	int rival_count = 0;

	for (int i = 0; i < count; i++)
	{
		const PnnPresence *own = &object->presences[judge->members[i]];

		pnn_poll_every(i);
		for (int j = influence->tick_start[own->tick]; j < influence->tick_start[own->tick + 1];
			 j++)
		{
			int rival = influence->by_tick[j]->object;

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

/* Returns whether some rival is certainly closer at one tick of the set. */
static bool
is_pruned(const Judge *judge, const PnnObject *object, int count)
{
	PnnProblem problem =
		pnn_problem_build(judge->influence, object, judge->members, count, PNN_ALL_RIVALS, true);

	pnn_problem_free(&problem);
	return problem.outcome == 0;
}

/*
 * Returns the product of the chances to beat each rival, with the Fréchet bounds on the chance to
 * beat them all.
 */
static PnnChance
judge_pairwise(void *context, int number, const int *members, int count)
{
	Judge *judge = context;
	const PnnObject *object = &judge->influence->objects[number];
	PnnChance chance = pnn_known_chance(1);

	sort_members(judge, members, count);
	if (is_pruned(judge, object, count))
		return pnn_known_chance(0);

	int rival_count = list_rivals(judge, object, count);

	for (int i = 0; i < rival_count && chance.probability > 0; i++)
	{
		double factor = fmin(1, decide(pnn_problem_build(judge->influence, object, judge->members,
														 count, judge->rivals[i], true)));

		chance.probability *= factor;
		chance.low = fmax(factor - (1 - chance.low), 0);
		chance.high = fmin(chance.high, factor);
	}
	return chance;
}

PnnAnswer
pnn_pairwise(const PnnInfluenceSet *influence, const PnnQuestion *question)
{
	PnnAnswer answer = {.method = PNN_PAIRWISE};
	Judge judge = {.influence = influence,
				   .members = PNN_NEW(int, influence->tick_count),
				   .is_met = PNN_NEW_ZERO(bool, influence->object_count),
				   .rivals = PNN_NEW(int, influence->object_count)};

	if (influence->is_tangled)
		pnn_refuse_tangle();
	if (question->quantifier == PNN_CONTINUOUS)
		find_time_sets(&judge, judge_pairwise, question, &answer);
	else
		for (int i = 0; i < influence->object_count; i++)
			if (pnn_is_candidate(influence, &influence->objects[i]))
				pnn_add_row(&answer, question, influence->objects[i].id,
							judge_pairwise(&judge, i, NULL, influence->tick_count), NULL, 0);
	pnn_sort_rows(&answer);
	return answer;
}

PnnAnswer
pnn_exact_timeline(const PnnInfluenceSet *influence, const PnnQuestion *question)
{
	PnnAnswer answer = {.method = PNN_EXACT};
	const double *chances = pnn_instant_chances(influence);

	for (int i = 0; i < influence->presence_count; i++)
	{
		const PnnPresence *presence = &influence->presences[i];

		pnn_poll_every(i);
		pnn_add_row(&answer, question, influence->objects[presence->object].id,
					pnn_known_chance(chances[i]), &influence->times[presence->tick], 1);
	}
	pnn_sort_rows(&answer);
	return answer;
}
