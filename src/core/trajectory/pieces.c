/* Rows that belong together, and their legs. */
#include "core/trajectory/pieces.h"

#define FRAME_HINT "Move them to one model with pnn_rebind, or select some with a view."

PnnPiece
pnn_piece(const char *id, const PnnTrajectory *trajectory, int64_t ahead, int64_t horizon)
{
	/* The horizon may be rounded up, and a move that passes it ends at the tick after it. */
	int64_t wanted =
		PNN_MAX(pnn_last_time(trajectory), horizon + pnn_fix_clock(trajectory->header).step - 1);

	return (PnnPiece){id, *trajectory, PNN_MIN(pnn_present_until(trajectory, ahead), wanted),
					  .ends_fix = -1};
}

const PnnModel *
pnn_piece_model(PnnPiece *piece, const PnnLegSource *source)
{
	if (piece->model == NULL)
		piece->model = source->find_model(&piece->trajectory);
	return piece->model;
}

PnnLayerBall
pnn_piece_corridor(PnnPiece *piece, PnnLocation location)
{
	const PnnTrajectory *trajectory = &piece->trajectory;

	if (piece->ends_fix != location.fix)
	{
		piece->ends[0] = piece->ends_fix >= 0 && piece->ends_fix + 1 == location.fix
							 ? piece->ends[1]
							 : pnn_trajectory_position(trajectory, location.fix);
		piece->ends_fix = location.fix;
		piece->ends[1] = pnn_trajectory_position(
			trajectory, PNN_MIN(location.fix + 1, trajectory->fix_count - 1));
	}
	return pnn_corridor_at(trajectory, location, piece->ends);
}

static PnnAdapted *
slot_of(const PnnPiece *piece, PnnLocation location)
{
	return &piece->adapted[2 * location.fix + (location.phase != PNN_AT_FIX)];
}

static void
check_forecast_age(const PnnPiece *piece)
{
	const PnnMovement *movement = piece->model->movement;
	int64_t age = piece->until - pnn_last_time(&piece->trajectory);

	if (movement && pnn_host->doubt_forecast &&
		pnn_in_seconds(age) > movement->forecast.measured_age)
		pnn_host->doubt_forecast(age, (int64_t) (movement->forecast.measured_age * PNN_SECOND));
}

PnnAdapted *
pnn_piece_leg(PnnPiece *piece, PnnLocation location, PnnLegSource *source)
{
	if (piece->adapted == NULL)
		piece->adapted = PNN_NEW_ZERO(PnnAdapted, 2 * (size_t) piece->trajectory.fix_count);

	PnnAdapted *slot = slot_of(piece, location);

	if (slot->leg == NULL)
	{
		slot->leg = pnn_trajectory_leg(&piece->trajectory, pnn_piece_model(piece, source), location,
									   piece->until);
		if (location.phase == PNN_IN_FORECAST)
			check_forecast_age(piece);
		pnn_leg_cache(slot->leg, &source->cache);
		source->bytes_adapted += sizeof(PnnLeg) + slot->leg->own_bytes;
		source->legs_adapted += location.phase != PNN_AT_FIX;
	}
	return slot;
}

PnnLeg *
pnn_piece_adapted_leg(const PnnPiece *piece, PnnLocation location)
{
	return piece->adapted ? slot_of(piece, location)->leg : NULL;
}

void
pnn_piece_drop_leg(PnnPiece *piece, PnnLocation location)
{
	PnnAdapted *slot = piece->adapted ? slot_of(piece, location) : NULL;

	if (slot && slot->leg && !slot->is_kept)
	{
		pnn_leg_free(slot->leg);
		slot->leg = NULL;
	}
}

void
pnn_piece_drop_legs(PnnPiece *piece)
{
	for (int i = 0; piece->adapted && i < 2 * piece->trajectory.fix_count; i++)
		if (piece->adapted[i].leg)
			pnn_leg_free(piece->adapted[i].leg);
	pnn_free(piece->adapted);
	piece->adapted = NULL;
}

int
pnn_compare_pieces(const PnnTrajectory *a, const PnnTrajectory *b)
{
	int order = PNN_ORDER(pnn_first_time(a), pnn_first_time(b));

	return order != 0 ? order : PNN_ORDER(pnn_last_time(a), pnn_last_time(b));
}

void
pnn_check_same_space(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b)
{
	if (a->srid != b->srid)
		pnn_fail(PNN_BAD_DATA,
				 "Import the fixes of one into the SRID of the other, or select some with a view.",
				 "trajectories have different SRIDs, %d and %d", PNN_MIN(a->srid, b->srid),
				 PNN_MAX(a->srid, b->srid));
	if (a->space != b->space)
		pnn_fail(PNN_BAD_DATA, FRAME_HINT, "some trajectories are 3D and some are not");
}

void
pnn_check_comparable(const PnnTrajectoryHeader *a, const PnnTrajectoryHeader *b)
{
	pnn_check_same_space(a, b);
	if (!pnn_clocks_agree(a->clock, b->clock))
		pnn_fail(PNN_BAD_DATA, FRAME_HINT,
				 "trajectories have different clocks: step %s from %s, and step %s from %s",
				 pnn_host->duration_text(a->clock.step), pnn_host->time_text(a->clock.offset),
				 pnn_host->duration_text(b->clock.step), pnn_host->time_text(b->clock.offset));
}

void
pnn_check_sequence(const char *id, const PnnTrajectory *earlier, const PnnTrajectory *later)
{
	int64_t gap = pnn_first_time(later) - pnn_last_time(earlier);

	if (gap > 0 || (gap == 0 && pnn_squared_distance(
									pnn_trajectory_coordinates(earlier, earlier->fix_count - 1),
									pnn_trajectory_coordinates(later, 0)) == 0))
		return;
	pnn_fail(PNN_BAD_DATA,
			 "Rows with the same id may share an end fix, but must not overlap further.",
			 "pieces of object \"%s\" overlap at %s", id, pnn_host->time_text(later->times[0]));
}

void
pnn_join_pieces(PnnPiece *earlier, const PnnTrajectory *later)
{
	pnn_check_sequence(earlier->id, &earlier->trajectory, later);
	earlier->until = PNN_MAX(pnn_last_time(&earlier->trajectory),
							 PNN_MIN(earlier->until, pnn_first_time(later) - 1));
}

bool
pnn_share_a_fix(const PnnTrajectory *a, const PnnTrajectory *b)
{
	if (a->header->srid != b->header->srid || a->times[a->fix_count - 1] < b->times[0] ||
		b->times[b->fix_count - 1] < a->times[0])
		return false;
	for (int i = 0; i < a->fix_count; i++)
	{
		int j = pnn_trajectory_fix_before(b, a->times[i]);

		if (j >= 0 && a->times[i] == b->times[j] &&
			pnn_squared_distance(pnn_trajectory_coordinates(a, i),
								 pnn_trajectory_coordinates(b, j)) == 0)
			return true;
		pnn_poll_every(i);
	}
	return false;
}
