/* Collects the rows of an answer, applies the threshold, and rounds and sorts them. */
#include "core/result/rows.h"

#include <string.h>

/*
 * Keeps twelve significant digits, so that a half is 0.5, a certainty is 1 and
 * equal probabilities sort by id, in whatever order they were summed.
 */
static double
tidy(double probability)
{
	double scale = 1e12;

	if (probability < 1e-11)
		return probability;
	while (probability * scale < 1e11)
		scale *= 10;
	return PNN_MIN(rint(probability * scale) / scale, 1);
}

void
pnn_add_row(PnnAnswer *answer, const PnnQuestion *question, const char *id, PnnChance chance,
			const int64_t *times, int tick_count)
{
	if (!pnn_qualifies(question, chance.probability))
		return;

	double probability = fmax(tidy(chance.probability), question->threshold);
	bool is_known = chance.low == chance.high;

	PNN_RESERVE(answer->rows, answer->capacity, answer->count + 1);
	answer->rows[answer->count++] = (PnnRow){
		.id = id,
		.probability = probability,
		.low = is_known ? probability : fmin(tidy(chance.low), probability),
		.high = is_known ? probability : fmax(tidy(chance.high), probability),
		.tick_count = tick_count,
		.times = times,
		.method = answer->method,
	};
}

static int
compare_rows(const void *left, const void *right)
{
	const PnnRow *a = left;
	const PnnRow *b = right;

	if (a->probability != b->probability)
		return PNN_ORDER(b->probability, a->probability);
	if (strcmp(a->id, b->id) != 0)
		return strcmp(a->id, b->id);
	for (int i = 0; i < a->tick_count && i < b->tick_count; i++)
		if (a->times[i] != b->times[i])
			return PNN_ORDER(a->times[i], b->times[i]);
	return PNN_ORDER(a->tick_count, b->tick_count);
}

void
pnn_sort_rows(PnnAnswer *answer)
{
	if (answer->count > 1)
		pnn_sort(answer->rows, answer->count, sizeof(PnnRow), compare_rows);
}
