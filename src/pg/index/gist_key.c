/* Makes and reads the keys of the UST-tree. */
#include "postgres.h"

#include "core/trajectory/pieces.h"
#include "pg/common/call.h"
#include "pg/index/gist_key.h"

static float *
stored_box(const PnnKey *key, int box)
{
	return (float *) key->boxes + (ptrdiff_t) box * 2 * pnn_axis_count((PnnSpace) key->space);
}

static uint32 *
joints(const PnnKey *key)
{
	return (uint32 *) stored_box(key, key->box_count);
}

const PnnKey *
pnn_key_from_datum(Datum key)
{
	const PnnKey *result = (const PnnKey *) DatumGetPointer(key);

	if (result->version != PNN_KEY_VERSION)
		ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
						errmsg("index key has the unknown format version %d", result->version),
						errhint("Upgrade pnn, or REINDEX.")));
	return result;
}

static PnnKey *
new_key(const PnnTrajectoryHeader *frame, int64 first_tick, int64 last_tick, int box_count)
{
	size_t values = (size_t) box_count * (2 * pnn_axis_count((PnnSpace) frame->space) + 1) - 1;
	size_t size = offsetof(PnnKey, boxes) + values * sizeof(float);
	PnnKey *key = palloc0(size);

	*key = (PnnKey){.version = PNN_KEY_VERSION,
					.space = frame->space,
					.srid = frame->srid,
					.box_count = box_count,
					.clock = frame->clock,
					.first_tick = first_tick,
					.last_tick = last_tick};
	SET_VARSIZE(key, size);
	return key;
}

/* The box is made of floats already, so nothing is rounded. */
static void
set_box(PnnKey *key, int index, const PnnBox *box)
{
	int axes = pnn_axis_count((PnnSpace) key->space);

	for (int axis = 0; axis < axes; axis++)
	{
		stored_box(key, index)[axis] = (float) box->low[axis];
		stored_box(key, index)[axes + axis] = (float) box->high[axis];
	}
}

PnnKey *
pnn_key_of_trajectory(const PnnTrajectory *trajectory)
{
	int64 first_tick = pnn_first_tick(trajectory);
	int64 last_tick = pnn_last_tick(trajectory);
	int legs = pnn_trajectory_box_count(trajectory);
	int count = last_tick - first_tick > PG_UINT32_MAX ? 1 : Min(legs, PNN_PIECE_LEGS);
	PnnKey *key = new_key(trajectory->header, first_tick, last_tick, count);

	key->is_exact = count == legs;
	for (int i = 0, leg = 0; i < count; i++)
	{
		PnnBox box = pnn_box_empty();

		if (i > 0)
			joints(key)[i - 1] = (uint32) (pnn_trajectory_tick(trajectory, leg) - first_tick);
		for (; leg < legs * (i + 1) / count; leg++)
		{
			PnnBox leg_box = pnn_trajectory_box(trajectory, leg);

			pnn_box_include(&box, &leg_box);
		}
		set_box(key, i, &box);
	}
	return key;
}

PnnKey *
pnn_key_of_extent(const PnnKeyExtent *extent)
{
	PnnKey *key = new_key(&extent->frame, extent->first_tick, extent->last_tick, 1);

	key->is_mixed = extent->is_mixed;
	set_box(key, 0, &extent->box);
	return key;
}

PnnApproach
pnn_key_approach(const PnnKey *key, const PnnWindow *window)
{
	int64 window_start = window->stretches[0].first_tick;
	int64 window_end = window->stretches[window->stretch_count - 1].last_tick;
	PnnApproach approach = PNN_NO_APPROACH;
	int64 start = key->first_tick;

	if (key->last_tick < window_start)
		return approach;
	for (int i = 0; i < key->box_count && start <= window_end; i++)
	{
		int64 end = i + 1 < key->box_count ? key->first_tick + joints(key)[i] : key->last_tick;

		if (end >= window_start)
		{
			PnnBox box = pnn_box_load((PnnSpace) key->space, stored_box(key, i));

			pnn_approach_add(&approach, window, start, end, &box);
		}
		start = end;
	}
	return approach;
}

PnnKeyExtent
pnn_key_extent(const PnnKey *key)
{
	PnnKeyExtent extent = {key->is_mixed, pnn_key_frame(key), key->first_tick, key->last_tick,
						   pnn_box_load((PnnSpace) key->space, key->boxes)};

	for (int i = 1; i < key->box_count; i++)
	{
		PnnBox box = pnn_box_load((PnnSpace) key->space, stored_box(key, i));

		pnn_box_include(&extent.box, &box);
	}
	return extent;
}

void
pnn_extent_include(PnnKeyExtent *extent, const PnnKeyExtent *other)
{
	extent->is_mixed |= other->is_mixed || !pnn_frames_agree(&extent->frame, &other->frame);
	extent->first_tick = Min(extent->first_tick, other->first_tick);
	extent->last_tick = Max(extent->last_tick, other->last_tick);
	pnn_box_include(&extent->box, &other->box);
}
