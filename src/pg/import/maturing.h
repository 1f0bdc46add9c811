/* Lets the model of a young table learn again as its history grows. */
#ifndef PNN_PG_IMPORT_MATURING_H
#define PNN_PG_IMPORT_MATURING_H

#include "core/learn/derive.h"
#include "pg/import/input.h"
#include "pg/import/merge.h"

/* The amount of data that a model learns from. Here, any two consecutive fixes count as a leg. */
typedef struct PnnHistory
{
	int64 objects;
	int64 legs;
} PnnHistory;

/* Estimates the size of the history from which a sample was drawn. */
extern PnnHistory pnn_history_of(const PnnFixSample *sample);

/*
 * Returns the number of legs at which a model learned from this history should be learned again, or
 * 0 for never.
 */
extern int64 pnn_next_learning(PnnHistory history);

/* Returns that number for an existing model. */
extern int64 pnn_learning_due(const PnnModel *model);

/* What an import does for a young table. */
typedef enum PnnMaturing
{
	PNN_NOTHING_DUE,
	PNN_RENEWAL_DUE, /* a few objects with rows of an earlier model were recalled */
	PNN_LEARNING_DUE /* all fixes were recalled, in case the model is due */
} PnnMaturing;

/*
 * Adds to the input the stored fixes that learning or renewal needs. `name` is the table as the
 * user gave it.
 */
extern PnnMaturing pnn_prepare_maturing(PnnInput *input, const PnnTarget *target,
										const PnnTableName *name, const PnnNamedModel *named);

/*
 * Returns the choices that the next model must keep from this one. `call` holds the import's own
 * arguments.
 */
extern PnnWishes pnn_lasting_wishes(const PnnModel *model, const PnnTarget *target, PnnWishes call);

/* Decides which stored pieces must move from the old model to the new one at once. */
extern PnnRenewal pnn_renewal(const PnnModel *old, const PnnModel *new);

#endif
