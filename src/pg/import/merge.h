/* Merges an import's fixes with those already stored, object by object. */
#ifndef PNN_PG_IMPORT_MERGE_H
#define PNN_PG_IMPORT_MERGE_H

#include "core/match/matcher.h"
#include "pg/import/input.h"

typedef struct PnnMergeSettings
{
	PnnNamedModel model;
	bool model_was_named; /* otherwise a stored object goes on with its own */
	PnnMatcherRules rules;
} PnnMergeSettings;

/* Counts every row in the report, and gathers the changes in the target. */
extern void pnn_merge(PnnInput *input, PnnTarget *target, PnnReport *report,
					  PnnMergeSettings settings);

/* Gathers the changes that bring all stored pieces to a derived model. Returns how many fixes. */
extern int64 pnn_merge_anew(PnnTarget *target, PnnNamedModel named);

/* Fails unless the model's pieces can stand in one table with this one. */
extern void pnn_check_model_suits(const PnnNamedModel *named, const PnnTarget *target,
								  const PnnTrajectory *stored);

#endif
