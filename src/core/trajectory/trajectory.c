/* The stored form of a trajectory, and its legs. */
#include "core/trajectory/trajectory.h"

#include <inttypes.h>
#include <string.h>

#include "core/base/capacity.h"
#include "core/base/layout.h"
#include "core/leg/feasibility.h"

#define TYPE_NAME "pnn_trajectory"
#define NO_PATH_HINT "The model allows no such path in that time."
#define IMPORT_HINT " pnn_import drops such fixes instead."
#define REBIND_HINT "The value was damaged or forged; pnn_rebind makes it anew from its fixes."

static size_t
floats_per_box(PnnSpace space)
{
	return 2 * (size_t) pnn_axis_count(space);
}

static void
lay_out(PnnLayout *layout, PnnTrajectory *trajectory)
{
	const PnnTrajectoryHeader *header = PNN_LAYOUT(layout, trajectory->header, 1);
	uint64_t count = header->fix_count;

	if (count < 1 || count > PNN_MAX_FIXES || header->space > PNN_SPHERE)
		pnn_malformed(TYPE_NAME, "its header is out of range");
	trajectory->space = (PnnSpace) header->space;
	trajectory->fix_count = (int) count;
	PNN_LAYOUT(layout, trajectory->times, count);
	PNN_LAYOUT(layout, trajectory->state_ids, count);
	PNN_LAYOUT(layout, trajectory->coordinates, count * pnn_coordinate_count(trajectory->space));
	PNN_LAYOUT(layout, trajectory->boxes,
			   pnn_trajectory_box_count(trajectory) * floats_per_box(trajectory->space));
	PNN_LAYOUT(layout, trajectory->model_name, header->name_length);
}

static void *
write_out(PnnTrajectory *trajectory, size_t *size)
{
	PnnLayout layout = {.mode = PNN_MEASURE, .type_name = TYPE_NAME};

	lay_out(&layout, trajectory);
	pnn_layout_allocate(&layout);
	lay_out(&layout, trajectory);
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

void
pnn_trajectory_validate(const void *bytes, size_t size)
{
	PnnTrajectory trajectory = pnn_trajectory_open(bytes, size);
	const PnnTrajectoryHeader *header = trajectory.header;

	if (!pnn_clock_is_valid(header->clock) || header->srid < 0 ||
		header->name_length > PNN_MAX_NAME_BYTES)
		pnn_malformed(TYPE_NAME, "its header is out of range");
	for (int i = 0; i < trajectory.fix_count; i++)
	{
		if (!pnn_time_is_valid(trajectory.times[i]))
			pnn_malformed(TYPE_NAME, "a time is out of range");
		if (!pnn_coordinates_are_valid(trajectory.space,
									   pnn_trajectory_coordinates(&trajectory, i)))
			pnn_malformed(TYPE_NAME, "a fix has invalid coordinates");
		if (i < pnn_trajectory_box_count(&trajectory) &&
			!box_is_valid(pnn_trajectory_box(&trajectory, i)))
			pnn_malformed(TYPE_NAME, "a box is invalid");

		int64_t ticks =
			i > 0 ? pnn_trajectory_tick(&trajectory, i) - pnn_trajectory_tick(&trajectory, i - 1)
				  : 1;

		if (ticks < 1 || ticks > PNN_MAX_LEG_TICKS)
			pnn_malformed(TYPE_NAME, "its fixes are out of order or too far apart");
		pnn_poll_every(i);
	}
}

static PnnBox
bound_leg(const PnnModel *model, const PnnFix *from, const PnnFix *to)
{
	int64_t first_tick = pnn_nearest_tick(model->clock, from->time);
	int64_t ticks = pnn_nearest_tick(model->clock, to->time) - first_tick;
	PnnBox box;

	if (to->time < from->time)
		pnn_fail(PNN_BAD_DATA, "Give the fixes in time order.",
				 "fix at %s comes after the fix at %s", pnn_host->time_text(to->time),
				 pnn_host->time_text(from->time));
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

	PnnPoint first = pnn_model_residual(model, from->state, from->coordinates);
	PnnPoint last = pnn_model_residual(model, to->state, to->coordinates);

	/* The box holds the states' own points too. */
	for (int axis = 0; axis < 3; axis++)
	{
		box.low[axis] += fmin(0, fmin(first.v[axis], last.v[axis])) * (1 + 1e-9);
		box.high[axis] += fmax(0, fmax(first.v[axis], last.v[axis])) * (1 + 1e-9);
	}
	return box;
}

void *
pnn_trajectory_pack(const PnnNamedModel *named, const PnnFix *fixes, int count, size_t *size)
{
	const PnnModel *model = named->model;
	size_t dimensions = pnn_coordinate_count(model->space);

	if (count < 1)
		pnn_fail(PNN_BAD_ARGUMENT, "Give at least one fix.", "trajectory has no fixes");
	if (count > PNN_MAX_FIXES)
		pnn_fail(PNN_TOO_LARGE, "Store the track in pieces, as pnn_import does.",
				 "trajectory has %d fixes, more than the limit of %d", count, PNN_MAX_FIXES);

	PnnTrajectoryHeader header = {.version = PNN_TRAJECTORY_VERSION,
								  .space = model->space,
								  .name_length = strnlen(named->name, PNN_MAX_NAME_BYTES),
								  .srid = model->header.srid,
								  .fix_count = count,
								  .clock = model->clock};
	int64_t *times = PNN_NEW(int64_t, count);
	int64_t *state_ids = PNN_NEW(int64_t, count);
	double *coordinates = PNN_NEW(double, count *dimensions);
	float *boxes = PNN_NEW(float, count *floats_per_box(model->space));

	memcpy(header.model_hash, named->hash, PNN_HASH_BYTES);
	for (int i = 0; i < count; i++)
	{
		if (!pnn_time_is_valid(fixes[i].time))
			pnn_fail(PNN_BAD_ARGUMENT, "Times must lie within 4500 years of the year 2000.",
					 "time %s is out of range", pnn_host->time_text(fixes[i].time));
		pnn_check_coordinates(model->space, fixes[i].coordinates, "a fix");
		times[i] = fixes[i].time;
		state_ids[i] = pnn_model_state_id(model, fixes[i].state);
		memcpy(coordinates + i * dimensions, fixes[i].coordinates.v, dimensions * sizeof(double));
		pnn_poll_every(i);
	}
	for (int leg = 0; leg < PNN_MAX(count - 1, 1); leg++)
	{
		PnnBox box = bound_leg(model, &fixes[leg], &fixes[PNN_MIN(leg + 1, count - 1)]);

		pnn_box_store(model->space, &box, boxes + leg * floats_per_box(model->space));
		pnn_poll();
	}

	void *bytes = write_out(&(PnnTrajectory){.header = &header,
											 .times = times,
											 .state_ids = state_ids,
											 .coordinates = coordinates,
											 .boxes = boxes,
											 .model_name = named->name},
							size);

	pnn_free(times);
	pnn_free(state_ids);
	pnn_free(coordinates);
	pnn_free(boxes);
	return bytes;
}

void *
pnn_trajectory_slice(const PnnTrajectory *trajectory, int first, int last, size_t *size)
{
	PnnTrajectoryHeader header = *trajectory->header;
	PnnTrajectory slice = *trajectory;

	header.length_word = 0;
	header.fix_count = last - first + 1;
	slice.header = &header;
	slice.times += first;
	slice.state_ids += first;
	slice.coordinates += (size_t) first * pnn_coordinate_count(slice.space);
	slice.boxes +=
		PNN_MIN(first, pnn_trajectory_box_count(trajectory) - 1) * floats_per_box(slice.space);
	return write_out(&slice, size);
}

PnnBox
pnn_trajectory_box(const PnnTrajectory *trajectory, int leg)
{
	return pnn_box_load(trajectory->space,
						trajectory->boxes + leg * floats_per_box(trajectory->space));
}

PnnPoint
pnn_trajectory_coordinates(const PnnTrajectory *trajectory, int fix)
{
	size_t dimensions = pnn_coordinate_count(trajectory->space);
	PnnPoint coordinates = {{0}};

	memcpy(coordinates.v, trajectory->coordinates + fix * dimensions, dimensions * sizeof(double));
	return coordinates;
}

int
pnn_trajectory_fix_before(const PnnTrajectory *trajectory, int64_t tick)
{
	PnnClock clock = trajectory->header->clock;
	int64_t first_later_time = pnn_tick_time(clock, tick + 1) - clock.step / 2;
	int low = 0;
	int high = trajectory->fix_count;

	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (trajectory->times[middle] < first_later_time)
			low = middle + 1;
		else
			high = middle;
	}
	return low - 1;
}

PnnState
pnn_trajectory_state(const PnnTrajectory *trajectory, const PnnModel *model, int fix)
{
	PnnState state = pnn_model_find_state(model, trajectory->state_ids[fix]);

	if (trajectory->space != model->space || trajectory->header->srid != model->header.srid ||
		!pnn_clocks_agree(trajectory->header->clock, model->clock))
		pnn_fail(PNN_BAD_DATA, REBIND_HINT, "trajectory's clock or SRID is not that of its model");
	if (state == PNN_NO_STATE)
		pnn_fail(PNN_BAD_DATA, REBIND_HINT,
				 "trajectory has state %" PRId64 ", unknown to its model",
				 trajectory->state_ids[fix]);

	PnnBox point = pnn_box_of_point(pnn_model_point(model, state));

	for (int leg = PNN_MAX(fix - 1, 0); leg <= fix && leg < pnn_trajectory_box_count(trajectory);
		 leg++)
	{
		PnnBox box = pnn_trajectory_box(trajectory, leg);

		if (pnn_box_min_distance(model->space, &box, &point) > 0)
			pnn_fail(PNN_BAD_DATA, REBIND_HINT, "trajectory's box does not hold its fix at %s",
					 pnn_host->time_text(trajectory->times[fix]));
	}
	return state;
}

PnnLeg *
pnn_trajectory_leg(const PnnTrajectory *trajectory, const PnnModel *model, int first, int last)
{
	int64_t first_tick = pnn_trajectory_tick(trajectory, first);
	PnnLegEnds ends = {pnn_trajectory_state(trajectory, model, first),
					   pnn_trajectory_state(trajectory, model, last), first_tick,
					   (int) (pnn_trajectory_tick(trajectory, last) - first_tick)};
	PnnBox box =
		pnn_trajectory_box(trajectory, PNN_MIN(first, pnn_trajectory_box_count(trajectory) - 1));
	PnnLeg *leg = pnn_leg_adapt(model, ends, &box);

	if (leg == NULL)
		pnn_fail(PNN_BAD_DATA, REBIND_HINT,
				 "trajectory's model cannot connect its fixes at %s and %s",
				 pnn_host->time_text(trajectory->times[first]),
				 pnn_host->time_text(trajectory->times[last]));
	leg->residuals[0] =
		pnn_model_residual(model, ends.from, pnn_trajectory_coordinates(trajectory, first));
	leg->residuals[1] =
		pnn_model_residual(model, ends.to, pnn_trajectory_coordinates(trajectory, last));
	return leg;
}

PnnLeg *
pnn_trajectory_leg_at(const PnnTrajectory *trajectory, const PnnModel *model, int64_t tick)
{
	int fix = pnn_trajectory_fix_before(trajectory, tick);
	int last = trajectory->fix_count - 1;

	if (fix < 0 || tick > pnn_trajectory_tick(trajectory, last))
		return NULL;
	return pnn_trajectory_leg(trajectory, model, fix, PNN_MIN(fix + 1, last));
}

PnnPoint
pnn_trajectory_whereabouts(const PnnTrajectory *trajectory, const PnnLeg *leg, int offset,
						   PnnState state)
{
	const PnnModel *model = leg->model;
	PnnPoint residual = pnn_layer_residual(leg, offset);

	if (pnn_dot(residual, residual) == 0)
		return pnn_model_coordinates(model, state);
	/* A fix comes back as it was given, without rounding. */
	if (offset == 0 || offset == leg->ends.ticks)
		return pnn_trajectory_coordinates(
			trajectory, pnn_trajectory_fix_before(trajectory, leg->ends.first_tick + offset));
	return pnn_coordinates_of(model->space, pnn_add(pnn_model_point(model, state), 1, residual));
}
