/*
 * The rows that a scan has found, and how far it still has to look.
 *
 * This is the paper's filter step, on boxes. A tick's *cutoff* is the k-th
 * smallest d_max of the objects present; a row whose d_min exceeds it at every
 * tick can neither win nor matter.
 */
#ifndef PNN_CANDIDATES_H
#define PNN_CANDIDATES_H

#include "core/prune/top_k.h"
#include "core/query/criterion.h"
#include "core/query/window.h"

typedef struct PnnCandidates
{
	const PnnWindow *window;
	PnnCriterion criterion;

	int tick_count;
	const int64_t *times;
	bool is_chunk; /* the answer may stop before the last tick, and go on with other candidates */
	int64_t window_ticks; /* of all chunks together */
	PnnBox *place_boxes;  /* per tick */
	PnnTopK *top_ks;
	double *cutoff; /* per tick; negative while the place is absent */
	double widest_cutoff;
	size_t offers; /* the number made since widest_cutoff was computed */

	PnnPiece *pieces;
	size_t piece_count;
	size_t piece_capacity;
	PnnLegSource legs;

	const char *namesake; /* the place's id, if a row has it but shares no fix */
	bool place_id_is_out; /* all rows with that id are the place */

	double adapting_seconds; /* for the timing report */
} PnnCandidates;

/* Creates the candidates for some or all ticks of the window. */
extern PnnCandidates *pnn_candidates_create(const PnnWindow *window, const int64_t *times,
											int tick_count, PnnCriterion criterion,
											PnnModelFinder find_model);

/* The id and the trajectory's bytes must outlive the candidates. */
extern void pnn_candidates_add(PnnCandidates *candidates, const char *id,
							   const PnnTrajectory *trajectory);

/* Returns the paper's d_min and d_max of a row at a tick, without looking at its model. */
extern PnnRange pnn_distance_range(const PnnCandidates *candidates, PnnPiece *piece,
								   PnnLocation location, int tick);

/* Returns the distance beyond which no row matters. */
extern double pnn_pruning_distance(PnnCandidates *candidates);

/*
 * Returns a query for which && selects just the rows within the cutoffs. It has no spans if no row
 * can be.
 */
extern PnnQuery pnn_candidates_narrow(const PnnCandidates *candidates);

/* Forgets the rows, for a scan that starts over, but keeps the cutoffs. */
extern void pnn_candidates_restart(PnnCandidates *candidates);

#endif
