/* A pair's *episodes*: the times at which contact is more than a remote chance. */
#ifndef PNN_EPISODE_H
#define PNN_EPISODE_H

#include "core/within/meetings.h"

/* A list of episodes, which starts out zeroed. */
typedef struct PnnEpisodes
{
	PnnSpan *items; /* ascending */
	size_t count;
	size_t capacity;
	PnnParts scratch;
} PnnEpisodes;

/*
 * One episode of a pair or, for a contact, all of its time. `ids[1]` is NULL if the other is a
 * place.
 */
typedef struct PnnEncounter
{
	const char *ids[2];
	int64_t first;
	int64_t last;
	PnnSummary summary;
} PnnEncounter;

typedef void (*PnnEncounterSink)(void *context, const PnnTrajectoryHeader *frame,
								 const PnnEncounter *encounter);

/*
 * Finds the episodes from `first` to `last` that are long enough for a meeting. They replace the
 * list's contents.
 */
extern void pnn_find_episodes(const PnnPair *pair, const PnnMeetingRules *rules, int64_t first,
							  int64_t last, PnnEpisodes *episodes);

#endif
