/* Rows that belong together: those of one object, or of one question. */
#ifndef PNN_PIECES_H
#define PNN_PIECES_H

#include "core/trajectory/legs.h"

typedef const PnnModel *(*PnnModelFinder)(const PnnTrajectory *trajectory);

/* What the pieces of one question share. Starts out zeroed but for `find_model`. */
typedef struct PnnLegSource
{
	PnnModelFinder find_model;
	PnnLegCache cache;
	int legs_adapted;
	size_t bytes_adapted;
} PnnLegSource;

typedef struct PnnAdapted
{
	PnnLeg *leg;
	bool is_kept; /* something points to it for good */
} PnnAdapted;

/* A row, with the legs that have been adapted so far. */
typedef struct PnnPiece
{
	const char *id;
	PnnTrajectory trajectory;
	int64_t until; /* see pnn_locate */
	int object;	   /* the user's */
	const PnnModel *model;
	PnnAdapted *adapted; /* per fix: the fix itself, then the leg or forecast after it */

	/* What pnn_piece_corridor worked out last. */
	int ends_fix;
	PnnPosition ends[2];
} PnnPiece;

/* Forecasts last `ahead`, and are of no interest after `horizon`. */
extern PnnPiece pnn_piece(const char *id, const PnnTrajectory *trajectory, int64_t ahead,
						  int64_t horizon);

extern const PnnModel *pnn_piece_model(PnnPiece *piece, const PnnLegSource *source);

/* pnn_corridor_at, for a timed piece. */
extern PnnLayerBall pnn_piece_corridor(PnnPiece *piece, PnnLocation location);

/* Adapts the leg unless that was done before. */
extern PnnAdapted *pnn_piece_leg(PnnPiece *piece, PnnLocation location, PnnLegSource *source);

/* Frees that leg, if it was adapted and is not kept. */
extern void pnn_piece_drop_leg(PnnPiece *piece, PnnLocation location);

/* By first time, then by last. */
extern int pnn_compare_pieces(const PnnTrajectory *a, const PnnTrajectory *b);

static inline bool
pnn_frames_agree(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b)
{
	return a->srid == b->srid && a->space == b->space && a->is_timed == b->is_timed &&
		   pnn_clocks_agree(a->clock, b->clock);
}

/* These fail unless the SRID and the space, and for the second also the clock, are the same. */
extern void pnn_check_same_space(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b);
extern void pnn_check_comparable(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b);

/* Fails unless the later piece of an object leaves a gap or starts at the earlier one's end fix. */
extern void pnn_check_sequence(const char *id, const PnnTrajectory *earlier,
							   const PnnTrajectory *later);

/* The same, and ends the earlier one's forecast before the later one starts. */
extern void pnn_join_pieces(PnnPiece *earlier, const PnnTrajectory *later);

extern bool pnn_share_a_fix(const PnnTrajectory *a, const PnnTrajectory *b);

#endif
