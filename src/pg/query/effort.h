/* Where a question's time went, for the message at DEBUG1. */
#ifndef PNN_PG_EFFORT_H
#define PNN_PG_EFFORT_H

typedef struct PnnEffort
{
	int64 rows;
	int64 legs;
	double adapting_seconds;
	double answering_seconds; /* includes adapting_seconds */
} PnnEffort;

#endif
