/* Shares out the risk among the looks, and judges each. */
#include "core/within/looks.h"

#include "core/sample/binomial.h"

/*
 * These are shares of the risk, which is 1 - confidence. With half of it, the last look is still
 * within Hoeffding's radius. The filter and the looks each get a small share for wrongly dropping
 * something that reaches the threshold.
 */
#define LAST_SHARE 0.5
#define DROPPING_SHARE 0.02

/* A look this near to the last would save too little. */
#define LATEST_EARLY_LOOK 0.75

int
pnn_look_after(const PnnQuestion *question, int worlds)
{
	int look = PNN_FIRST_LOOK;

	while (look <= worlds)
		look *= 2;
	return look <= LATEST_EARLY_LOOK * question->samples ? look : question->samples;
}

static int
count_early_looks(const PnnQuestion *question)
{
	int count = 0;

	for (int look = PNN_FIRST_LOOK; look <= LATEST_EARLY_LOOK * question->samples; look *= 2)
		count++;
	return count;
}

/*
 * Uses Chernoff's bound to decide whether a probability at the threshold would give this few hits
 * with less than this risk.
 */
static bool
falls_short(const PnnQuestion *question, int hits, int worlds, double risk)
{
	double share = (double) hits / worlds;
	double threshold = question->threshold;

	if (share >= threshold)
		return false;
	return threshold == 1 || worlds * ((hits > 0 ? share * log(share / threshold) : 0) +
									   (1 - share) * log((1 - share) / (1 - threshold))) >
								 -log(risk);
}

PnnLookVerdict
pnn_look(const PnnQuestion *question, int hits, int worlds, double bias, PnnChance *chance)
{
	int early_looks = count_early_looks(question);
	double risk = 1 - question->confidence;
	double share = (double) hits / worlds;
	double radius = pnn_hoeffding_radius(question->samples, question->confidence);
	PnnQuestion look = *question;

	look.samples = worlds;
	if (worlds == question->samples)
	{
		look.confidence = 1 - risk * (early_looks > 0 ? LAST_SHARE : 1 - DROPPING_SHARE);
		*chance = pnn_sampled_chance(hits, &look, bias);
		return PNN_NARROW_ENOUGH;
	}
	if (falls_short(question, hits, worlds, risk * DROPPING_SHARE / early_looks))
	{
		*chance = (PnnChance){share, 0, question->threshold};
		return PNN_FALLS_SHORT;
	}

	/*
	 * Most looks are far too early. One standard error shows that without computing the interval.
	 */
	if (share * (1 - share) > radius * radius * worlds)
		return PNN_GO_ON;
	look.confidence = 1 - risk * (1 - LAST_SHARE - 2 * DROPPING_SHARE) / early_looks;
	*chance = pnn_sampled_chance(hits, &look, bias);
	return chance->high - share <= radius && share - chance->low <= radius ? PNN_NARROW_ENOUGH
																		   : PNN_GO_ON;
}

int
pnn_last_look(const PnnQuestion *question, int hits, int worlds)
{
	PnnChance chance;
	int look = pnn_look_after(question, worlds);

	while (look < question->samples && pnn_look(question, (int) ((int64_t) hits * look / worlds),
												look, 0, &chance) == PNN_GO_ON)
		look = pnn_look_after(question, look);
	return look;
}

int
pnn_least_hits(const PnnQuestion *question, int worlds)
{
	PnnChance chance;
	double risk = (1 - question->confidence) * DROPPING_SHARE;
	int hits = 0;

	while (hits < worlds &&
		   1 - pnn_binomial_low(worlds - hits, worlds, 1 - 2 * risk) < question->threshold)
		hits++;

	/* If sampling would stop after no hits in these worlds, the filter may as well require one. */
	if (hits == 0 && worlds >= pnn_look_after(question, 0))
		return pnn_look(question, 0, pnn_look_after(question, 0), 0, &chance) != PNN_GO_ON;
	return hits;
}
