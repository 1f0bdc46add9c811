/*
 * Recognises patterns in a feed that make its model misleading. It looks at the stored legs next to
 * the new fixes too, so that a pattern shows even if each batch brings only one fix.
 */
#ifndef PNN_PG_IMPORT_HABITS_H
#define PNN_PG_IMPORT_HABITS_H

#include "pg/import/links.h"

typedef struct PnnNoveltyTally
{
	int64 legs, novel_legs;
} PnnNoveltyTally;

/* The caller sets the first two members and zeroes the rest. */
typedef struct PnnHabits
{
	MemoryContext memory;
	Oid id_type;
	int64 still_duration; /* of the previous leg if it stood exactly still, else 0 */

	int64 moves, leaps; /* a leap is a brief move right after such a leg */
	double time, time_at_receivers;
	PnnNoveltyTally new, seen;

	/* Examples are taken only from new legs. A pattern without an example is not reported. */
	char *leap_example, *receiver_example, *novel_example;
} PnnHabits;

extern void pnn_habits_add(PnnHabits *habits, Datum id, const PnnModel *model,
						   const PnnJoint *joint, bool is_new);
extern void pnn_habits_end_object(PnnHabits *habits);

/* Warns of the patterns that were found. `guesses_gaps` means that the user gave no max_gap. */
extern void pnn_habits_tell(const PnnHabits *habits, bool guesses_gaps);

/* Tells the user if the fixes are unlike those from which the model was derived. */
extern void pnn_habits_tell_of_novelty(const PnnHabits *habits, const char *model_name);

#endif
