/*
 * Finds the sets of ticks that an object is likely enough to win all of.
 *
 * This takes the place of the paper's Algorithm 2. A set is never likelier than its subsets (the
 * Apriori principle), so a depth-first search extends only sets that qualify. The caller's judge
 * function supplies the probabilities, which may be sampled or exact.
 */
#include "core/result/timesets.h"

#include <stdlib.h>

/* The search may take STEPS_PER_RESULT steps for each row that it may return, plus FREE_STEPS. */
#define STEPS_PER_RESULT 200
#define FREE_STEPS 4000000

#define EXPLOSION_HINT \
	"Raise the threshold, shorten the window, pass sets => 'intervals' or raise pnn.max_results."

/* A tick that could be added to the current set, and the chance of the set with it. */
typedef struct Option
{
	int member;
	PnnChance chance;
} Option;

/* A set in the search for maximal ones, and the ways to extend it that are still untried. */
typedef struct Branch
{
	int size;
	int judged_size;
	Option *options;
	int option_count;
	int next_option;
	size_t first_cover; /* where its entries in the search's `covers` start */
	size_t rows_seen;	/* the rows from here on are not yet among its covers */
} Branch;

typedef struct Search
{
	const PnnTimeSetSearch *request;
	const PnnQuestion *question;
	PnnAnswer *answer;
	double steps_left;

	int object;
	int *members; /* the current set */
	int size;
	int *judged; /* the same set without the members that the others imply */
	int judged_size;

	/* For each open branch, the rows found so far that contain its set. */
	size_t *covers;
	size_t cover_count;
	size_t cover_capacity;
} Search;

static void
spend(Search *search, double steps)
{
	pnn_poll();
	search->steps_left -= steps;
	if (search->steps_left < 0)
		pnn_fail(PNN_TOO_LARGE, EXPLOSION_HINT,
				 "the search for time sets is too long for pnn.max_results (%d)",
				 search->question->max_results);
}

static void
check_row_count(const Search *search, double count)
{
	if (count > search->question->max_results)
		pnn_fail(PNN_TOO_LARGE,
				 search->question->sets == PNN_INTERVALS ? "Raise pnn.max_results."
														 : EXPLOSION_HINT,
				 "the answer has more time sets than pnn.max_results (%d)",
				 search->question->max_results);
}

static int64_t
tick_of(const Search *search, int member)
{
	return search->request->lists[search->object].times[member];
}

static void
report(Search *search, PnnChance chance)
{
	check_row_count(search, (double) search->answer->count + 1);

	int64_t *ticks = PNN_NEW(int64_t, search->size);

	for (int i = 0; i < search->size; i++)
		ticks[i] = tick_of(search, search->members[i]);
	pnn_sort(ticks, search->size, sizeof(int64_t), pnn_compare_times);
	pnn_add_row(search->answer, search->question, search->request->lists[search->object].id, chance,
				ticks, search->size);
}

static void
include(Search *search, int member, bool is_implied)
{
	search->members[search->size++] = member;
	if (!is_implied)
		search->judged[search->judged_size++] = member;
}

/*
 * Returns the chance of the current set plus some options. `skip_certain` leaves out those of
 * probability 1.
 */
static PnnChance
judge_with(Search *search, const Option *options, int count, bool skip_certain)
{
	int size = search->judged_size;

	for (int i = 0; i < count; i++)
		if (!skip_certain || options[i].chance.probability < 1)
			search->judged[size++] = options[i].member;
	pnn_poll();
	if (size == 0)
		return pnn_known_chance(1);
	return search->request->judge(search->request->context, search->object, search->judged, size);
}

/* Keeps the options with which the current set still qualifies, and returns their number. */
static int
narrow(Search *search, const Option *options, int count, Option *kept)
{
	int kept_count = 0;

	for (int i = 0; i < count; i++)
	{
		Option option = {options[i].member, judge_with(search, &options[i], 1, false)};

		if (pnn_qualifies(search->question, option.chance.probability))
			kept[kept_count++] = option;
	}
	return kept_count;
}

/*
 * Reports every qualifying set. The recursion is at most 31 deep, because each subset is a row too
 * and rows are limited.
 */
static void
list_all(Search *search, const Option *options, int count) /* NOLINT(misc-no-recursion) */
{
	Option *rest = PNN_NEW(Option, count);

	for (int i = 0; i < count; i++)
	{
		include(search, options[i].member, false);
		check_row_count(search, ldexp(1, search->size) - 1);
		report(search, options[i].chance);
		spend(search, count - i);

		int rest_count = narrow(search, options + i + 1, count - i - 1, rest);

		if (rest_count > 0)
			list_all(search, rest, rest_count);
		search->size--;
		search->judged_size--;
	}
	pnn_free(rest);
}

static bool
row_has(const Search *search, size_t row, int member)
{
	const PnnRow *set = &search->answer->rows[row];
	int64_t tick = tick_of(search, member);

	return bsearch(&tick, set->times, set->tick_count, sizeof(int64_t), pnn_compare_times) != NULL;
}

static void
add_cover(Search *search, size_t row)
{
	PNN_RESERVE(search->covers, search->cover_capacity, search->cover_count + 1);
	search->covers[search->cover_count++] = row;
}

/* Returns whether a set found earlier contains everything that the branch could still reach. */
static bool
is_covered(Search *search, const Branch *branch)
{
	for (size_t i = branch->first_cover; i < search->cover_count; i++)
	{
		int held = 0;

		while (held < branch->option_count &&
			   row_has(search, search->covers[i], branch->options[held].member))
			held++;
		spend(search, (held + 1) / 4.0);
		if (held == branch->option_count)
			return true;
	}
	return false;
}

static int
compare_options(const void *a, const void *b)
{
	return PNN_ORDER(((const Option *) a)->chance.probability,
					 ((const Option *) b)->chance.probability);
}

/*
 * Finishes a new branch at once if it can, without trying its options one by one. An option that
 * does not lower the probability belongs to every maximal set from here on. At the root, that is
 * the paper's shortcut for ticks of probability 1.
 */
static void
open_branch(Search *search, Branch *branch, PnnChance chance)
{
	int count = 0;

	if (is_covered(search, branch))
	{
		branch->option_count = 0;
		return;
	}
	for (int i = 0; i < branch->option_count; i++)
		if (branch->options[i].chance.probability >= chance.probability)
			include(search, branch->options[i].member, true);
		else
			branch->options[count++] = branch->options[i];
	branch->size = search->size;
	branch->judged_size = search->judged_size;
	branch->option_count = count;

	/* The least likely options are tried first, because their branches end soonest. */
	pnn_sort(branch->options, count, sizeof(Option), compare_options);
	if (count > 0)
		chance = count == 1 ? branch->options[0].chance
							: judge_with(search, branch->options, count, false);
	if (!pnn_qualifies(search->question, chance.probability))
		return;
	for (int i = 0; i < count; i++)
		include(search, branch->options[i].member, true);
	report(search, chance);
	branch->option_count = 0;
}

/* Opens the branch for the parent's next option. */
static Branch
descend(Search *search, Branch *parent)
{
	Option taken = parent->options[parent->next_option++];
	int rest = parent->option_count - parent->next_option;

	while (parent->rows_seen < search->answer->count)
		add_cover(search, parent->rows_seen++);

	Branch child = {.options = PNN_NEW(Option, rest),
					.first_cover = search->cover_count,
					.rows_seen = search->answer->count};

	spend(search, 1 + 2.0 * rest + (double) (child.first_cover - parent->first_cover) / 4);
	for (size_t i = parent->first_cover; i < child.first_cover; i++)
		if (row_has(search, search->covers[i], taken.member))
			add_cover(search, search->covers[i]);
	search->size = parent->size;
	search->judged_size = parent->judged_size;
	include(search, taken.member, false);
	child.option_count = narrow(search, parent->options + parent->next_option, rest, child.options);
	open_branch(search, &child, taken.chance);
	return child;
}

/* The search finds a set before its subsets, so a set that no earlier one contains is maximal. */
static void
list_maximal(Search *search, const Option *options, int count)
{
	Branch *path = PNN_NEW(Branch, count + 1);
	int depth = 0;

	path[0] = (Branch){.options = pnn_copy(options, count, sizeof(Option)),
					   .option_count = count,
					   .rows_seen = search->answer->count};
	open_branch(search, &path[0], pnn_known_chance(1));
	while (depth >= 0)
	{
		Branch *branch = &path[depth];

		if (branch->next_option < branch->option_count)
			path[++depth] = descend(search, branch);
		else
		{
			search->cover_count = branch->first_cover;
			pnn_free(branch->options);
			depth--;
		}
	}
	pnn_free(path);
}

static void
report_run(Search *search, const Option *run, int length, PnnChance chance)
{
	for (int i = 0; i < length; i++)
		include(search, run[i].member, true);
	report(search, chance);
	search->size = 0;
}

/* Slides a window over options on consecutive ticks; neither of its ends ever moves back. */
static void
list_runs(Search *search, const Option *options, int count)
{
	PnnChance chance = judge_with(search, options, count, true);
	int end = 0;

	if (pnn_qualifies(search->question, chance.probability))
	{
		report_run(search, options, count, chance);
		return;
	}
	for (int start = 0; end < count; start++)
	{
		int reported_end = end;

		if (end == start)
			chance = options[end++].chance;
		else if (options[start - 1].chance.probability == 1)
			continue;
		for (; end < count; end++)
		{
			if (options[end].chance.probability == 1)
				continue;

			PnnChance longer = judge_with(search, options + start, end - start + 1, true);

			if (!pnn_qualifies(search->question, longer.probability))
				break;
			chance = longer;
		}
		if (end > reported_end)
			report_run(search, options + start, end - start, chance);
	}
}

static void
list_intervals(Search *search, const Option *options, int count)
{
	int start = 0;

	for (int i = 1; i <= count; i++)
		if (i == count || tick_of(search, options[i].member) >
							  tick_of(search, options[i - 1].member) + search->request->step)
		{
			list_runs(search, options + start, i - start);
			start = i;
		}
}

static void
search_object(Search *search, int object, Option *options)
{
	int listed = search->request->lists[object].count;

	search->object = object;
	search->size = 0;
	search->judged_size = 0;
	for (int i = 0; i < listed; i++)
		options[i].member = i;

	int count = narrow(search, options, listed, options);

	if (count == 0)
		return;
	if (search->question->sets == PNN_MAXIMAL_SETS)
		list_maximal(search, options, count);
	else if (search->question->sets == PNN_ALL_SETS)
		list_all(search, options, count);
	else
		list_intervals(search, options, count);
}

void
pnn_find_time_sets(const PnnTimeSetSearch *request, const PnnQuestion *question, PnnAnswer *answer)
{
	int longest = 0;

	for (int i = 0; i < request->list_count; i++)
		longest = PNN_MAX(longest, request->lists[i].count);

	Option *options = PNN_NEW(Option, longest);
	Search search = {
		.request = request,
		.question = question,
		.answer = answer,
		.steps_left = FREE_STEPS + (double) STEPS_PER_RESULT * question->max_results,
		.members = PNN_NEW(int, longest),
		.judged = PNN_NEW(int, longest),
	};

	for (int i = 0; i < request->list_count; i++)
		search_object(&search, i, options);
}
