/* The stored form of a trajectory. */
#include "core/trajectory/trajectory.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/layout.h"

#define TYPE_NAME "pnn_trajectory"

/* This is longer than any distance, yet far from overflowing. */
#define LONGEST_LENGTH 1e30

static void
require(bool condition, const char *complaint)
{
	if (!condition)
		pnn_malformed(TYPE_NAME, complaint);
}

static size_t
floats_per_box(PnnSpace space)
{
	return 2 * (size_t) pnn_axis_count(space);
}

/* Advances all the arrays that have one value per fix by `count` fixes. */
static void
skip_fixes(PnnTrajectory *trajectory, ptrdiff_t count)
{
	trajectory->times += count;
	trajectory->coordinates += count * pnn_coordinate_count(trajectory->space);
	if (trajectory->errors)
		trajectory->errors += count;
	if (trajectory->reports)
		trajectory->reports += count;
}

static void
lay_out_on_ticks(PnnLayout *layout, PnnTrajectory *trajectory)
{
	uint64_t count = trajectory->fix_count;

	PNN_LAYOUT(layout, trajectory->times, count);
	PNN_LAYOUT(layout, trajectory->state_ids, count);
	PNN_LAYOUT(layout, trajectory->coordinates, count * pnn_coordinate_count(trajectory->space));
	PNN_LAYOUT(layout, trajectory->boxes,
			   pnn_trajectory_leg_count(trajectory) * floats_per_box(trajectory->space));
}

static void
lay_out_timed(PnnLayout *layout, PnnTrajectory *trajectory)
{
	const PnnTimedHeader *timed = PNN_LAYOUT(layout, trajectory->timed, 1);
	uint64_t count = trajectory->fix_count + timed->before_count + pnn_has_next(timed->sequel);

	require(timed->unused == 0 && timed->before_count < PNN_FORECAST_FIXES &&
				timed->sequel <= PNN_JUMP && timed->aside_count <= PNN_MOST_ASIDE &&
				trajectory->space != PNN_VOLUME,
			"its header is out of range");
	if (layout->mode != PNN_OPEN)
		skip_fixes(trajectory, -timed->before_count);
	PNN_LAYOUT(layout, trajectory->times, count);
	PNN_LAYOUT(layout, trajectory->coordinates, 2 * count);
	PNN_LAYOUT(layout, trajectory->corridors, trajectory->fix_count - 1);
	if (timed->has_errors)
		PNN_LAYOUT(layout, trajectory->errors, count);
	if (timed->has_reports)
		PNN_LAYOUT(layout, trajectory->reports, count);
	if (timed->aside_count > 0)
		PNN_LAYOUT(layout, trajectory->aside, timed->aside_count);
	skip_fixes(trajectory, timed->before_count);
}

static void
lay_out(PnnLayout *layout, PnnTrajectory *trajectory)
{
	const PnnTrajectoryHeader *header = PNN_LAYOUT(layout, trajectory->header, 1);

	require(header->fix_count >= 1 && header->fix_count <= PNN_MAX_FIXES &&
				header->space <= PNN_SPHERE && header->is_timed <= (header->version > 1),
			"its header is out of range");
	trajectory->space = (PnnSpace) header->space;
	trajectory->fix_count = (int) header->fix_count;
	(header->is_timed ? lay_out_timed : lay_out_on_ticks)(layout, trajectory);
	PNN_LAYOUT(layout, trajectory->model_name, header->name_length);
}

void *
pnn_trajectory_write(const PnnTrajectory *parts, size_t *size)
{
	PnnTrajectory trajectory = *parts;
	PnnLayout layout = {.mode = PNN_MEASURE, .type_name = TYPE_NAME};

	lay_out(&layout, &trajectory);
	pnn_layout_allocate(&layout);
	lay_out(&layout, &trajectory);
	*size = layout.size;
	return layout.bytes;
}

PnnTrajectory
pnn_trajectory_open(const void *bytes, size_t size)
{
	PnnLayout layout = pnn_layout_open(TYPE_NAME, PNN_TRAJECTORY_VERSION, bytes, size);
	PnnTrajectory trajectory = {.size = size};

	lay_out(&layout, &trajectory);
	pnn_layout_finish(&layout);
	return trajectory;
}

static bool
box_is_valid(PnnBox box)
{
	for (int axis = 0; axis < 3; axis++)
		if (!(box.low[axis] >= -2 * PNN_MAX_COORDINATE && box.low[axis] <= box.high[axis] &&
			  box.high[axis] <= 2 * PNN_MAX_COORDINATE))
			return false;
	return true;
}

static bool
is_length(double value)
{
	return value >= 0 && value <= 2 * LONGEST_LENGTH;
}

static bool
error_is_valid(PnnFixError error)
{
	return is_length(error.radius) && is_length(fabsf(error.shift[0])) &&
		   is_length(fabsf(error.shift[1])) && is_length(error.deviation);
}

static bool
report_is_valid(PnnReported reported)
{
	return is_length(reported.speed) && abs(reported.course) < 360 * PNN_COURSE_UNITS_PER_DEGREE;
}

static void
check_legs_on_ticks(const PnnTrajectory *trajectory)
{
	for (int leg = 0; leg < pnn_trajectory_leg_count(trajectory); leg++)
	{
		int64_t ticks = trajectory->fix_count > 1 ? pnn_trajectory_tick(trajectory, leg + 1) -
														pnn_trajectory_tick(trajectory, leg)
												  : 1;

		require(
			box_is_valid(pnn_box_load(trajectory->space,
									  trajectory->boxes + leg * floats_per_box(trajectory->space))),
			"a box is invalid");
		require(ticks >= 1 && ticks <= PNN_MAX_LEG_TICKS,
				"its fixes are out of order or too far apart");
		pnn_poll_every(leg);
	}
}

static void
check_corridors(const PnnTrajectory *trajectory)
{
	require(is_length(pnn_from_short_float(trajectory->timed->forecast_radius)) &&
				is_length(pnn_from_short_float(trajectory->timed->forecast_speed)),
			"its forecast is out of range");
	for (int leg = 0; leg + 1 < trajectory->fix_count; leg++)
		require(is_length(pnn_from_short_float(trajectory->corridors[leg])),
				"a corridor is invalid");
}

static void
check_aside(const PnnTrajectory *trajectory)
{
	for (int i = 0; i < pnn_aside_count(trajectory); i++)
	{
		PnnFix fix = pnn_aside_fix(trajectory, i);

		require(pnn_time_is_valid(fix.time) &&
					(i == 0 || trajectory->aside[i - 1].time <= fix.time) &&
					pnn_coordinates_are_valid(trajectory->space, fix.coordinates) &&
					report_is_valid(fix.reported) && error_is_valid(fix.error),
				"a fix that was set aside is invalid");
	}
}

void
pnn_trajectory_validate(const void *bytes, size_t size)
{
	PnnTrajectory trajectory = pnn_trajectory_open(bytes, size);
	int first = trajectory.timed ? -trajectory.timed->before_count : 0;
	int end = trajectory.fix_count + pnn_has_next(pnn_trajectory_sequel(&trajectory));

	require(pnn_clock_is_valid(trajectory.header->clock) && trajectory.header->srid >= 0,
			"its header is out of range");
	for (int i = first; i < end; i++)
	{
		PnnFix fix = pnn_trajectory_fix(&trajectory, i);

		require(pnn_time_is_valid(fix.time), "a time is out of range");
		require(i == first || trajectory.times[i - 1] < fix.time,
				"its fixes are out of order or too far apart");
		require(pnn_coordinates_are_valid(trajectory.space, fix.coordinates),
				"a fix has invalid coordinates");
		require(error_is_valid(fix.error), "a fix has an invalid error");
		require(report_is_valid(fix.reported), "a fix has an invalid speed or course");
		pnn_poll_every(i);
	}
	(trajectory.timed ? check_corridors : check_legs_on_ticks)(&trajectory);
	check_aside(&trajectory);
}

void *
pnn_trajectory_slice(const PnnTrajectory *trajectory, int first, int last, size_t *size)
{
	PnnTrajectoryHeader header = *trajectory->header;
	PnnTimedHeader timed = trajectory->timed ? *trajectory->timed : (PnnTimedHeader){0};
	PnnTrajectory slice = *trajectory;

	header.length_word = 0;
	header.fix_count = last - first + 1;
	timed.aside_count = timed.is_revisable = 0;
	if (last + 1 < trajectory->fix_count)
		timed = (PnnTimedHeader){.before_count = timed.before_count, .sequel = PNN_LEG};
	timed.before_count =
		pnn_fixes_before((int) header.fix_count, timed.sequel, first + timed.before_count);

	/* Version 2 has room for only one earlier fix. */
	if (header.version == 2)
		timed.before_count = PNN_MIN(timed.before_count, 1);
	slice.header = &header;
	slice.timed = &timed;
	skip_fixes(&slice, first);
	timed.has_errors = timed.has_reports = 0;
	for (int i = -timed.before_count; i <= last - first + pnn_has_next(timed.sequel); i++)
	{
		timed.has_errors |= slice.errors && slice.errors[i].radius > 0;
		timed.has_reports |= slice.reports && pnn_is_reported(slice.reports[i]);
	}
	if (header.is_timed)
		slice.corridors += first;
	else
	{
		slice.state_ids += first;
		slice.boxes +=
			PNN_MIN(first, pnn_trajectory_leg_count(trajectory) - 1) * floats_per_box(slice.space);
	}
	return pnn_trajectory_write(&slice, size);
}

uint16_t
pnn_to_short_float(double length)
{
	/* The slack allows for another machine's sines and cosines being slightly different. */
	float rounded = (float) (fmin(length, LONGEST_LENGTH) * (1 + 1e-6));
	uint32_t bits;

	memcpy(&bits, &rounded, sizeof(bits));
	return (uint16_t) ((bits + UINT16_MAX) >> 16);
}

double
pnn_from_short_float(uint16_t bits)
{
	uint32_t whole = (uint32_t) bits << 16;
	float value;

	memcpy(&value, &whole, sizeof(value));
	return value;
}

PnnPoint
pnn_trajectory_coordinates(const PnnTrajectory *trajectory, int fix)
{
	ptrdiff_t dimensions = pnn_coordinate_count(trajectory->space);
	PnnPoint coordinates = {{0}};

	memcpy(coordinates.v, trajectory->coordinates + fix * dimensions, dimensions * sizeof(double));
	return coordinates;
}

/*
 * Makes a draw for a fix of version 2. That version stored, in the same place, for how many seconds
 * an error resembles those of its neighbours.
 */
static uint32_t
old_draw(const PnnFix *fix)
{
	float seconds;

	memcpy(&seconds, &fix->error.draw, sizeof(seconds));

	int64_t period = (int64_t) fmin(fmax((double) seconds * PNN_SECOND, 1), (double) PNN_MAX_STEP);

	return (uint32_t) pnn_scramble((uint64_t) pnn_floor_divide(fix->time, period));
}

PnnFix
pnn_trajectory_fix(const PnnTrajectory *trajectory, int fix)
{
	PnnFix result = {trajectory->times[fix], pnn_trajectory_coordinates(trajectory, fix),
					 PNN_NO_STATE, trajectory->errors ? trajectory->errors[fix] : (PnnFixError){0},
					 trajectory->reports ? trajectory->reports[fix] : (PnnReported){0}};

	if (trajectory->header->version == 2 && result.error.radius > 0)
		result.error.draw = old_draw(&result);
	return result;
}

PnnFix
pnn_aside_fix(const PnnTrajectory *trajectory, int number)
{
	const PnnAside *aside = &trajectory->aside[number];

	return (PnnFix){aside->time,
					{{aside->coordinates[0], aside->coordinates[1], 0}},
					PNN_NO_STATE,
					{aside->radius},
					aside->reported};
}

PnnPoint
pnn_estimated_point(PnnSpace space, PnnPoint measured, PnnFixError error)
{
	PnnPoint axes[2];

	if (error.radius == 0)
		return measured;
	pnn_ground_axes(space, measured, axes);
	return pnn_to_ground(
		space, pnn_add(pnn_add(measured, error.shift[0], axes[0]), error.shift[1], axes[1]));
}

PnnPosition
pnn_fix_position(PnnSpace space, const PnnFix *fix)
{
	return (PnnPosition){
		fix->time, pnn_estimated_point(space, pnn_point_at(space, fix->coordinates), fix->error),
		fix->error.deviation, fix->error.draw, fix->reported};
}

PnnPosition
pnn_trajectory_position(const PnnTrajectory *trajectory, int fix)
{
	/* This is the usual case, and questions in a crowd come here very often. */
	if (trajectory->errors == NULL)
		return (PnnPosition){
			trajectory->times[fix],
			pnn_point_at(trajectory->space, pnn_trajectory_coordinates(trajectory, fix)),
			.reported = trajectory->reports ? trajectory->reports[fix] : (PnnReported){0}};

	PnnFix given = pnn_trajectory_fix(trajectory, fix);

	return pnn_fix_position(trajectory->space, &given);
}

int
pnn_trajectory_fix_before(const PnnTrajectory *trajectory, int64_t time)
{
	const PnnTrajectoryHeader *frame = trajectory->header;
	int64_t latest = pnn_own_time(frame, time) + (pnn_fix_clock(frame).step - 1) / 2;

	return (int) pnn_count_until(trajectory->times, trajectory->fix_count, latest) - 1;
}
