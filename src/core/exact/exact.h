/* The methods `exact` and `pairwise`, and what an exact answer would cost. */
#ifndef PNN_EXACT_H
#define PNN_EXACT_H

#include "core/result/rows.h"

/*
 * These estimate the work for an exact answer in nanoseconds, but may stop counting once it exceeds
 * `limit`. The rough estimate looks at no state and errs on the high side. The careful one first
 * spends a small part of the limit on shrinking the problem.
 */
extern double pnn_rough_exact_cost(const PnnInfluenceSet *influence, const PnnQuestion *question,
								   double limit);
extern double pnn_careful_exact_cost(const PnnInfluenceSet *influence, const PnnQuestion *question,
									 double limit);

/*
 * Fails before any step that would take the work past `budget`. The influence set
 * must be complete.
 */
extern PnnAnswer pnn_exact(const PnnInfluenceSet *influence, const PnnQuestion *question,
						   double budget);

extern PnnAnswer pnn_pairwise(const PnnInfluenceSet *influence, const PnnQuestion *question);
extern PnnAnswer pnn_exact_timeline(const PnnInfluenceSet *influence, const PnnQuestion *question);

/* These raise the errors for the two cases in which there is no exact answer. */
extern void pnn_check_budget(double cost, double budget);
extern _Noreturn void pnn_refuse_tangle(void);

#endif
