/* Plays a pair's time in one block of sampled worlds. */
#ifndef PNN_PLAYER_H
#define PNN_PLAYER_H

#include "core/result/rows.h"
#include "core/within/batch.h"

/* One world's contacts so far. Times are in seconds from the start of the pair's time. */
typedef struct PnnWorld
{
	double start; /* of the latest *streak*: contacts with no long break between them */
	double end;
	double arrival;	  /* the start of the first streak that is long enough to be a meeting */
	double departure; /* the end of the last */
} PnnWorld;

/*
 * What all pairs of one question share. The caller sets the members above `tracers`, and zeroes the
 * rest.
 */
typedef struct PnnMeetingRules
{
	const PnnQuestion *question; /* for PNN_FORALL, a world is a hit if the pair never parts */
	int64_t min_duration;
	int64_t max_break;
	bool wants_seconds; /* also counts the meetings */
	bool wants_times;	/* the times of arrival and departure */
	bool wants_point;

	PnnTracers tracers;
	PnnBatch batch;
	PnnWorld *worlds;
	PnnTouches *touches;
} PnnMeetingRules;

/* The results that all blocks of a pair add to. */
typedef struct PnnFindings
{
	int64_t origin; /* the start of the pair's time */
	bool is_sure;	/* bounds alone show a meeting */
	bool has_doubt; /* bounds alone do not decide some interval */
	double seconds; /* both are sums over the timed worlds */
	double meetings;
	double best_share; /* the most worlds in contact in one interval, as a share */
	double best_gap;
	PnnPoint point;
} PnnFindings;

typedef struct PnnBlock
{
	int first_world;
	int count;
	int timed;		   /* this many first worlds are followed even after they have met */
	uint64_t *met;	   /* a bit per world; for PNN_FORALL, set once the pair has parted */
	uint64_t *ongoing; /* a bit per timed world, set if the last play ended in contact */
} PnnBlock;

/*
 * Plays the times after `done` up to `last`, and returns the bias of the draws. With wants_times,
 * rules->worlds then holds the times of the timed worlds that have met.
 */
extern double pnn_play(const PnnPair *pair, PnnMeetingRules *rules, const PnnBlock *block,
					   int64_t done, int64_t last, PnnFindings *findings);

#endif
