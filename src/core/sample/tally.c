/*
 * The method `sample`: counts sampled worlds.
 *
 * A set of worlds is a row of bits. P∀NN intersects an object's wins, P∃NN
 * unites them, and PCNN keeps them apart to intersect any choice of ticks.
 */
#include "core/sample/tally.h"

#include <stdlib.h>
#include <string.h>

#include "core/result/timesets.h"
#include "core/sample/binomial.h"
#include "core/sample/sampler.h"

/* What is known of one object so far. */
typedef struct Account
{
	PnnTickList list; /* for PCNN: the ticks that qualify on their own */
	size_t capacity;
	int64_t ticks;	  /* the number of ticks at which it had a presence */
	uint64_t *worlds; /* for P∀NN and P∃NN */
	uint64_t **wins;  /* for PCNN, per tick of the list */
} Account;

struct PnnTally
{
	const PnnQuestion *question;
	int64_t window_ticks;
	int64_t step;
	size_t words;		  /* the size of a set of worlds */
	uint64_t *all_worlds; /* shared by every tick that is won in all worlds */
	Account *accounts;	  /* by id */
	size_t count;
	size_t capacity;
	double bias;
	double neglected;
	bool has_doubt;

	/* These are the current influence set, and where the wins of each object or presence go. */
	const PnnInfluenceSet *influence;
	uint64_t **sets;

	/*
	 * These cache the time set that was judged last, and the worlds of each of its prefixes of two
	 * or more ticks.
	 */
	int object;
	int *members;
	int member_count;
	uint64_t *prefixes;
	size_t prefix_capacity;
};

static inline __attribute__((always_inline)) int
intersect_words(uint64_t *result, const uint64_t *a, const uint64_t *b, size_t words)
{
	int count = 0;

	for (size_t i = 0; i < words; i++)
	{
		result[i] = a[i] & b[i];
		count += __builtin_popcountll(result[i]);
	}
	return count;
}

#ifdef __x86_64__
static __attribute__((target("popcnt"))) int
intersect_popcnt(uint64_t *result, const uint64_t *a, const uint64_t *b, size_t words)
{
	return intersect_words(result, a, b, words);
}
#endif

/* Returns the size of the intersection. */
static int
intersect(uint64_t *result, const uint64_t *a, const uint64_t *b, size_t words)
{
#ifdef __x86_64__
	if (__builtin_cpu_supports("popcnt"))
		return intersect_popcnt(result, a, b, words);
#endif
	return intersect_words(result, a, b, words);
}

static int
count_worlds(const PnnTally *tally, uint64_t *set)
{
	return intersect(set, set, set, tally->words);
}

/* Returns the estimate alone. The interval is added once the rows are known. */
static PnnChance
share(const PnnTally *tally, int hits)
{
	return pnn_known_chance((double) hits / tally->question->samples);
}

static void *
keep(const PnnTally *tally, const void *bytes, size_t size)
{
	return memcpy(pnn_alloc_beside(tally, size, 1), bytes, size);
}

/* The last quarter of the slack is left for the sampler's own bias. */
double
pnn_tally_tolerance(const PnnQuestion *question)
{
	return 0.75 * pnn_binomial_slack(question->samples, question->confidence);
}

PnnTally *
pnn_tally_begin(const PnnQuestion *question, int64_t window_ticks)
{
	PnnTally *tally = PNN_NEW(PnnTally, 1);

	*tally =
		(PnnTally){question, window_ticks, .words = (question->samples + 63) / 64, .object = -1};
	tally->all_worlds =
		memset(PNN_NEW(uint64_t, tally->words), 0xFF, tally->words * sizeof(uint64_t));
	tally->all_worlds[tally->words - 1] >>= 64 * tally->words - question->samples;
	PNN_RESERVE(tally->accounts, tally->capacity, 1);
	return tally;
}

static int
compare_accounts(const void *a, const void *b)
{
	return strcmp(((const Account *) a)->list.id, ((const Account *) b)->list.id);
}

static Account *
find_account(const PnnTally *tally, size_t count, const char *id)
{
	return bsearch(&(Account){.list.id = id}, tally->accounts, count, sizeof(Account),
				   compare_accounts);
}

static void
open_accounts(PnnTally *tally)
{
	const PnnInfluenceSet *influence = tally->influence;
	size_t known = tally->count;
	size_t bytes = tally->words * sizeof(uint64_t);

	for (const PnnObject *object = influence->objects;
		 object < influence->objects + influence->object_count; object++)
	{
		if (find_account(tally, known, object->id))
			continue;

		Account account = {.list.id = keep(tally, object->id, strlen(object->id) + 1)};

		if (tally->question->quantifier != PNN_CONTINUOUS)
			account.worlds = keep(tally, tally->all_worlds, bytes);
		if (tally->question->quantifier == PNN_EXISTS)
			memset(account.worlds, 0, bytes);
		PNN_RESERVE(tally->accounts, tally->capacity, tally->count + 1);
		tally->accounts[tally->count++] = account;
		pnn_poll();
	}
	if (known > 0)
		pnn_sort(tally->accounts, tally->count, sizeof(Account), compare_accounts);
}

static void
record(void *context, const PnnPresence *presence, size_t first_word, const uint64_t *wins,
	   size_t word_count)
{
	const PnnTally *tally = context;
	PnnQuantifier quantifier = tally->question->quantifier;
	uint64_t *set =
		tally->sets[quantifier == PNN_CONTINUOUS ? presence - tally->influence->presences
												 : presence->object];

	if (set == tally->all_worlds)
		return;
	set += first_word;
	if (quantifier == PNN_EXISTS)
		for (size_t i = 0; i < word_count; i++)
			set[i] |= wins[i];
	else if (quantifier == PNN_FORALL)
		for (size_t i = 0; i < word_count; i++)
			set[i] &= wins[i];
	else
		memcpy(set, wins, word_count * sizeof(uint64_t));
}

static void
list_tick(const PnnTally *tally, Account *account, int64_t time, uint64_t *wins)
{
	int hits = count_worlds(tally, wins);
	bool qualifies = pnn_qualifies(tally->question, share(tally, hits).probability);
	size_t count = account->list.count;

	if (wins != tally->all_worlds && (hits == tally->question->samples || !qualifies))
	{
		pnn_free(wins);
		wins = tally->all_worlds;
	}
	if (!qualifies)
		return;
	if (count == 0)
	{
		account->list.times = pnn_alloc_beside(tally, 1, sizeof(int64_t));
		account->wins = pnn_alloc_beside(tally, 1, sizeof(uint64_t *));
	}
	if (count == account->capacity)
	{
		PNN_RESERVE(account->list.times, account->capacity, count + 1);
		account->wins = pnn_resize(account->wins, account->capacity, sizeof(uint64_t *));
	}
	account->list.times[count] = time;
	account->wins[account->list.count++] = wins;
}

static void
choose_sets(PnnTally *tally)
{
	const PnnInfluenceSet *influence = tally->influence;

	tally->sets = PNN_NEW(uint64_t *, influence->presence_count);
	if (tally->question->quantifier != PNN_CONTINUOUS)
		for (int i = 0; i < influence->object_count; i++)
			tally->sets[i] = find_account(tally, tally->count, influence->objects[i].id)->worlds;
	else
		for (int i = 0; i < influence->presence_count; i++)
			tally->sets[i] = pnn_tick_is_in_doubt(influence, influence->presences[i].tick)
								 ? pnn_alloc_beside(tally, tally->words, sizeof(uint64_t))
								 : tally->all_worlds;
}

void
pnn_tally_add(PnnTally *tally, const PnnInfluenceSet *influence)
{
	const PnnQuestion *question = tally->question;

	tally->influence = influence;
	tally->step = influence->clock.step;
	tally->neglected = influence->neglected;
	tally->has_doubt |= !influence->is_complete;
	for (int tick = 0; tick < influence->tick_count; tick++)
		tally->has_doubt |= pnn_tick_is_in_doubt(influence, tick);
	open_accounts(tally);
	choose_sets(tally);
	tally->bias += pnn_sample_worlds(influence, question->samples, question->seed,
									 influence->tick_count < tally->window_ticks, record, tally);
	for (const PnnObject *object = influence->objects;
		 object < influence->objects + influence->object_count; object++)
	{
		Account *account = find_account(tally, tally->count, object->id);

		account->ticks += object->presence_count;
		for (int i = 0; i < object->presence_count && question->quantifier == PNN_CONTINUOUS;
			 i++, pnn_poll())
			list_tick(tally, account, influence->times[object->presences[i].tick],
					  tally->sets[object->presences + i - influence->presences]);
	}
	pnn_free(tally->sets);
}

bool
pnn_tally_has_candidate(const PnnTally *tally, int64_t ticks)
{
	for (size_t i = 0; i < tally->count; i++)
		if (tally->accounts[i].ticks == ticks && count_worlds(tally, tally->accounts[i].worlds) > 0)
			return true;
	return false;
}

static uint64_t *
prefix_worlds(const PnnTally *tally, int length)
{
	if (length == 1)
		return tally->accounts[tally->object].wins[tally->members[0]];
	return tally->prefixes + (size_t) (length - 2) * tally->words;
}

static PnnChance
judge_set(void *context, int object, const int *members, int count)
{
	PnnTally *tally = context;
	uint64_t *const *wins = tally->accounts[object].wins;
	int known = object == tally->object ? PNN_MIN(tally->member_count, count - 1) : 0;
	int shared = 0;
	int hits = 0;

	if (count == 1)
		return share(tally, count_worlds(tally, wins[members[0]]));
	while (shared < known && tally->members[shared] == members[shared])
		shared++;
	tally->object = object;
	tally->member_count = count;
	memcpy(tally->members + shared, members + shared, (count - shared) * sizeof(int));
	PNN_RESERVE(tally->prefixes, tally->prefix_capacity, (count - 1) * tally->words);
	for (int i = PNN_MAX(shared, 1); i < count; i++)
	{
		pnn_poll();
		hits = intersect(prefix_worlds(tally, i + 1), prefix_worlds(tally, i), wins[members[i]],
						 tally->words);
	}
	return share(tally, hits);
}

static void
add_time_sets(PnnTally *tally, PnnAnswer *answer)
{
	PnnTickList *lists = PNN_NEW(PnnTickList, tally->count);
	int longest = 0;

	for (size_t i = 0; i < tally->count; i++)
	{
		lists[i] = tally->accounts[i].list;
		longest = PNN_MAX(longest, lists[i].count);
	}
	tally->members = PNN_NEW(int, longest);
	pnn_find_time_sets(
		&(PnnTimeSetSearch){lists, (int) tally->count, tally->step, judge_set, tally},
		tally->question, answer);
}

static void
add_object_rows(const PnnTally *tally, PnnAnswer *answer)
{
	for (const Account *account = tally->accounts; account < tally->accounts + tally->count;
		 account++)
	{
		pnn_poll();
		if (tally->question->quantifier == PNN_EXISTS || account->ticks == tally->window_ticks)
			pnn_add_row(answer, tally->question, account->list.id,
						share(tally, count_worlds(tally, account->worlds)), NULL, 0);
	}
}

static void
add_intervals(PnnAnswer *answer, const PnnQuestion *question, double bias)
{
	PnnChance chance = {0};
	int last_hits = -1;

	for (PnnRow *row = answer->rows; row < answer->rows + answer->count; row++)
	{
		int hits = (int) lrint(row->probability * question->samples);

		if (hits != last_hits)
		{
			pnn_poll();
			chance = pnn_sampled_chance(hits, question, bias);
			last_hits = hits;
		}
		row->low = chance.low;
		row->high = chance.high;
	}
}

PnnAnswer
pnn_tally_finish(PnnTally *tally, bool may_be_exact)
{
	PnnAnswer answer = {.method = may_be_exact && !tally->has_doubt ? PNN_EXACT : PNN_SAMPLE};

	if (tally->question->quantifier == PNN_CONTINUOUS)
		add_time_sets(tally, &answer);
	else
		add_object_rows(tally, &answer);
	pnn_sort_rows(&answer);
	if (answer.method == PNN_SAMPLE && answer.count > 0)
		add_intervals(&answer, tally->question, tally->bias + tally->neglected);
	return answer;
}

static bool
has_candidate(const PnnInfluenceSet *influence)
{
	for (int i = 0; i < influence->object_count; i++)
		if (pnn_is_candidate(influence, &influence->objects[i]))
			return true;
	return false;
}

PnnAnswer
pnn_tally(const PnnInfluenceSet *influence, const PnnQuestion *question)
{
	PnnTally *tally = pnn_tally_begin(question, influence->tick_count);

	if (question->quantifier != PNN_FORALL || has_candidate(influence))
		pnn_tally_add(tally, influence);
	return pnn_tally_finish(tally, false);
}
