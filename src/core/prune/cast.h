/*
 * The rows that a scan has found, and how far it still has to look.
 *
 * This is the paper's pruning on boxes. A tick's *reach* is the k-th smallest
 * d_max of the objects present; a row whose d_min exceeds it at every tick can
 * neither win nor matter.
 */
#ifndef PNN_CAST_H
#define PNN_CAST_H

#include "core/prune/scene.h"
#include "core/prune/window.h"

typedef const PnnModel *(*PnnModelFinder)(const PnnTrajectory *trajectory);

typedef struct PnnAdapted
{
	PnnLeg *leg;
	bool is_in_scene;
} PnnAdapted;

typedef struct PnnPiece
{
	const char *id;
	PnnTrajectory trajectory;

	/* Filled in as scenes are built. */
	int object;
	const PnnModel *model;
	PnnAdapted *adapted; /* per fix: the fix itself, then the leg after it */
} PnnPiece;

/* The k smallest distances offered so far. Starts out zeroed. */
typedef struct PnnPodium
{
	struct PnnStanding *heap;
	int count;
} PnnPodium;

struct PnnCast
{
	const PnnWindow *window;
	PnnModelFinder find_model;
	int k; /* as in PnnScene */
	double within;
	bool will_be_ranked; /* even though k is 0, so every distance matters */

	int tick_count;
	const int64_t *ticks;
	const PnnStretch **stretches; /* per tick */
	PnnPodium *podiums;
	double *reach; /* per tick; negative while the place is absent */
	double widest_reach;
	size_t offers; /* since widest_reach was found */

	PnnPiece *pieces;
	size_t piece_count;
	size_t piece_capacity;
	PnnShelf shelf;

	PnnPiece *place_pieces;
	const char *namesake; /* the place's id, if a row has that but none of its fixes */
	bool place_id_is_out; /* all rows with that id are the place */

	/* For those who want to know where the time goes. */
	int legs_adapted;
	double scene_seconds;
};

extern PnnCast *pnn_cast_create(const PnnWindow *window, int k, double within,
								PnnModelFinder find_model);

/* The id and the trajectory's bytes must outlive the cast. */
extern void pnn_cast_add(PnnCast *cast, const char *id, const PnnTrajectory *trajectory);

/* Whether a trajectory has one of the fixes of an uncertain place. */
extern bool pnn_cast_shares_fix(const PnnCast *cast, const PnnTrajectory *trajectory);

/* No row farther than this matters. */
extern double pnn_cast_reach(PnnCast *cast);

/* The stored form of a query for which && selects just the rows in reach; NULL if none can be. */
extern void *pnn_cast_narrow(const PnnCast *cast, size_t *size);

/* Forgets the rows, for a scan that starts over, but keeps the reach. */
extern void pnn_cast_restart(PnnCast *cast);

/* The index of the first tick of the window at or after `tick`. */
extern int pnn_cast_tick_from(const PnnCast *cast, int64_t tick);

/* Returns the k-th smallest distance, or infinity before there are k. */
extern double pnn_podium_offer(PnnPodium *podium, int k, double distance, const char *id);

#endif
