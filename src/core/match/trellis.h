/*
 * Finds the cheapest path through a run of ticks, each with a few fixes and states to choose from.
 */
#ifndef PNN_TRELLIS_H
#define PNN_TRELLIS_H

#include "core/model/model.h"

/* One choice of fix and state for a tick. Costs are in dropped fixes. */
typedef struct PnnOption
{
	PnnState state;
	int label;		/* for the caller's use */
	PnnPoint point; /* as measured */
	double cost;
} PnnOption;

typedef struct PnnTrellisStage
{
	int64_t tick;
	int64_t outing; /* counts trips off the map; no leg joins stages that differ in it */
	bool required;	/* may not be skipped */
	bool stored;	/* two stored stages are joined only if they were before */
	bool leads_on;	/* a stored leg joins it to the next stored stage */
} PnnTrellisStage;

/* What the cheapest path does at a stage. */
typedef struct PnnTrellisStop
{
	bool skipped;
	bool joined; /* a leg joins it to the previous stop */
	PnnOption option;
} PnnTrellisStop;

typedef struct PnnTrellis PnnTrellis;

/* Creates a trellis. `jump_cost` is the cost of a break in the track that no silence explains. */
extern PnnTrellis *pnn_trellis_create(const PnnModel *model, int64_t max_ticks, double jump_cost);

/* Forgets all stages. The path continues from the given stage, or starts afresh if that is NULL. */
extern void pnn_trellis_restart(PnnTrellis *trellis, const PnnTrellisStage *stage,
								const PnnOption *option);

extern void pnn_trellis_add(PnnTrellis *trellis, const PnnTrellisStage *stage,
							const PnnOption *options, int count);

/* Fills in one stop for each stage added since the restart. */
extern void pnn_trellis_trace(const PnnTrellis *trellis, PnnTrellisStop *stops);

#endif
