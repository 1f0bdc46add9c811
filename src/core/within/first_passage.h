/*
 * The exact probability that a condition on two moving things is met in some
 * interval: the paper's Algorithm 1, with *moves* as the states, since whether
 * two things come close depends on both ends of their moves.
 */
#ifndef PNN_FIRST_PASSAGE_H
#define PNN_FIRST_PASSAGE_H

#include "core/base/prepared.h"
#include "core/within/intervals.h"

/* What decides a world: being within the distance at some time, or being beyond it. */
typedef struct PnnDecider
{
	bool is_leaving;
	double distance;
	const PnnPrepared *shape; /* if not NULL, it takes the place of the second leg */
} PnnDecider;

static inline bool
pnn_contact_decides(const PnnDecider *decider, double enter, double leave)
{
	return decider->is_leaving ? enter > 0 || leave < 1 : enter <= leave;
}

static inline bool
pnn_move_decides(const PnnDecider *decider, PnnPoint from, PnnPoint to)
{
	return decider->is_leaving
			   ? !pnn_prepared_is_kept_to(decider->shape, from, to, decider->distance)
			   : pnn_prepared_is_met(decider->shape, from, to, decider->distance);
}

typedef struct PnnFirstPassage PnnFirstPassage;

typedef enum PnnPassageStatus
{
	PNN_WORK_GOES_ON,
	PNN_ALL_DECIDED,
	PNN_TOO_DEAR,
	PNN_TANGLED /* see PnnInfluenceSet */
} PnnPassageStatus;

extern PnnFirstPassage *pnn_first_passage_create(void);
extern void pnn_first_passage_restart(PnnFirstPassage *passage);

/* Intervals come in time order; those that decide nothing may be left out. Spends of the budget. */
extern PnnPassageStatus pnn_first_passage_add(PnnFirstPassage *passage, const PnnDecider *decider,
											  const PnnIntervals *intervals, double *budget);

extern double pnn_decided_mass(const PnnFirstPassage *passage);
extern double pnn_undecided_mass(const PnnFirstPassage *passage);

#endif
