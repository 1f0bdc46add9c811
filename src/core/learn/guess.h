/* Guesses where objects went between their fixes, as smooth paths that keep to busy places. */
#ifndef PNN_GUESS_H
#define PNN_GUESS_H

#include "core/learn/gait.h"

/* One tick of one track. */
typedef struct PnnKnot
{
	PnnSpot spot;
	PnnState state;
	float appeal; /* of its state */
	float noise;  /* 0 for a knot that stays where it is */
	bool starts;  /* the track */
	bool ends;
} PnnKnot;

/* The knots from `first` to `first + ticks`. */
typedef struct PnnGuessedLeg
{
	PnnKnot *first;
	int ticks;
	bool is_possible; /* otherwise learning passes it over */
} PnnGuessedLeg;

typedef struct PnnGuess
{
	const PnnTerrain *terrain;
	PnnGait gait;
	PnnKnot *knots;
	size_t knot_count;
	PnnGuessedLeg *legs; /* one per lesson */
	size_t leg_count;
	uint64_t random;
} PnnGuess;

/* As straight as the terrain allows. */
extern PnnGuess pnn_guess(const PnnTerrain *terrain, const PnnLessons *lessons, PnnGait gait);

/*
 * Draws legs anew from their a-posteriori chains in `guide`, until a fixed amount of
 * work is done: first those that have no possible path yet. This finds the ways
 * around obstacles, which small changes to a path cannot.
 */
extern void pnn_guess_redraw(PnnGuess *guess, const PnnModel *guide);

/* Gives each knot `sweeps` chances to move. `appeal` holds each state's, less 1. */
extern void pnn_guess_shake(PnnGuess *guess, const PnnLedger *appeal, int sweeps);

#endif
