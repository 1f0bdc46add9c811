/* Chooses the method for a question, and runs it on the candidates. */
#include "core/answer/answer.h"

#include "core/exact/exact.h"

#include "core/exact/cost.h"
#include "core/sample/tally.h"

static bool
is_worth_exact(const PnnInfluenceSet *influence, const PnnQuestion *question, double sampling_cost)
{
	double limit = question->exact_budget;

	/*
	 * A question about a distance involves at most two chains, so it is sampled only as a last
	 * resort.
	 */
	if (!pnn_has_rivals(influence->criterion))
		return pnn_careful_exact_cost(influence, question, limit) <= limit;
	limit = fmin(limit, pnn_exact_allowance(influence, sampling_cost));
	return pnn_rough_exact_cost(influence, question, limit) <= limit;
}

/*
 * The influence set for sampling is smaller than the complete one, and is enough to choose the
 * method for most questions.
 */
static PnnAnswer
answer_automatically(PnnCandidates *candidates, const PnnQuestion *question)
{
	const PnnInfluenceSet *likely = pnn_influence_set(candidates, pnn_tally_tolerance(question));

	if (likely->near)
		return pnn_tally(likely, question);

	double sampling_cost = pnn_sampling_cost(likely, question->samples);

	if (!is_worth_exact(likely, question, sampling_cost))
		return pnn_tally(likely, question);
	if (likely->neglected == 0)
		return pnn_exact(likely, question, INFINITY);

	const PnnInfluenceSet *complete = pnn_influence_set(candidates, 0);

	if (!is_worth_exact(complete, question, sampling_cost))
		return pnn_tally(likely, question);
	return pnn_exact(complete, question, INFINITY);
}

double
pnn_pairwise_distance(PnnCandidates *candidates, const PnnQuestion *question)
{
	const PnnInfluenceSet *influence = pnn_influence_set(candidates, 0);
	double cutoff = 0;

	for (int i = 0; i < influence->presence_count; i++)
	{
		const PnnPresence *presence = &influence->presences[i];

		if (question->quantifier == PNN_CONTINUOUS ||
			pnn_is_candidate(influence, &influence->objects[presence->object]))
			cutoff = fmax(cutoff, presence->farthest);
	}
	return pnn_at_most(influence->space, pnn_distance_for_user(influence->space, cutoff));
}

static PnnAnswer
answer_pairwise(PnnCandidates *candidates, const PnnQuestion *question)
{

	PnnInfluenceSet *influence = pnn_influence_set(candidates, 0);

	influence->criterion = pnn_among_nearest(1);
	return pnn_pairwise(influence, question);
}

PnnAnswer
pnn_answer(PnnCandidates *candidates, const PnnQuestion *question)
{
	if (question->quantifier == PNN_TIMELINE)
		return pnn_exact_timeline(pnn_influence_set(candidates, 0), question);
	if (question->method == PNN_EXACT)
		return pnn_exact(pnn_influence_set(candidates, 0), question, question->exact_budget);
	if (question->method == PNN_SAMPLE)
		return pnn_tally(pnn_influence_set(candidates, pnn_tally_tolerance(question)), question);
	if (question->method == PNN_PAIRWISE)
		return answer_pairwise(candidates, question);
	return answer_automatically(candidates, question);
}
