/* Rows that belong together: those of one object, or of one question. */
#ifndef PNN_PIECES_H
#define PNN_PIECES_H

#include "core/trajectory/legs.h"

typedef const PnnModel *(*PnnModelFinder)(const PnnTrajectory *trajectory);

/* What the pieces of one question share. The caller sets `find_model` and zeroes the rest. */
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
	bool is_kept; /* something keeps a pointer to it, so it must not be freed */
} PnnAdapted;

/* A row, with the legs that have been adapted so far. */
typedef struct PnnPiece
{
	const char *id;
	PnnTrajectory trajectory;
	int64_t until; /* see pnn_locate */
	int object;	   /* for the caller's use */
	const PnnModel *model;
	PnnAdapted *adapted; /* per fix: the fix itself, then the leg or forecast after it */

	/* These cache the positions that pnn_piece_corridor computed last. */
	int ends_fix;
	PnnPosition ends[2];
} PnnPiece;

/* Wraps a row. Its forecast lasts for `ahead`, but is not needed after the time `horizon`. */
extern PnnPiece pnn_piece(const char *id, const PnnTrajectory *trajectory, int64_t ahead,
						  int64_t horizon);

extern const PnnModel *pnn_piece_model(PnnPiece *piece, const PnnLegSource *source);

/*
 * Does what pnn_locate does, but skips the search if the time is in the leg that pnn_piece_corridor
 * used last.
 */
static inline PnnLocation
pnn_piece_locate(const PnnPiece *piece, int64_t until, int64_t time)
{
	if (piece->ends_fix >= 0 && piece->ends[0].time < time && time < piece->ends[1].time &&
		time <= until)
		return (PnnLocation){PNN_ON_LEG, piece->ends_fix, time};
	return pnn_locate(&piece->trajectory, until, time);
}

/* Calls pnn_corridor_at for a timed piece, and caches the positions of the leg's ends. */
extern PnnLayerBall pnn_piece_corridor(PnnPiece *piece, PnnLocation location);

/* Adapts the leg unless that was done before. */
extern PnnAdapted *pnn_piece_leg(PnnPiece *piece, PnnLocation location, PnnLegSource *source);

/* Returns the leg if it has been adapted, and otherwise NULL. */
extern PnnLeg *pnn_piece_adapted_leg(const PnnPiece *piece, PnnLocation location);

/* Frees that leg, if it was adapted and is not kept. */
extern void pnn_piece_drop_leg(PnnPiece *piece, PnnLocation location);

/* Frees all of the piece's legs. None of them may be marked as kept. */
extern void pnn_piece_drop_legs(PnnPiece *piece);

/* Orders pieces by their first time, and then by their last. */
extern int pnn_compare_pieces(const PnnTrajectory *a, const PnnTrajectory *b);

static inline bool
pnn_frames_agree(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b)
{
	return a->srid == b->srid && a->space == b->space &&
		   pnn_clocks_agree(pnn_fix_clock(a), pnn_fix_clock(b)) &&
		   pnn_clocks_agree(a->clock, b->clock);
}

/*
 * Both functions fail unless the SRID and the space are the same. The second also compares the
 * clocks.
 */
extern void pnn_check_same_space(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b);
extern void pnn_check_comparable(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b);

/* Fails unless the later piece of an object leaves a gap or starts at the earlier one's end fix. */
extern void pnn_check_sequence(const char *id, const PnnTrajectory *earlier,
							   const PnnTrajectory *later);

/* Makes the same check, and ends the earlier piece's forecast before the later piece starts. */
extern void pnn_join_pieces(PnnPiece *earlier, const PnnTrajectory *later);

extern bool pnn_share_a_fix(const PnnTrajectory *a, const PnnTrajectory *b);

#endif
