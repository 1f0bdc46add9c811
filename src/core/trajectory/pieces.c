/* The rules for rows that belong together. */
#include "core/trajectory/pieces.h"

int
pnn_compare_pieces(const PnnTrajectory *a, const PnnTrajectory *b)
{
	int order = PNN_ORDER(pnn_first_tick(a), pnn_first_tick(b));

	return order != 0 ? order : PNN_ORDER(pnn_last_tick(a), pnn_last_tick(b));
}

void
pnn_check_comparable(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b)
{
	const char *hint = "Move them to one model with pnn_rebind, or select some with a view.";

	if (a->srid != b->srid)
		pnn_fail(PNN_BAD_DATA, hint, "trajectories have different SRIDs, %d and %d",
				 PNN_MIN(a->srid, b->srid), PNN_MAX(a->srid, b->srid));
	if (a->space != b->space)
		pnn_fail(PNN_BAD_DATA, hint, "some trajectories are 3D and some are not");
	if (!pnn_clocks_agree(a->clock, b->clock))
		pnn_fail(PNN_BAD_DATA, hint,
				 "trajectories have different clocks: step %s from %s, and step %s from %s",
				 pnn_host->duration_text(a->clock.step), pnn_host->time_text(a->clock.offset),
				 pnn_host->duration_text(b->clock.step), pnn_host->time_text(b->clock.offset));
}

void
pnn_check_sequence(const char *id, const PnnTrajectory *earlier, const PnnTrajectory *later)
{
	int64_t gap = pnn_first_tick(later) - pnn_last_tick(earlier);

	if (gap > 0 || (gap == 0 && pnn_squared_distance(
									pnn_trajectory_coordinates(earlier, earlier->fix_count - 1),
									pnn_trajectory_coordinates(later, 0)) == 0))
		return;
	pnn_fail(PNN_BAD_DATA, "Rows with one id may share an end fix or leave a gap, but no more.",
			 "pieces of object \"%s\" overlap at %s", id, pnn_host->time_text(later->times[0]));
}
