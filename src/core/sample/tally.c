/*
 * The method `sample`: counts sampled worlds.
 *
 * A set of worlds is a row of bits. P∀NN intersects an object's wins, P∃NN
 * unites them, and PCNN keeps them apart to intersect any choice of ticks.
 */
#include "core/sample/tally.h"

#include <string.h>

#include "core/result/timesets.h"
#include "core/sample/binomial.h"
#include "core/sample/sampler.h"

/* Ends are rounded outward to six decimals, which also hides the last bits of libm's results. */
#define END_GRAIN 1e6

typedef struct Tally
{
	const PnnInfluenceSet *influence;
	const PnnQuestion *question;
	size_t words;	  /* in a set of worlds */
	uint64_t *worlds; /* a set per object or, for PCNN, per presence */

	/* The time set judged last, and the worlds of its prefixes of two and more. */
	const PnnObject *object;
	int *members;
	int member_count;
	uint64_t *prefixes;
	size_t prefix_capacity;
} Tally;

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

static uint64_t *
world_set(const Tally *tally, size_t index)
{
	return tally->worlds + index * tally->words;
}

static uint64_t *
wins_of(const Tally *tally, const PnnPresence *presence)
{
	return world_set(tally, presence - tally->influence->presences);
}

static void
record(void *context, const PnnPresence *presence, size_t first_word, const uint64_t *wins,
	   size_t word_count)
{
	const Tally *tally = context;
	PnnQuantifier quantifier = tally->question->quantifier;
	uint64_t *set =
		first_word + (quantifier == PNN_CONTINUOUS ? wins_of(tally, presence)
												   : world_set(tally, presence->object));

	if (quantifier == PNN_EXISTS)
		for (size_t i = 0; i < word_count; i++)
			set[i] |= wins[i];
	else if (quantifier == PNN_FORALL && presence->tick > 0)
		for (size_t i = 0; i < word_count; i++)
			set[i] &= wins[i];
	else
		memcpy(set, wins, word_count * sizeof(uint64_t));
}

/* The interval is added once the rows are known. */
static PnnChance
share(const Tally *tally, int hits)
{
	return pnn_known_chance((double) hits / tally->question->samples);
}

static PnnChance
share_of_set(const Tally *tally, uint64_t *set)
{
	return share(tally, intersect(set, set, set, tally->words));
}

static uint64_t *
prefix_worlds(const Tally *tally, int length)
{
	if (length == 1)
		return wins_of(tally, &tally->object->presences[tally->members[0]]);
	return tally->prefixes + (size_t) (length - 2) * tally->words;
}

static PnnChance
judge_set(void *context, const PnnObject *object, const int *members, int count)
{
	Tally *tally = context;
	int known = object == tally->object ? PNN_MIN(tally->member_count, count - 1) : 0;
	int shared = 0;
	int hits = 0;

	if (count == 1)
		return share_of_set(tally, wins_of(tally, &object->presences[members[0]]));
	while (shared < known && tally->members[shared] == members[shared])
		shared++;
	tally->object = object;
	tally->member_count = count;
	memcpy(tally->members + shared, members + shared, (count - shared) * sizeof(int));
	PNN_RESERVE(tally->prefixes, tally->prefix_capacity, (count - 1) * tally->words);
	for (int i = PNN_MAX(shared, 1); i < count; i++)
	{
		pnn_poll();
		hits = intersect(prefix_worlds(tally, i + 1), prefix_worlds(tally, i),
						 wins_of(tally, &object->presences[members[i]]), tally->words);
	}
	return share(tally, hits);
}

static void
add_object_rows(const Tally *tally, PnnAnswer *answer)
{
	const PnnInfluenceSet *influence = tally->influence;

	for (int i = 0; i < influence->object_count; i++)
	{
		pnn_poll();
		if (tally->question->quantifier == PNN_EXISTS ||
			pnn_is_candidate(influence, &influence->objects[i]))
			pnn_add_row(answer, tally->question, &influence->objects[i],
						share_of_set(tally, world_set(tally, i)), NULL, 0);
	}
}

/* The worlds came from a distribution that is at most `bias` away from the true one. */
static void
add_intervals(PnnAnswer *answer, const PnnQuestion *question, double bias)
{
	int samples = question->samples;
	int last_hits = -1;
	double low = 0;
	double high = 1;

	for (size_t i = 0; i < answer->count; i++)
	{
		int hits = (int) lrint(answer->rows[i].probability * samples);

		if (hits != last_hits)
		{
			pnn_poll();
			low = pnn_binomial_low(hits, samples, question->confidence);
			high = 1 - pnn_binomial_low(samples - hits, samples, question->confidence);
			last_hits = hits;
		}
		answer->rows[i].low = fmax(floor((low - bias) * END_GRAIN) / END_GRAIN, 0);
		answer->rows[i].high = fmin(ceil((high + bias) * END_GRAIN) / END_GRAIN, 1);
	}
}

static bool
has_candidate(const PnnInfluenceSet *influence)
{
	for (int i = 0; i < influence->object_count; i++)
		if (pnn_is_candidate(influence, &influence->objects[i]))
			return true;
	return false;
}

/* The rest of the slack is left for the sampler's own bias. */
double
pnn_tally_tolerance(const PnnQuestion *question)
{
	return 0.75 * pnn_binomial_slack(question->samples, question->confidence);
}

PnnAnswer
pnn_tally(const PnnInfluenceSet *influence, const PnnQuestion *question)
{
	PnnAnswer answer = {.method = PNN_SAMPLE};
	bool by_presence = question->quantifier == PNN_CONTINUOUS;
	size_t set_count = by_presence ? influence->presence_count : influence->object_count;
	Tally tally = {
		.influence = influence, .question = question, .words = (question->samples + 63) / 64};

	if (question->quantifier == PNN_FORALL && !has_candidate(influence))
		return answer;
	tally.worlds = PNN_NEW_ZERO(uint64_t, set_count * tally.words);

	double bias = pnn_sample_worlds(influence, question->samples, question->seed, record, &tally);

	if (by_presence)
	{
		tally.members = PNN_NEW(int, influence->tick_count);
		pnn_find_time_sets(influence, question, judge_set, &tally, &answer);
	}
	else
		add_object_rows(&tally, &answer);
	pnn_free(tally.worlds);
	pnn_sort_rows(&answer);
	add_intervals(&answer, question, bias + influence->neglected);
	return answer;
}
