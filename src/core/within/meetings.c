/*
 * Plays as many worlds as the looks ask for, and sums them up.
 *
 * Seconds, times and places need far fewer worlds than a probability does, so they are recorded
 * only for the worlds of the first look, which are called *timed*. If hardly any of those meet,
 * later ones are timed too.
 */
#include "core/within/meetings.h"

#include <string.h>

#include "core/base/quantile.h"
#include "core/exact/cost.h"
#include "core/within/looks.h"

/* With fewer meetings than this, the timed worlds say too little about them. */
#define LEAST_TIMED_HITS 16

struct PnnMeetings
{
	PnnFindings findings;
	int first_world; /* the current pass plays from this world up to end_world */
	int end_world;
	int timed;	/* the worlds before this one are timed */
	int looked; /* the number of worlds at the latest look */
	int64_t done;
	uint64_t *met;
	uint64_t *ongoing;
	double pass_bias;
	double bias;
	const double *known;
	PnnChance chance;

	/* With wants_times, these hold the arrival and the departure of each timed world that met. */
	double *times[2];
	size_t time_count;
	size_t time_capacity;
};

static uint64_t *
lengthen(uint64_t *bits, int from, int to)
{
	size_t kept = pnn_round_up_to_words(from) / PNN_WORD_WORLDS;
	size_t words = pnn_round_up_to_words(to) / PNN_WORD_WORLDS;

	bits = pnn_resize(bits, words + 1, sizeof(uint64_t));
	memset(bits + kept, 0, (words - kept) * sizeof(uint64_t));
	return bits;
}

static void
begin_pass(PnnMeetings *meetings, int first_world, int end_world, int timed)
{
	meetings->met = lengthen(meetings->met, first_world, end_world);
	meetings->ongoing = lengthen(meetings->ongoing, 0, timed);
	meetings->first_world = first_world;
	meetings->end_world = end_world;
	meetings->timed = timed;
	meetings->done = meetings->findings.origin - 1;
	meetings->pass_bias = 0;
}

PnnMeetings *
pnn_meetings_begin(const PnnMeetingRules *rules, int64_t first, bool is_eager)
{
	PnnMeetings *meetings = PNN_NEW_ZERO(PnnMeetings, 1);
	int look = pnn_look_after(rules->question, 0);

	meetings->findings.origin = first;
	begin_pass(meetings, 0, is_eager ? rules->question->samples : look,
			   rules->wants_seconds ? look : 0);
	return meetings;
}

static void
keep_times(PnnMeetings *meetings, const PnnBlock *block, const PnnWorld *worlds)
{
	size_t most = meetings->time_count + block->timed;

	PNN_RESERVE(meetings->times[0], meetings->time_capacity, most);
	meetings->times[1] = pnn_resize(meetings->times[1], meetings->time_capacity, sizeof(double));
	for (int i = 0; i < block->timed; i++)
		if (pnn_has_bit(block->met, i))
		{
			meetings->times[0][meetings->time_count] = worlds[i].arrival;
			meetings->times[1][meetings->time_count++] = worlds[i].departure;
		}
}

void
pnn_meetings_play(PnnMeetings *meetings, const PnnPair *pair, PnnMeetingRules *rules, int64_t last)
{
	double bias = 0;

	for (int first = meetings->first_world; first < meetings->end_world; first += PNN_BLOCK_WORLDS)
	{
		int count = PNN_MIN(PNN_BLOCK_WORLDS, meetings->end_world - first);
		int timed = PNN_MIN(count, PNN_MAX(meetings->timed - first, 0));
		PnnBlock block = {first, count, timed, meetings->met + first / PNN_WORD_WORLDS,
						  meetings->ongoing + (timed > 0 ? first / PNN_WORD_WORLDS : 0)};

		bias = fmax(bias, pnn_play(pair, rules, &block, meetings->done, last, &meetings->findings));
		if (rules->wants_times && timed > 0)
			keep_times(meetings, &block, rules->worlds);
	}
	meetings->pass_bias += bias;
	meetings->done = last;
}

static int
count_hits(const PnnMeetings *meetings, const PnnQuestion *question, int worlds)
{
	int met = pnn_count_bits(meetings->met, worlds);

	return question->quantifier == PNN_FORALL ? worlds - met : met;
}

static bool
is_exact(const PnnMeetings *meetings)
{
	return meetings->known || meetings->findings.is_sure || !meetings->findings.has_doubt;
}

/* Takes the next look, and returns whether sampling can stop. */
static bool
look_again(PnnMeetings *meetings, const PnnQuestion *question)
{
	int worlds = meetings->looked = pnn_look_after(question, meetings->looked);
	int hits = count_hits(meetings, question, worlds);

	if (!is_exact(meetings))
		return pnn_look(question, hits, worlds, meetings->bias, &meetings->chance) != PNN_GO_ON;
	meetings->chance = pnn_known_chance(meetings->known ? *meetings->known : hits > 0);
	return !meetings->known || hits >= LEAST_TIMED_HITS || worlds == question->samples;
}

bool
pnn_meetings_go_on(PnnMeetings *meetings, const PnnMeetingRules *rules)
{
	const PnnQuestion *question = rules->question;

	meetings->bias = fmax(meetings->bias, meetings->pass_bias);
	while (!look_again(meetings, question))
	{
		int looked = meetings->looked;
		int next = pnn_look_after(question, looked);
		int hits = count_hits(meetings, question, looked);

		if (meetings->timed == looked && hits < LEAST_TIMED_HITS)
			begin_pass(meetings, looked, next, next);
		else if (next > meetings->end_world)
			begin_pass(meetings, looked, pnn_last_look(question, hits, looked), meetings->timed);
		else
			continue;
		return true;
	}
	return false;
}

static int64_t
median_time(const PnnMeetings *meetings, int end)
{
	double seconds = pnn_select_quantile(meetings->times[end], meetings->time_count, 0.5);

	return meetings->findings.origin + (int64_t) rint(seconds * PNN_SECOND);
}

PnnSummary
pnn_meetings_end(PnnMeetings *meetings, const PnnMeetingRules *rules)
{
	const PnnFindings *findings = &meetings->findings;
	PnnSummary summary = {meetings->chance, is_exact(meetings) ? PNN_EXACT : PNN_SAMPLE,
						  .has_times = meetings->time_count > 0, .point = findings->point};
	int timed_hits = pnn_count_bits(meetings->met, meetings->timed);

	if (timed_hits > 0)
	{
		/*
		 * If every contact is a meeting, both means are scaled by the probability, which is known
		 * more precisely.
		 */
		double weight = rules->min_duration > 0 ? 1.0 / meetings->timed
												: summary.chance.probability / timed_hits;

		summary.seconds = weight * findings->seconds;
		summary.meetings = weight * findings->meetings;
	}
	if (summary.has_times)
	{
		summary.arrival = median_time(meetings, 0);
		summary.departure = median_time(meetings, 1);
	}
	pnn_free(meetings->met);
	pnn_free(meetings->ongoing);
	pnn_free(meetings->times[0]);
	pnn_free(meetings->times[1]);
	pnn_free(meetings);
	return summary;
}

PnnSummary
pnn_sample_meetings(const PnnPair *pair, PnnMeetingRules *rules, int64_t first, int64_t last,
					const double *known)
{
	PnnMeetings *meetings = pnn_meetings_begin(rules, first, false);

	meetings->known = known;
	do
		pnn_meetings_play(meetings, pair, rules, last);
	while (pnn_meetings_go_on(meetings, rules));
	return pnn_meetings_end(meetings, rules);
}
