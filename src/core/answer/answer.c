/* From a cast and a question to rows: chooses the method and runs it. */
#include "core/answer/answer.h"

#include "core/answer/sampler.h"
#include "core/answer/tally.h"
#include "core/exact/exact.h"
#include "core/prune/cast.h"

/*
 * `auto` is exact up to this multiple of the sampling cost, plus what is lost
 * anyway, in nanoseconds, in the cost of a query and of finding its presences.
 */
#define SAMPLING_MULTIPLE 2
#define FREE_PER_QUERY 150000
#define FREE_PER_PRESENCE 100

static bool
is_worth_exact(const PnnScene *scene, const PnnQuestion *question, double sampling_cost)
{
	double limit = question->exact_budget;

	/* A distance involves at most two chains, and is sampled only as a last resort. */
	if (scene->k == 0)
		return pnn_careful_exact_cost(scene, question, limit) <= limit;
	limit = fmin(limit, SAMPLING_MULTIPLE * sampling_cost + FREE_PER_QUERY +
							(double) FREE_PER_PRESENCE * scene->presence_count);
	return pnn_rough_exact_cost(scene, question, limit) <= limit;
}

/* The scene for sampling is the smaller one, so it decides most questions alone. */
static PnnAnswer
answer_automatically(PnnCast *cast, const PnnQuestion *question)
{
	const PnnScene *likely = pnn_scene_build(cast, pnn_tally_tolerance(question));
	double sampling_cost = pnn_sampling_cost(likely, question->samples);

	if (!is_worth_exact(likely, question, sampling_cost))
		return pnn_tally(likely, question);
	if (likely->neglected == 0)
		return pnn_exact(likely, question, INFINITY);

	const PnnScene *complete = pnn_scene_build(cast, 0);

	if (!is_worth_exact(complete, question, sampling_cost))
		return pnn_tally(likely, question);
	return pnn_exact(complete, question, INFINITY);
}

double
pnn_pairwise_reach(PnnCast *cast, const PnnQuestion *question)
{
	const PnnScene *scene = pnn_scene_build(cast, 0);
	double reach = 0;

	for (int i = 0; i < scene->presence_count; i++)
	{
		const PnnPresence *presence = &scene->presences[i];

		if (question->quantifier == PNN_CONTINUOUS ||
			pnn_is_candidate(scene, &scene->objects[presence->object]))
			reach = fmax(reach, presence->farthest);
	}
	return pnn_at_most(scene->space, pnn_distance_for_user(scene->space, reach));
}

static PnnAnswer
answer_pairwise(PnnCast *cast, const PnnQuestion *question)
{
	cast->will_be_ranked = true;

	PnnScene *scene = pnn_scene_build(cast, 0);

	scene->k = 1;
	return pnn_pairwise(scene, question);
}

PnnAnswer
pnn_answer(PnnCast *cast, const PnnQuestion *question)
{
	if (question->quantifier == PNN_TIMELINE)
		return pnn_exact_timeline(pnn_scene_build(cast, 0), question);
	if (question->method == PNN_EXACT)
		return pnn_exact(pnn_scene_build(cast, 0), question, question->exact_budget);
	if (question->method == PNN_SAMPLE)
		return pnn_tally(pnn_scene_build(cast, pnn_tally_tolerance(question)), question);
	if (question->method == PNN_PAIRWISE)
		return answer_pairwise(cast, question);
	return answer_automatically(cast, question);
}
