/*
 * If the place is certain, the paths of an ensemble are simply counted. That is cheaper than any
 * sampling, so it takes nothing from the budget. All other legs go to the first-passage engine.
 */
#include "core/within/exact_contact.h"

#include <string.h>

#include "core/exact/exact.h"

/*
 * Two ensembles have 65,536 pairs of paths, which take dozens of times as long as sampling. So the
 * method auto gives them only this share of the budget, which is enough for a few objects.
 */
#define ENSEMBLE_SHARE 0.02

#define PATH_WORDS (PNN_PATHS / PNN_WORD_WORLDS)

/* Legs on different strands are independent, so their shares of undecided paths multiply. */
typedef struct Count
{
	double undecided; /* the undecided share of the strands that have ended */
	int64_t strand;
	uint64_t decided[PATH_WORDS]; /* the decided paths of the current strand */
	uint64_t shared[PATH_WORDS];  /* those of PNN_SHARED_STRAND, which later legs can resume */
} Count;

PnnExactContact
pnn_exact_contact(const PnnQuestion *question)
{
	return (PnnExactContact){pnn_first_passage_create(), question->exact_budget,
							 ENSEMBLE_SHARE * question->exact_budget};
}

static double
undecided_share(const uint64_t *decided)
{
	return 1 - (double) pnn_count_bits(decided, PNN_PATHS) / PNN_PATHS;
}

static PnnPassageStatus
count_paths(Count *count, PnnTracers *tracers, const PnnWalk *walk, bool is_leaving)
{
	int64_t strand = walk->intervals.legs[0]->strand;
	uint64_t *decided = strand == PNN_SHARED_STRAND ? count->shared : count->decided;
	uint64_t all = UINT64_MAX;

	if (strand != PNN_SHARED_STRAND && strand != count->strand)
	{
		count->undecided *= undecided_share(decided);
		count->strand = strand;
		memset(decided, 0, sizeof(count->decided));
	}
	pnn_trace_contact(tracers, walk, decided);
	if (is_leaving)
		pnn_trace_leaving(tracers, walk);
	for (int i = 0; i < PATH_WORDS; i++)
		all &= decided[i] |= tracers->touching[i];
	return all == UINT64_MAX ? PNN_ALL_DECIDED : PNN_WORK_GOES_ON;
}

static double *
budget_for(PnnExactContact *exact, const PnnQuestion *question, const PnnLeg *const legs[2])
{
	return question->method == PNN_AUTO && pnn_leg_is_ensemble(legs[0]) &&
				   pnn_leg_is_ensemble(legs[1])
			   ? &exact->ensemble_budget
			   : &exact->budget;
}

bool
pnn_find_exact_contact(PnnExactContact *exact, const PnnPair *pair, PnnMeetingRules *rules,
					   PnnSpan span, double *probability)
{
	const PnnQuestion *question = rules->question;
	bool is_leaving = question->quantifier == PNN_FORALL;
	PnnWalk walk = pnn_pair_walk(pair, span.first, span.last);
	PnnPassageStatus status = PNN_WORK_GOES_ON;
	Count count = {1};

	pnn_first_passage_restart(exact->passage);
	pnn_tracers_start(&rules->tracers, pair, 0, 0);
	while (status == PNN_WORK_GOES_ON && pnn_walk_on(&walk))
		if (walk.proximity == (is_leaving ? PNN_NEVER_WITHIN : PNN_ALWAYS_WITHIN))
			status = PNN_ALL_DECIDED;
		else if (walk.proximity == PNN_MAYBE_WITHIN)
			status = pnn_cases_are_paths(&walk)
						 ? count_paths(&count, &rules->tracers, &walk, is_leaving)
						 : pnn_first_passage_add(exact->passage, &walk, is_leaving,
												 budget_for(exact, question, walk.intervals.legs));
	pnn_walk_end(&walk);
	if (status == PNN_TANGLED && question->method == PNN_EXACT)
		pnn_refuse_tangle();
	if (status == PNN_TOO_DEAR && question->method == PNN_EXACT)
		pnn_check_budget(INFINITY, question->exact_budget);

	double undecided =
		count.undecided * undecided_share(count.decided) * undecided_share(count.shared);

	if (status == PNN_ALL_DECIDED)
		*probability = !is_leaving;
	else if (is_leaving)
		*probability = undecided * pnn_undecided_mass(exact->passage);
	else
		*probability = 1 - undecided + undecided * pnn_decided_mass(exact->passage);
	return status == PNN_WORK_GOES_ON || status == PNN_ALL_DECIDED;
}
