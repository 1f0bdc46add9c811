/* Merges an import's fixes with those already stored, object by object. */
#ifndef PNN_PG_IMPORT_MERGE_H
#define PNN_PG_IMPORT_MERGE_H

#include "core/match/matcher.h"
#include "pg/import/input.h"

/* Which stored pieces move to a new model, besides those that new fixes change anyway. */
typedef enum PnnRenewal
{
	PNN_RENEWS_NONE,
	PNN_RENEWS_RECALLED, /* all pieces of each object that was marked for renewal */
	PNN_RENEWS_ENDS,	 /* each object's last piece, and any that regains a fix */
	PNN_RENEWS_ALL
} PnnRenewal;

typedef struct PnnMergeSettings
{
	PnnNamedModel model;
	bool model_was_named; /* otherwise a stored object keeps its own model */
	PnnMatcherRules rules;
	bool makes_firm;	/* no later import may revise what this one stores */
	PnnRenewal renewal; /* applies to all objects in the input, even recalled ones */
} PnnMergeSettings;

/* Merges the input, counting every row in the report and gathering the changes in the target. */
extern void pnn_merge(PnnInput *input, PnnTarget *target, PnnReport *report,
					  PnnMergeSettings settings);

/*
 * Gathers the changes that move all stored pieces to a derived model. Returns the number of fixes.
 */
extern int64 pnn_merge_anew(PnnTarget *target, PnnNamedModel named);

/* Returns whether a piece was made with any version of this derived model. */
extern bool pnn_is_of_family(const PnnTrajectory *piece, const PnnNamedModel *named);

/* Fails unless pieces of this model can share a table with the stored piece. */
extern void pnn_check_model_suits(const PnnNamedModel *named, const PnnTarget *target,
								  const PnnTrajectory *stored);

#endif
