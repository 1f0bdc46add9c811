/* The functions that both kinds of UST-tree key share. */
#include "postgres.h"

#include "pg/common/call.h"
#include "pg/index/gist_key.h"

static const PnnKeyKind *
kind_for(bool is_timed)
{
	return is_timed ? &pnn_timed_key : &pnn_tick_key;
}

const PnnKey *
pnn_key_from_datum(Datum key)
{
	const PnnKey *result = (const PnnKey *) DatumGetPointer(key);

	if (result->version < 1 || result->version > PNN_KEY_VERSION)
		ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
						errmsg("index key has the unknown format version %d", result->version),
						errhint("Upgrade pnn, or REINDEX.")));
	return result;
}

PnnKey *
pnn_key_create(const PnnKeyExtent *extent, int box_count, size_t size)
{
	PnnKey *key = palloc0(size);

	*key = (PnnKey){.version = PNN_KEY_VERSION,
					.is_timed = extent->frame.is_timed,
					.space = extent->frame.space,
					.is_growing = extent->is_growing,
					.is_mixed = extent->is_mixed,
					.srid = extent->frame.srid,
					.box_count = box_count,
					.clock = extent->frame.clock,
					.first = extent->first,
					.last = extent->last};
	SET_VARSIZE(key, size);
	return key;
}

PnnKey *
pnn_key_of_trajectory(const PnnTrajectory *trajectory)
{
	PnnKey *key = kind_for(trajectory->header->is_timed)->of_trajectory(trajectory);
	PnnSequel sequel = pnn_trajectory_sequel(trajectory);

	/*
	 * If it is unknown what follows a piece, it counts as growing while it has room for more fixes.
	 */
	key->is_growing = sequel == PNN_NO_SEQUEL ||
					  (sequel == PNN_UNKNOWN_SEQUEL && trajectory->fix_count <= PNN_PIECE_LEGS);
	return key;
}

PnnKey *
pnn_key_of_extent(const PnnKeyExtent *extent)
{
	return kind_for(extent->frame.is_timed)->of_extent(extent);
}

PnnApproach
pnn_key_approach(const PnnKey *key, const PnnWindow *window)
{
	return kind_for(pnn_key_is_timed(key))->approach(key, window);
}

PnnKeyExtent
pnn_key_extent(const PnnKey *key)
{
	PnnKeyExtent extent = {key->is_mixed, pnn_key_frame(key), key->first, key->last,
						   .is_growing = key->is_growing};

	kind_for(extent.frame.is_timed)->find_extent(key, &extent);
	return extent;
}

void
pnn_extent_include(PnnKeyExtent *extent, const PnnKeyExtent *other)
{
	PnnKeyForecasts *forecasts = &extent->forecasts;

	extent->is_mixed |= other->is_mixed || !pnn_frames_agree(&extent->frame, &other->frame);
	extent->is_growing &= other->is_growing;
	extent->first = Min(extent->first, other->first);
	extent->last = Max(extent->last, other->last);
	pnn_box_include(&extent->box, &other->box);
	forecasts->first_start = Min(forecasts->first_start, other->forecasts.first_start);
	forecasts->last_start = Max(forecasts->last_start, other->forecasts.last_start);
	forecasts->radius = Max(forecasts->radius, other->forecasts.radius);
	forecasts->speed = Max(forecasts->speed, other->forecasts.speed);
	forecasts->has_unknown_sequel |= other->forecasts.has_unknown_sequel;
}
