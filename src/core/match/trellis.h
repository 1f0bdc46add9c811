/* The cheapest way through a run of ticks, each with a few fixes and states to choose from. */
#ifndef PNN_TRELLIS_H
#define PNN_TRELLIS_H

#include "core/model/model.h"

/* One way to spend a tick. Costs are in fixes lost. */
typedef struct PnnOption
{
	PnnState state;
	int label;		/* the caller's */
	PnnPoint point; /* as measured */
	double cost;
} PnnOption;

typedef struct PnnTrellisStage
{
	int64_t tick;
	int64_t outing; /* stages of different outings are not joined by a leg */
	bool required;	/* may not be skipped */
	bool stored;	/* two stored stages are joined only if they were before */
	bool leads_on;	/* a stored leg joins it to the next stored stage */
} PnnTrellisStage;

/* What the best way does at a stage. */
typedef struct PnnTrellisStop
{
	bool skipped;
	bool joined; /* by a leg, to the stop before */
	PnnOption option;
} PnnTrellisStop;

typedef struct PnnTrellis PnnTrellis;

/* `jump_cost` is the price of a break in the track that no silence explains. */
extern PnnTrellis *pnn_trellis_create(const PnnModel *model, int64_t max_ticks, double jump_cost);

/* Forgets all stages. The way goes on from the given one, or starts afresh if that is NULL. */
extern void pnn_trellis_restart(PnnTrellis *trellis, const PnnTrellisStage *stage,
								const PnnOption *option);

extern void pnn_trellis_add(PnnTrellis *trellis, const PnnTrellisStage *stage,
							const PnnOption *options, int count);

/* Fills in one stop for each stage added since the restart. */
extern void pnn_trellis_trace(const PnnTrellis *trellis, PnnTrellisStop *stops);

#endif
