/* Finds in which sampled worlds a pair meets, and for how long, when and where. */
#ifndef PNN_MEETINGS_H
#define PNN_MEETINGS_H

#include "core/within/player.h"

typedef struct PnnSummary
{
	PnnChance chance;
	PnnMethod method;
	double seconds; /* both are means over all worlds */
	double meetings;
	bool has_times; /* false if no sampled world has a meeting */
	int64_t arrival;
	int64_t departure;
	PnnPoint point;
} PnnSummary;

/*
 * Samples the times from `first` to `last`. If the probability is known already, pass it in
 * `known`.
 */
extern PnnSummary pnn_sample_meetings(const PnnPair *pair, PnnMeetingRules *rules, int64_t first,
									  int64_t last, const double *known);

/*
 * The functions below do the same in steps, for a time whose legs do not fit in memory at once.
 * Worlds are played in *passes*. Each pass plays all of the time, part by part and in order, and
 * then asks whether another pass is needed. The rules must have no min_duration and no max_break.
 */
typedef struct PnnMeetings PnnMeetings;

/* If `is_eager` is set, the first pass takes all worlds. That changes only the cost. */
extern PnnMeetings *pnn_meetings_begin(const PnnMeetingRules *rules, int64_t first, bool is_eager);
extern void pnn_meetings_play(PnnMeetings *meetings, const PnnPair *pair, PnnMeetingRules *rules,
							  int64_t last);
extern bool pnn_meetings_go_on(PnnMeetings *meetings, const PnnMeetingRules *rules);
extern PnnSummary pnn_meetings_end(PnnMeetings *meetings, const PnnMeetingRules *rules);

#endif
