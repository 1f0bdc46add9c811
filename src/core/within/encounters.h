/*
 * Finds who met whom among the rows of one source or two, either episode by episode or over the
 * whole window.
 */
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
	bool is_by_pair; /* report one *contact* per pair, for all of its time */
	int max_pairs;	 /* pnn.max_pairs */
	PnnModelFinder find_model;
	PnnEncounterSink report;
	void (*progress)(int64_t pairs); /* is told how many pairs were followed so far; may be NULL */
	void *context;
} PnnEncounterRequest;

typedef struct PnnEncounters PnnEncounters;

extern PnnEncounters *pnn_encounters_begin(const PnnEncounterRequest *request);

/* Adds a row, copying its id and its bytes. Rows must come in the order of their first fixes. */
extern void pnn_encounters_add(PnnEncounters *encounters, int source, const char *id,
							   const PnnTrajectory *trajectory);

/*
 * Finishes the search. Returns whether some pair got no row, although all of its episodes together
 * reach the threshold.
 */
extern bool pnn_encounters_finish(PnnEncounters *encounters);

#endif
