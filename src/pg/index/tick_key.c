/*
 * Implements the keys for rows on ticks. The header is followed by the boxes, and then by the ticks
 * at which one box ends and the next begins. Those count from the key's first tick.
 */
#include "postgres.h"

#include "pg/index/gist_key.h"

static float *
stored_box(const PnnKey *key, int box)
{
	return (float *) (key + 1) + (ptrdiff_t) box * 2 * pnn_axis_count((PnnSpace) key->space);
}

static PnnBox
load_box(const PnnKey *key, int box)
{
	return pnn_box_load((PnnSpace) key->space, stored_box(key, box));
}

static uint32 *
joints(const PnnKey *key)
{
	return (uint32 *) stored_box(key, key->box_count);
}

static PnnKey *
create_key(const PnnKeyExtent *extent, int box_count)
{
	size_t values =
		(size_t) box_count * (2 * pnn_axis_count((PnnSpace) extent->frame.space) + 1) - 1;

	return pnn_key_create(extent, box_count, sizeof(PnnKey) + values * sizeof(float));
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

static PnnKey *
of_trajectory(const PnnTrajectory *trajectory)
{
	PnnKeyExtent extent = {.frame = *trajectory->header,
						   .first = pnn_trajectory_tick(trajectory, 0),
						   .last = pnn_trajectory_tick(trajectory, trajectory->fix_count - 1)};
	int legs = pnn_trajectory_leg_count(trajectory);
	int count = extent.last - extent.first > PG_UINT32_MAX ? 1 : Min(legs, PNN_PIECE_LEGS);
	PnnKey *key = create_key(&extent, count);

	key->is_exact = count == legs;
	for (int i = 0, leg = 0; i < count; i++)
	{
		PnnBox box = pnn_box_empty();

		if (i > 0)
			joints(key)[i - 1] = (uint32) (pnn_trajectory_tick(trajectory, leg) - key->first);
		for (; leg < legs * (i + 1) / count; leg++)
		{
			PnnBox leg_box = pnn_leg_box(trajectory, leg);

			pnn_box_include(&box, &leg_box);
		}
		set_box(key, i, &box);
	}
	return key;
}

static PnnKey *
of_extent(const PnnKeyExtent *extent)
{
	PnnKey *key = create_key(extent, 1);

	set_box(key, 0, &extent->box);
	return key;
}

static void
find_extent(const PnnKey *key, PnnKeyExtent *extent)
{
	extent->box = load_box(key, 0);
	for (int i = 1; i < key->box_count; i++)
	{
		PnnBox box = load_box(key, i);

		pnn_box_include(&extent->box, &box);
	}
}

/*
 * Handles the search for objects that have fallen silent. A row ends somewhere in its key's last
 * box. If the key is exact, the row is also known to end at the key's last tick.
 */
static PnnApproach
silent_approach(const PnnKey *key, const PnnWindow *window, int64 first, int64 last)
{
	PnnApproach approach = PNN_NO_APPROACH;
	PnnBox box = load_box(key, key->box_count - 1);

	pnn_approach_add(&approach, window, (key->is_exact ? last : first) + 1,
					 last + window->query.options.ahead, &box);
	return approach;
}

static PnnApproach
approach(const PnnKey *key, const PnnWindow *window)
{
	int64 start = pnn_tick_time(key->clock, key->first);
	int64 last = pnn_tick_time(key->clock, key->last);
	PnnApproach result = PNN_NO_APPROACH;

	if (pnn_approach_by_times(&result, window, start, last, false))
		return result;
	if (window->query.options.search == PNN_FALLEN_SILENT)
		return silent_approach(key, window, start, last);
	if (last < pnn_window_first(window))
		return result;
	for (int i = 0; i < key->box_count && start <= pnn_window_last(window); i++)
	{
		int64 end =
			i + 1 < key->box_count ? pnn_tick_time(key->clock, key->first + joints(key)[i]) : last;

		if (end >= pnn_window_first(window))
		{
			PnnBox box = load_box(key, i);

			pnn_approach_add(&result, window, start, end, &box);
		}
		start = end;
	}
	return result;
}

const PnnKeyKind pnn_tick_key = {of_trajectory, of_extent, find_extent, approach};
