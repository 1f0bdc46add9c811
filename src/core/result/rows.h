/* Collects the rows of an answer, applies the threshold, and rounds and sorts them. */
#ifndef PNN_ROWS_H
#define PNN_ROWS_H

#include "core/result/question.h"

typedef struct PnnChance
{
	double probability;
	double low;
	double high;
} PnnChance;

static inline PnnChance
pnn_known_chance(double probability)
{
	return (PnnChance){probability, probability, probability};
}

/* A probability that equals the threshold passes, whichever way it was rounded. */
static inline bool
pnn_qualifies(const PnnQuestion *question, double probability)
{
	return probability > 0 && probability >= question->threshold * (1 - 1e-12);
}

/* Adds a row if the chance reaches the threshold. `id` and `times` are not copied. */
extern void pnn_add_row(PnnAnswer *answer, const PnnQuestion *question, const char *id,
						PnnChance chance, const int64_t *times, int tick_count);

extern void pnn_sort_rows(PnnAnswer *answer);

#endif
