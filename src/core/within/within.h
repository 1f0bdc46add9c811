/*
 * Questions about the distance from a place, in continuous time: whether an object comes within it
 * or stays there, its visits, and how close it comes. Objects have no bearing on each other, so
 * they are answered one at a time.
 */
#ifndef PNN_WITHIN_H
#define PNN_WITHIN_H

#include "core/within/closest.h"
#include "core/within/episode.h"

typedef struct PnnWithin PnnWithin;

typedef struct PnnFoundObject
{
	const char *id;
	const PnnTrajectory *rows; /* in time order */
	int row_count;
} PnnFoundObject;

typedef struct PnnVisitRequest
{
	int64_t min_duration;
	int64_t max_break;
	PnnEncounterSink report;
	void *context;
} PnnVisitRequest;

/* `distance` is in the user's unit. The arguments must outlive the result. */
extern PnnWithin *pnn_within_create(const PnnQuery *query, double distance,
									const PnnQuestion *question, PnnModelFinder find_model);

/* Returns a query for which && selects just the rows that can matter. */
extern PnnQuery pnn_within_search(const PnnQuery *query, PnnSpace space, double distance);

/* Adds the object's row to the answer if it qualifies, with a copy of the id. */
extern void pnn_within_add(PnnWithin *within, const PnnFoundObject *object, PnnAnswer *answer);

extern void pnn_find_visits(PnnWithin *within, const PnnFoundObject *object,
							const PnnVisitRequest *request);

/*
 * Finds the closest approach from all that comes within `limit`, in the user's unit. If that is the
 * question's distance, this returns false for an object that probably stays beyond it.
 */
extern bool pnn_find_closest(PnnWithin *within, const PnnFoundObject *object, double limit,
							 PnnClosest *closest);

extern int pnn_within_legs_adapted(const PnnWithin *within);

#endif
