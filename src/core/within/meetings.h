/* In which sampled worlds two objects meet, for how long and where. */
#ifndef PNN_MEETINGS_H
#define PNN_MEETINGS_H

#include "core/result/rows.h"
#include "core/trajectory/pieces.h"
#include "core/within/tracer.h"

/* A row of either source, kept while the sweep or an episode needs it. */
typedef struct PnnSharedPiece
{
	PnnPiece piece;
	int source;
	uint64_t object; /* a hash of the source and the id */
	int holders;
} PnnSharedPiece;

/* What all episodes share. */
typedef struct PnnEpisodeRules
{
	const PnnQuestion *question;
	double distance; /* from pnn_contact_distance */
	int64_t min_duration;
	int64_t max_break;
	PnnLegSource legs;
	PnnTracers tracers;
} PnnEpisodeRules;

/* Times at which two pieces may be in contact. */
typedef struct PnnPart
{
	PnnSharedPiece *pair[2];
	int64_t first;
	int64_t last;
} PnnPart;

/* A pair, and the times of its episode. */
typedef struct PnnPair
{
	uint64_t objects[2];
	int64_t first;
	int64_t last;
	int64_t slack; /* contacts so far apart follow each other without a break */
} PnnPair;

typedef struct PnnMeetingCount
{
	int hits;
	bool is_sure; /* bounds alone show a meeting */
	double bias;  /* see PnnWalkSpace */
	double seconds;
	PnnPoint point;
} PnnMeetingCount;

typedef struct PnnMeetings PnnMeetings;

/* The clock at whose ticks alone two pieces can meet, or NULL if moves count. */
extern const PnnClock *pnn_contact_clock(const PnnTrajectory *a, const PnnTrajectory *b);

/* The time that two stages of a part's pieces share within it. Adapts their legs. */
extern PnnIntervals pnn_part_intervals(const PnnPart *part, const PnnStage stages[2],
									   PnnLegSource *legs);

extern PnnMeetings *pnn_meetings_create(int worlds);

/* Goes on through more parts, as far as they lie within the pair's times. */
extern void pnn_meetings_play(PnnMeetings *meetings, const PnnPair *pair, PnnEpisodeRules *rules,
							  const PnnPart *parts, int count);

extern PnnMeetingCount pnn_meetings_count(const PnnMeetings *meetings);
extern void pnn_meetings_free(PnnMeetings *meetings);

#endif
