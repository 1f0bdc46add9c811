/* The rules for rows that belong together: those of one object, or of one question. */
#ifndef PNN_PIECES_H
#define PNN_PIECES_H

#include "core/trajectory/trajectory.h"

static inline int64_t
pnn_first_tick(const PnnTrajectory *piece)
{
	return pnn_trajectory_tick(piece, 0);
}

static inline int64_t
pnn_last_tick(const PnnTrajectory *piece)
{
	return pnn_trajectory_tick(piece, piece->fix_count - 1);
}

/* By first tick, then by last. */
extern int pnn_compare_pieces(const PnnTrajectory *a, const PnnTrajectory *b);

/* A trajectory's *frame* is its SRID, its space and its clock. */
static inline bool
pnn_frames_agree(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b)
{
	return a->srid == b->srid && a->space == b->space && pnn_clocks_agree(a->clock, b->clock);
}

/* Fails unless they agree. */
extern void pnn_check_comparable(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b);

/* Fails unless the later piece of an object leaves a gap or starts at the earlier one's end fix. */
extern void pnn_check_sequence(const char *id, const PnnTrajectory *earlier,
							   const PnnTrajectory *later);

#endif
