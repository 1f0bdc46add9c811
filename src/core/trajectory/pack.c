/* Bounds the legs between fixes, and writes a trajectory. */
#include "core/trajectory/pack.h"

#include <inttypes.h>
#include <string.h>

#include "core/leg/adapt.h"
#include "core/leg/feasibility.h"
#include "core/trajectory/legs.h"
#include "core/trajectory/mapped_legs.h"

#define NO_PATH_HINT "The model allows no such path in that time."
#define IMPORT_HINT " pnn_import drops such fixes instead."

static void
check_fix(const PnnModel *model, const PnnFix *fix, const PnnFix *previous)
{
	if (!pnn_time_is_valid(fix->time))
		pnn_fail(PNN_BAD_ARGUMENT, "Times must lie within 4500 years of the year 2000.",
				 "time %s is out of range", pnn_host->time_text(fix->time));
	pnn_check_coordinates(model->space, fix->coordinates, "a fix");
	if (previous && fix->time < previous->time)
		pnn_fail(PNN_BAD_DATA, "Give the fixes in time order.",
				 "fix at %s comes after the fix at %s", pnn_host->time_text(fix->time),
				 pnn_host->time_text(previous->time));
	if (previous && fix->time == previous->time && model->movement)
		pnn_fail(PNN_BAD_DATA, "Keep one fix per instant, as pnn_import does.",
				 "two fixes have the same time, %s", pnn_host->time_text(fix->time));
}

static PnnBox
bound_leg(const PnnModel *model, const PnnFix *from, const PnnFix *to)
{
	int64_t first_tick = pnn_nearest_tick(model->clock, from->time);
	int64_t ticks = pnn_nearest_tick(model->clock, to->time) - first_tick;
	PnnBox box;

	if (ticks == 0 && from != to)
		pnn_fail(PNN_BAD_DATA, "Keep one fix per tick, as pnn_import does, or use a shorter step.",
				 "fixes at %s and %s fall on the same tick, with a step of %s",
				 pnn_host->time_text(from->time), pnn_host->time_text(to->time),
				 pnn_host->duration_text(model->clock.step));
	if (ticks > PNN_MAX_LEG_TICKS)
		pnn_fail(PNN_TOO_LARGE, "Cut the track into two pieces there.",
				 "fixes at %s and %s are more than the limit of %d ticks apart",
				 pnn_host->time_text(from->time), pnn_host->time_text(to->time), PNN_MAX_LEG_TICKS);
	if (!pnn_leg_bound(model, (PnnLegEnds){from->state, to->state, first_tick, (int) ticks}, &box))
		pnn_fail(PNN_BAD_DATA,
				 model->header.max_speed > 0 ? PNN_SPEED_HINT IMPORT_HINT
											 : NO_PATH_HINT IMPORT_HINT,
				 "fix at %s (state %" PRId64
				 ") cannot be reached from the fix at %s (state %" PRId64 ")",
				 pnn_host->time_text(to->time), pnn_model_state_id(model, to->state),
				 pnn_host->time_text(from->time), pnn_model_state_id(model, from->state));

	if (ticks > 0 && pnn_is_standing(model, from, to))
	{
		PnnBox end = pnn_box_of_point(pnn_model_point(model, to->state));

		box = pnn_box_of_point(pnn_model_point(model, from->state));
		pnn_box_include(&box, &end);
	}

	PnnPoint first = pnn_model_residual(model, from->state, from->coordinates);
	PnnPoint last = pnn_model_residual(model, to->state, to->coordinates);

	/* The box must hold the states' points both with and without the residuals. */
	for (int axis = 0; axis < 3; axis++)
	{
		box.low[axis] += fmin(0, fmin(first.v[axis], last.v[axis])) * (1 + 1e-9);
		box.high[axis] += fmax(0, fmax(first.v[axis], last.v[axis])) * (1 + 1e-9);
	}
	return box;
}

static void *
pack_on_ticks(const PnnModel *model, const PnnFix *fixes, PnnTrajectory parts, size_t *size)
{
	size_t box_floats = 2 * (size_t) pnn_axis_count(model->space);
	int64_t *state_ids = PNN_NEW(int64_t, parts.fix_count);
	float *boxes = PNN_NEW(float, parts.fix_count *box_floats);

	for (int i = 0; i < parts.fix_count; i++)
		state_ids[i] = pnn_model_state_id(model, fixes[i].state);
	for (int leg = 0; leg < pnn_trajectory_leg_count(&parts); leg++)
	{
		PnnBox box = bound_leg(model, &fixes[leg], &fixes[PNN_MIN(leg + 1, parts.fix_count - 1)]);

		pnn_box_store(model->space, &box, boxes + leg * box_floats);
		pnn_poll();
	}
	parts.state_ids = state_ids;
	parts.boxes = boxes;

	void *bytes = pnn_trajectory_write(&parts, size);

	pnn_free(state_ids);
	pnn_free(boxes);
	return bytes;
}

static void *
pack_timed(const PnnNamedModel *named, PnnTimedHeader timed, PnnTrajectory parts, size_t *size)
{
	const PnnModel *model = named->model;
	uint16_t *corridors = PNN_NEW(uint16_t, parts.fix_count);

	parts.timed = &timed;
	parts.corridors = corridors;
	for (int leg = 0; leg + 1 < parts.fix_count; leg++)
	{
		PnnBridge bridge = pnn_trajectory_bridge(&parts, model, leg);

		corridors[leg] =
			pnn_to_short_float(model->map ? pnn_mapped_corridor(model, &bridge, named->tally)
										  : pnn_bridge_corridor(model, &bridge));
		pnn_poll_every(leg);
	}
	if (timed.sequel != PNN_LEG)
	{
		PnnCourse course = pnn_trajectory_course(&parts, model);
		PnnForecastBound bound = pnn_forecast_bound(model, &course);

		timed.forecast_radius = pnn_to_short_float(bound.radius);
		timed.forecast_speed = pnn_to_short_float(bound.speed);
	}

	void *bytes = pnn_trajectory_write(&parts, size);

	pnn_free(corridors);
	return bytes;
}

/* The fixes as one array per attribute, with room for the neighbours on either side. */
typedef struct Columns
{
	int64_t *times;
	double *coordinates;
	PnnFixError *errors;
	PnnReported *reports;
	PnnTimedHeader timed;
} Columns;

static void
set_fix(Columns *columns, size_t dimensions, int number, const PnnFix *fix)
{
	size_t at = number + columns->timed.before_count;

	columns->times[at] = fix->time;
	memcpy(columns->coordinates + at * dimensions, fix->coordinates.v, dimensions * sizeof(double));
	columns->errors[at] = fix->error;
	columns->reports[at] = fix->reported;
	columns->timed.has_errors |= fix->error.radius > 0;
	columns->timed.has_reports |= pnn_is_reported(fix->reported);
}

void *
pnn_trajectory_pack(const PnnNamedModel *named, const PnnFix *fixes, int count,
					const PnnNeighbours *neighbours, size_t *size)
{
	const PnnModel *model = named->model;
	size_t dimensions = pnn_coordinate_count(model->space);

	if (count < 1)
		pnn_fail(PNN_BAD_ARGUMENT, "Give at least one fix.", "trajectory has no fixes");
	if (count > PNN_MAX_FIXES)
		pnn_fail(PNN_TOO_LARGE, "Store the track in pieces, as pnn_import does.",
				 "trajectory has %d fixes, more than the limit of %d", count, PNN_MAX_FIXES);

	PnnTrajectoryHeader header = pnn_model_frame(model);
	PnnNeighbours beyond = neighbours ? *neighbours : (PnnNeighbours){0};
	int before =
		pnn_fixes_before(count, beyond.sequel, PNN_MAX(beyond.earlier_count, beyond.has_before));
	size_t room = before + count + 1;
	Columns columns = {PNN_NEW(int64_t, room),
					   PNN_NEW(double, room *dimensions),
					   PNN_NEW(PnnFixError, room),
					   PNN_NEW(PnnReported, room),
					   {.before_count = before,
						.sequel = beyond.sequel,
						.aside_count = beyond.aside_count,
						.is_revisable = beyond.is_revisable}};

	header.name_length = strnlen(named->name, PNN_MAX_NAME_BYTES);
	header.fix_count = count;
	memcpy(header.model_hash, named->hash, PNN_HASH_BYTES);
	for (int i = 0; i < count; i++)
	{
		check_fix(model, &fixes[i], i > 0 ? &fixes[i - 1] : NULL);
		set_fix(&columns, dimensions, i, &fixes[i]);
		pnn_poll_every(i);
	}
	for (int i = -before; i < 0; i++)
		set_fix(&columns, dimensions, i, beyond.earlier_count > 0 ? &fixes[i] : &beyond.before);
	if (pnn_has_next(beyond.sequel))
		set_fix(&columns, dimensions, count, &beyond.after);

	PnnAside aside[PNN_MOST_ASIDE];

	for (int i = 0; i < beyond.aside_count; i++)
	{
		const PnnFix *fix = &beyond.aside[i];

		aside[i] = (PnnAside){fix->time,
							  {fix->coordinates.v[0], fix->coordinates.v[1]},
							  fix->error.radius,
							  .reported = fix->reported};
	}

	PnnTrajectory parts = {.header = &header,
						   .space = model->space,
						   .fix_count = count,
						   .times = columns.times + before,
						   .coordinates = columns.coordinates + before * dimensions,
						   .model_name = named->name,
						   .errors = columns.errors + before,
						   .reports = columns.reports + before,
						   .aside = aside};
	void *bytes = header.is_timed ? pack_timed(named, columns.timed, parts, size)
								  : pack_on_ticks(model, fixes, parts, size);

	pnn_free(columns.times);
	pnn_free(columns.coordinates);
	pnn_free(columns.errors);
	pnn_free(columns.reports);
	return bytes;
}

PnnNeighbours
pnn_trajectory_neighbours(const PnnTrajectory *trajectory, int first, int last)
{
	PnnNeighbours neighbours = {
		first > 0 || (trajectory->timed && trajectory->timed->before_count > 0),
		last + 1 < trajectory->fix_count ? PNN_LEG : pnn_trajectory_sequel(trajectory)};

	if (neighbours.has_before)
		neighbours.before = pnn_trajectory_fix(trajectory, first - 1);
	if (pnn_has_next(neighbours.sequel))
		neighbours.after = pnn_trajectory_fix(trajectory, last + 1);
	return neighbours;
}
