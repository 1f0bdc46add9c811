/*
 * An episode only notes its times and holds on to their pieces. Most episodes
 * are far from the threshold, which a few worlds show once they end. Only one
 * that goes on for long is played in all worlds as it goes, to let go of them.
 */
#include "core/within/episode.h"

#include <string.h>

#include "core/exact/cost.h"
#include "core/sample/binomial.h"

/* An episode holds on to no more pairs of pieces than this. */
#define MOST_PARTS 256

/* Each trial has so many times the worlds of the one before, and errs with this probability. */
#define FIRST_TRIAL_WORLDS 64
#define TRIAL_GROWTH 8
#define TRIAL_RISK 1e-7

struct PnnEpisode
{
	char *ids[2];
	PnnPair pair;
	PnnPart *parts;
	int part_count;
	int capacity;
	PnnMeetings *meetings; /* of the parts that have been let go; or NULL */
};

PnnEpisode *
pnn_episode_begin(PnnSharedPiece *const pair[2], int64_t first)
{
	const PnnClock *clock =
		pnn_contact_clock(&pair[0]->piece.trajectory, &pair[1]->piece.trajectory);
	size_t lengths[2] = {strlen(pair[0]->piece.id) + 1, strlen(pair[1]->piece.id) + 1};
	PnnEpisode *episode = pnn_alloc(sizeof(PnnEpisode) + lengths[0] + lengths[1], 1);
	char *ids = (char *) (episode + 1);

	*episode =
		(PnnEpisode){{memcpy(ids, pair[0]->piece.id, lengths[0]),
					  memcpy(ids + lengths[0], pair[1]->piece.id, lengths[1])},
					 {{pair[0]->object, pair[1]->object}, first, first, clock ? clock->step : 0}};
	return episode;
}

bool
pnn_episode_is_over(const PnnEpisode *episode, const PnnEpisodeRules *rules, int64_t time)
{
	return time - episode->pair.last > rules->max_break + episode->pair.slack;
}

static void
let_go(PnnEpisode *episode, int count)
{
	for (int i = 0; i < count; i++)
		for (int side = 0; side < 2; side++)
			episode->parts[i].pair[side]->holders--;
	episode->part_count -= count;
	memmove(episode->parts, episode->parts + count, episode->part_count * sizeof(PnnPart));
}

static void
play_in_all_worlds(PnnEpisode *episode, PnnEpisodeRules *rules, int count)
{
	if (episode->meetings == NULL)
		episode->meetings = pnn_meetings_create(rules->question->samples);
	pnn_meetings_play(episode->meetings, &episode->pair, rules, episode->parts, count);
	let_go(episode, count);
}

void
pnn_episode_follow(PnnEpisode *episode, PnnSharedPiece *const pair[2], int64_t first, int64_t last)
{
	int latest = episode->part_count - 1;

	if (latest >= 0 && episode->parts[latest].pair[0] == pair[0] &&
		episode->parts[latest].pair[1] == pair[1])
	{
		episode->parts[latest].last = PNN_MAX(episode->parts[latest].last, last);
		return;
	}
	if (episode->part_count == episode->capacity)
	{
		episode->capacity = PNN_MAX(2 * episode->capacity, 1);
		episode->parts = pnn_resize(episode->parts, episode->capacity, sizeof(PnnPart));
	}
	episode->parts[episode->part_count++] = (PnnPart){{pair[0], pair[1]}, first, last};
	pair[0]->holders++;
	pair[1]->holders++;
}

void
pnn_episode_extend(PnnEpisode *episode, PnnEpisodeRules *rules, PnnSharedPiece *const pair[2],
				   int64_t first, int64_t last)
{
	pnn_episode_follow(episode, pair, first, last);
	episode->pair.last = PNN_MAX(episode->pair.last, last);

	/* The latest part may still grow. */
	if (episode->part_count > MOST_PARTS)
		play_in_all_worlds(episode, rules, episode->part_count - 1);
}

/* By Chernoff's bound: whether so few hits all but rule out that the threshold is reached. */
static bool
falls_short(int hits, int worlds, double threshold)
{
	double share = (double) hits / worlds;

	if (share >= threshold)
		return false;
	return threshold == 1 || worlds * ((hits > 0 ? share * log(share / threshold) : 0) +
									   (1 - share) * log((1 - share) / (1 - threshold))) >
								 -log(TRIAL_RISK);
}

static bool
fails_a_trial(const PnnEpisode *episode, PnnEpisodeRules *rules)
{
	const PnnQuestion *question = rules->question;
	bool fails = episode->pair.last - episode->pair.first < rules->min_duration;

	for (int worlds = FIRST_TRIAL_WORLDS;
		 !fails && worlds * TRIAL_GROWTH <= PNN_MIN(question->samples, PNN_BLOCK_WORLDS);
		 worlds *= TRIAL_GROWTH)
	{
		if (!falls_short(0, worlds, question->threshold))
			continue;

		PnnMeetings *trial = pnn_meetings_create(worlds);

		pnn_meetings_play(trial, &episode->pair, rules, episode->parts, episode->part_count);

		int hits = pnn_meetings_count(trial).hits;

		pnn_meetings_free(trial);
		fails = falls_short(hits, worlds, question->threshold);
		if (hits >= question->threshold * worlds)
			break;
	}
	return fails;
}

bool
pnn_episode_judge(PnnEpisode *episode, PnnEpisodeRules *rules, PnnEncounter *encounter)
{
	if (episode->meetings == NULL && fails_a_trial(episode, rules))
		return false;
	play_in_all_worlds(episode, rules, episode->part_count);

	const PnnQuestion *question = rules->question;
	PnnMeetingCount count = pnn_meetings_count(episode->meetings);

	if (!pnn_qualifies(question, (double) count.hits / question->samples))
		return false;
	*encounter = (PnnEncounter){
		{episode->ids[0], episode->ids[1]},
		episode->pair.first,
		episode->pair.last,
		count.is_sure ? pnn_known_chance(1) : pnn_sampled_chance(count.hits, question, count.bias),
		count.is_sure ? PNN_EXACT : PNN_SAMPLE,
		count.seconds,
		count.point};
	return true;
}

void
pnn_episode_free(PnnEpisode *episode)
{
	let_go(episode, episode->part_count);
	if (episode->meetings)
		pnn_meetings_free(episode->meetings);
	pnn_free(episode->parts);
	pnn_free(episode);
}
