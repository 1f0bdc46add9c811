/*
 * The rows that a scan has found, and how far it still has to look.
 *
 * This is the paper's pruning on boxes. A tick's *cutoff* is the k-th smallest
 * d_max of the objects present; a row whose d_min exceeds it at every tick can
 * neither win nor matter.
 */
#ifndef PNN_CANDIDATES_H
#define PNN_CANDIDATES_H

#include "core/prune/influence.h"
#include "core/query/window.h"

typedef const PnnModel *(*PnnModelFinder)(const PnnTrajectory *trajectory);

typedef struct PnnAdapted
{
	PnnLeg *leg;
	bool is_kept;
} PnnAdapted;

typedef struct PnnPiece
{
	const char *id;
	PnnTrajectory trajectory;

	/* Filled in as influence sets are built. */
	int object;
	const PnnModel *model;
	PnnAdapted *adapted; /* per fix: the fix itself, then the leg after it */
} PnnPiece;

/* The k smallest distances offered so far. Starts out zeroed. */
typedef struct PnnTopK
{
	struct PnnRanked *heap;
	int count;
} PnnTopK;

struct PnnCandidates
{
	const PnnWindow *window;
	PnnModelFinder find_model;
	int k; /* as in PnnInfluenceSet */
	double within;
	bool will_be_ranked; /* even though k is 0, so every distance matters */

	int tick_count;
	const int64_t *ticks;
	const PnnStretch **stretches; /* per tick */
	PnnTopK *top_ks;
	double *cutoff; /* per tick; negative while the place is absent */
	double widest_cutoff;
	size_t offers; /* since widest_cutoff was found */

	PnnPiece *pieces;
	size_t piece_count;
	size_t piece_capacity;
	PnnLegCache cache;

	PnnPiece *place_pieces;
	const char *namesake; /* the place's id, if a row has that but none of its fixes */
	bool place_id_is_out; /* all rows with that id are the place */

	/* For those who want to know where the time goes. */
	int legs_adapted;
	double adapting_seconds;
};

extern PnnCandidates *pnn_candidates_create(const PnnWindow *window, int k, double within,
											PnnModelFinder find_model);

/* The id and the trajectory's bytes must outlive the candidates. */
extern void pnn_candidates_add(PnnCandidates *candidates, const char *id,
							   const PnnTrajectory *trajectory);

/* Whether a trajectory has one of the fixes of an uncertain place. */
extern bool pnn_candidates_shares_fix(const PnnCandidates *candidates,
									  const PnnTrajectory *trajectory);

/* No row farther than this matters. */
extern double pnn_pruning_distance(PnnCandidates *candidates);

/* The stored form of a query for which && selects just the rows within the cutoff; NULL if none can
 * be. */
extern void *pnn_candidates_narrow(const PnnCandidates *candidates, size_t *size);

/* Forgets the rows, for a scan that starts over, but keeps the cutoff. */
extern void pnn_candidates_restart(PnnCandidates *candidates);

/* The index of the first tick of the window at or after `tick`. */
extern int pnn_candidates_tick_from(const PnnCandidates *candidates, int64_t tick);

/* Returns the k-th smallest distance, or infinity before there are k. */
extern double pnn_top_k_offer(PnnTopK *top_k, int k, double distance, const char *id);

#endif
