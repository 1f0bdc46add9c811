/* Who met whom: a sweep through time over the rows of one source or two. */
#ifndef PNN_ENCOUNTERS_H
#define PNN_ENCOUNTERS_H

#include "core/within/episode.h"

typedef struct PnnEncounterRequest
{
	PnnQuestion question;
	double distance; /* the user's */
	int64_t first;
	int64_t last;
	int64_t min_duration;
	int64_t max_break;
	bool has_two_sources;
	int max_pairs; /* pnn.max_pairs */
	PnnModelFinder find_model;
	void (*report)(void *context, const PnnTrajectoryHeader *frame, const PnnEncounter *encounter);
	void *context;
} PnnEncounterRequest;

typedef struct PnnEncounters PnnEncounters;

extern PnnEncounters *pnn_encounters_begin(const PnnEncounterRequest *request);

/* Rows come by the time of their first fix. Keeps copies of the id and the bytes. */
extern void pnn_encounters_add(PnnEncounters *encounters, int source, const char *id,
							   const PnnTrajectory *trajectory);

extern void pnn_encounters_finish(PnnEncounters *encounters);

#endif
