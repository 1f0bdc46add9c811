/*
 * Implements the keys for timed rows. Each key has one box of floats. A leaf key also has a *part*
 * for each leg and one for the last fix. A part holds a start time and a box in just eight bytes,
 * by rounding them outward to a grid that spans the whole key.
 */
#include "postgres.h"

#include "pg/index/gist_key.h"

/* This factor allows for rounding errors in a forecast's radius. */
#define RADIUS_SLACK (1 + 1e-9)

typedef struct Part
{
	uint16 start;
	uint8 low[3];
	uint8 high[3];
} Part;

typedef struct TimedKey
{
	PnnKey header; /* box_count counts the parts */
	PnnKeyForecasts forecasts;
	float box[6];
	Part parts[FLEXIBLE_ARRAY_MEMBER];
} TimedKey;

static PnnBox
whole_box(const TimedKey *key)
{
	return pnn_box_load((PnnSpace) key->header.space, key->box);
}

static int64
time_unit(const PnnKey *key)
{
	return (key->last - key->first) / PG_UINT16_MAX + 1;
}

static double
lattice_line(const PnnBox *whole, int axis, int line)
{
	double size = (whole->high[axis] - whole->low[axis]) / PG_UINT8_MAX;

	return line == PG_UINT8_MAX ? whole->high[axis] : whole->low[axis] + line * size;
}

static PnnBox
box_of_part(const PnnBox *whole, const Part *part)
{
	PnnBox box;

	for (int axis = 0; axis < 3; axis++)
	{
		box.low[axis] = lattice_line(whole, axis, part->low[axis]);
		box.high[axis] = lattice_line(whole, axis, part->high[axis]);
	}
	return box;
}

/*
 * Returns the last grid line at or below a value. If `sign` is -1, returns the first at or above
 * it.
 */
static uint8
line_outside(const PnnBox *whole, int axis, double value, int sign)
{
	double share = (value - whole->low[axis]) / (whole->high[axis] - whole->low[axis]);
	int line = share > 0 ? (int) Min(share * PG_UINT8_MAX, PG_UINT8_MAX) : 0;

	while (sign * (lattice_line(whole, axis, line) - value) > 0)
		line -= sign;
	return (uint8) line;
}

static Part
make_part(const TimedKey *key, int64 start, const PnnBox *box)
{
	PnnBox whole = whole_box(key);
	Part part = {(uint16) ((start - key->header.first) / time_unit(&key->header))};

	for (int axis = 0; axis < 3; axis++)
	{
		part.low[axis] = line_outside(&whole, axis, box->low[axis], 1);
		part.high[axis] = line_outside(&whole, axis, box->high[axis], -1);
	}
	return part;
}

static TimedKey *
create_key(const PnnKeyExtent *extent, int part_count)
{
	TimedKey *key = (TimedKey *) pnn_key_create(
		extent, part_count, offsetof(TimedKey, parts) + part_count * sizeof(Part));

	key->forecasts = extent->forecasts;
	pnn_box_store((PnnSpace) extent->frame.space, &extent->box, key->box);
	return key;
}

static PnnKeyForecasts
forecasts_of(const PnnTrajectory *trajectory)
{
	int64 end = pnn_last_time(trajectory);

	if (!pnn_is_open_ended(trajectory))
		return (PnnKeyForecasts){PG_INT64_MAX, PG_INT64_MIN};
	return (PnnKeyForecasts){end, end, trajectory->timed->forecast_radius,
							 trajectory->timed->forecast_speed,
							 pnn_trajectory_sequel(trajectory) == PNN_UNKNOWN_SEQUEL};
}

static PnnKey *
of_trajectory(const PnnTrajectory *trajectory)
{
	int legs = trajectory->fix_count - 1;
	int count = Min(legs, PNN_PIECE_LEGS);
	PnnBox boxes[PNN_PIECE_LEGS + 1];
	int64 starts[PNN_PIECE_LEGS + 1];

	starts[count] = pnn_last_time(trajectory);
	boxes[count] =
		pnn_stage_box(trajectory, (PnnLocation){PNN_AT_FIX, legs, starts[count]}, starts[count]);

	PnnKeyExtent extent = {false,		  *trajectory->header, pnn_first_time(trajectory),
						   starts[count], boxes[count],		   forecasts_of(trajectory)};

	for (int i = 0, leg = 0; i < count; i++)
	{
		starts[i] = trajectory->times[leg];
		boxes[i] = pnn_box_empty();
		for (; leg < (int64) legs * (i + 1) / count; leg++)
		{
			PnnBox box = pnn_stage_box(trajectory, (PnnLocation){PNN_ON_LEG, leg}, extent.last);

			pnn_box_include(&boxes[i], &box);
			pnn_poll_every(leg);
		}
		pnn_box_include(&extent.box, &boxes[i]);
	}

	TimedKey *key = create_key(&extent, count + 1);

	for (int i = 0; i <= count; i++)
		key->parts[i] = make_part(key, starts[i], &boxes[i]);
	return &key->header;
}

static PnnKey *
of_extent(const PnnKeyExtent *extent)
{
	return &create_key(extent, 0)->header;
}

static void
find_extent(const PnnKey *key, PnnKeyExtent *extent)
{
	extent->box = whole_box((const TimedKey *) key);
	extent->forecasts = ((const TimedKey *) key)->forecasts;
}

static void
add_forecasts(PnnApproach *approach, const TimedKey *key, const PnnWindow *window)
{
	const PnnKeyForecasts *forecasts = &key->forecasts;
	const PnnQueryOptions *options = &window->query.options;

	if (options->ahead == 0 || forecasts->first_start > pnn_window_last(window))
		return;

	int64 longest =
		Min(options->search == PNN_FALLEN_SILENT ? PNN_SILENT_STEPS * key->header.clock.step
												 : options->ahead,
			pnn_window_last(window) - forecasts->first_start);
	double radius = pnn_from_short_float(forecasts->radius) +
					pnn_from_short_float(forecasts->speed) * pnn_in_seconds(longest);
	PnnBox box = whole_box(key);

	if (key->header.box_count > 0)
		box = box_of_part(&box, &key->parts[key->header.box_count - 1]);
	box = pnn_box_widened((PnnSpace) key->header.space, box, RADIUS_SLACK * radius);
	pnn_approach_add(approach, window, forecasts->first_start,
					 forecasts->last_start + options->ahead, &box);
}

static void
add_legs(PnnApproach *approach, const TimedKey *key, const PnnWindow *window)
{
	const PnnKey *header = &key->header;
	int64 unit = time_unit(header);
	PnnBox whole = whole_box(key);

	if (header->box_count <= 1)
		pnn_approach_add(approach, window, header->first, header->last, &whole);
	for (const Part *part = key->parts; part + 1 < key->parts + header->box_count; part++)
	{
		int64 start = header->first + part->start * unit;
		int64 end = Min(header->first + (part[1].start + 1) * unit, header->last);

		if (start > pnn_window_last(window))
			return;
		if (end >= pnn_window_first(window))
		{
			PnnBox box = box_of_part(&whole, part);

			pnn_approach_add(approach, window, start, end, &box);
		}
	}
}

static PnnApproach
approach(const PnnKey *key, const PnnWindow *window)
{
	const TimedKey *timed = (const TimedKey *) key;
	PnnApproach result = PNN_NO_APPROACH;

	if (key->first > pnn_window_last(window) ||
		key->last + window->query.options.ahead < pnn_window_first(window) ||
		pnn_approach_by_times(&result, window, key->first, key->last,
							  !timed->forecasts.has_unknown_sequel))
		return result;
	add_forecasts(&result, timed, window);
	if (window->query.options.search != PNN_FALLEN_SILENT)
		add_legs(&result, timed, window);
	return result;
}

const PnnKeyKind pnn_timed_key = {of_trajectory, of_extent, find_extent, approach};
