/*
 * One pair's *episode*: the times at which they may have been within the
 * distance, and the probability that they met in it.
 */
#ifndef PNN_EPISODE_H
#define PNN_EPISODE_H

#include "core/within/meetings.h"

typedef struct PnnEncounter
{
	const char *ids[2];
	int64_t first;
	int64_t last;
	PnnChance chance;
	PnnMethod method;
	double seconds;
	PnnPoint point;
} PnnEncounter;

typedef struct PnnEpisode PnnEpisode;

extern PnnEpisode *pnn_episode_begin(PnnSharedPiece *const pair[2], int64_t first);

/* Whether nothing from this time on can belong to it. */
extern bool pnn_episode_is_over(const PnnEpisode *episode, const PnnEpisodeRules *rules,
								int64_t time);

/* Adds times at which these two pieces may be in contact. They come in order. */
extern void pnn_episode_extend(PnnEpisode *episode, PnnEpisodeRules *rules,
							   PnnSharedPiece *const pair[2], int64_t first, int64_t last);

/*
 * Adds times, in the same order, that count only if the episode goes on after
 * them. Contact is remote in a break, but over a long one that adds up.
 */
extern void pnn_episode_follow(PnnEpisode *episode, PnnSharedPiece *const pair[2], int64_t first,
							   int64_t last);

/* Whether it reaches the threshold. If so, sets the encounter, whose ids are the episode's. */
extern bool pnn_episode_judge(PnnEpisode *episode, PnnEpisodeRules *rules, PnnEncounter *encounter);

extern void pnn_episode_free(PnnEpisode *episode);

#endif
