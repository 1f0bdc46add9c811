/* The exact probability that a pair comes within the distance, or for PNN_FORALL stays there. */
#ifndef PNN_EXACT_CONTACT_H
#define PNN_EXACT_CONTACT_H

#include "core/within/first_passage.h"
#include "core/within/meetings.h"

/* What the objects of one question share. */
typedef struct PnnExactContact
{
	PnnFirstPassage *passage;
	double budget;			/* what is left of pnn.exact_budget */
	double ensemble_budget; /* the same for intervals of two ensembles, under the method auto */
} PnnExactContact;

extern PnnExactContact pnn_exact_contact(const PnnQuestion *question);

/* Returns false if the answer has to be sampled. With the method exact, it fails instead. */
extern bool pnn_find_exact_contact(PnnExactContact *exact, const PnnPair *pair,
								   PnnMeetingRules *rules, PnnSpan span, double *probability);

#endif
