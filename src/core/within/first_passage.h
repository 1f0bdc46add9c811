/*
 * Computes the exact probability that two moving things meet a condition in some interval. It is
 * the paper's Algorithm 1 with *moves* as the states, since whether two things come close depends
 * on both ends of their moves.
 */
#ifndef PNN_FIRST_PASSAGE_H
#define PNN_FIRST_PASSAGE_H

#include "core/within/pair.h"

typedef struct PnnFirstPassage PnnFirstPassage;

typedef enum PnnPassageStatus
{
	PNN_WORK_GOES_ON,
	PNN_ALL_DECIDED,
	PNN_TOO_DEAR,
	PNN_TANGLED /* see is_tangled in PnnInfluenceSet */
} PnnPassageStatus;

extern PnnFirstPassage *pnn_first_passage_create(void);
extern void pnn_first_passage_restart(PnnFirstPassage *passage);

/*
 * Adds the walk's current interval, and subtracts its cost from the budget. Intervals must come in
 * time order, but those that decide nothing may be left out. A world is decided once it is within
 * the distance or, with `is_leaving`, once it is beyond it.
 */
extern PnnPassageStatus pnn_first_passage_add(PnnFirstPassage *passage, const PnnWalk *walk,
											  bool is_leaving, double *budget);

extern double pnn_decided_mass(const PnnFirstPassage *passage);
extern double pnn_undecided_mass(const PnnFirstPassage *passage);

#endif
