/* The stored form of a model: packing, opening and validation. */
#include "core/base/capacity.h"
#include "core/base/layout.h"
#include "core/model/map.h"
#include "core/model/model.h"
#include "core/model/old_movement.h"
#include "core/model/raster.h"
#include "core/model/states.h"

#define TYPE_NAME "pnn_model"
#define SUM_TOLERANCE 1e-10

#define CELLS_AROUND_A_POINT 4

/* A derived model is named "grid", because 0.1.0 called it that and users' SQL may test for it. */
const PnnModelKind pnn_model_kinds[] = {
	[PNN_CHAIN] = {"chain", &pnn_listed_states, PNN_POINT_FOOTPRINT, false, PNN_MAX_CHOICES, false},
	[PNN_GRID] = {"grid", &pnn_lattice_states, PNN_CELL_FOOTPRINT, true, CELLS_AROUND_A_POINT,
				  false},
	[PNN_ROAD] = {"road", &pnn_listed_states, PNN_DISC_FOOTPRINT, true, PNN_MAX_CHOICES, true},
	[PNN_DERIVED] = {"grid", &pnn_lattice_states, PNN_CELL_FOOTPRINT, true, CELLS_AROUND_A_POINT,
					 false},
};

static bool
has_lattice(const PnnModel *model)
{
	return model->kind->states == &pnn_lattice_states;
}

static void
require(bool condition, const char *complaint)
{
	if (!condition)
		pnn_malformed(TYPE_NAME, complaint);
}

static void
lay_out(PnnLayout *layout, PnnModel *model)
{
	const PnnModelHeader *header = &model->header;
	const PnnLatticeHeader *lattice = &model->lattice;

	model->header = *PNN_LAYOUT(layout, header, 1);
	require(header->kind <= (header->version > 1 ? PNN_DERIVED : PNN_ROAD), "its kind is unknown");
	model->kind = &pnn_model_kinds[header->kind];
	model->space = (PnnSpace) header->space;
	require(header->kind == PNN_DERIVED || header->version <= 2, "its kind is unknown");
	if (header->kind == PNN_DERIVED && header->version == 2)
		PNN_LAYOUT(layout, model->old_movement, 1);
	else if (header->kind == PNN_DERIVED)
		PNN_LAYOUT(layout, model->movement, 1);

	uint64_t rows = header->row_count;

	PNN_LAYOUT(layout, model->since, header->matrix_count);
	if (has_lattice(model))
	{
		model->lattice = *PNN_LAYOUT(layout, lattice, 1);
		require(lattice->radius <= PNN_MAX_STENCIL_RADIUS, "its stencil is too wide");
		PNN_LAYOUT(layout, model->kernel, (uint64_t) (lattice->radius + 1) * (lattice->radius + 1));
		PNN_LAYOUT(layout, model->cells, rows);
		PNN_LAYOUT(layout, model->attraction, rows);
		PNN_LAYOUT(layout, model->share, rows);
	}
	else
	{
		PNN_LAYOUT(layout, model->ids, rows);
		PNN_LAYOUT(layout, model->coordinates, rows * pnn_coordinate_count(model->space));
		PNN_LAYOUT(layout, model->by_id, rows);
	}
	PNN_LAYOUT(layout, model->row_start, header->matrix_count * rows + 1);
	PNN_LAYOUT(layout, model->targets, header->move_count);
	PNN_LAYOUT(layout, model->probabilities, header->move_count);
	if (header->version > 2)
	{
		const uint64_t *map_size = &model->map_size;

		PNN_LAYOUT(layout, model->past_fixes, rows);
		model->map_size = *PNN_LAYOUT(layout, map_size, 1);
		PNN_LAYOUT(layout, model->map_bytes, model->map_size);
	}
}

static PnnModel
view(const void *bytes, size_t size)
{
	PnnLayout layout = pnn_layout_open(TYPE_NAME, PNN_MODEL_VERSION, bytes, size);
	PnnModel model = {0};

	lay_out(&layout, &model);
	pnn_layout_finish(&layout);
	return model;
}

PnnModel *
pnn_model_open(const void *bytes, size_t size)
{
	PnnModel *model = PNN_NEW(PnnModel, 1);

	*model = view(bytes, size);
	model->clock = pnn_clock(model->header.step, model->header.origin);
	model->kind->states->open(model);
	if (model->old_movement)
		model->movement = pnn_upgrade_movement(model->old_movement);
	if (model->movement)
		model->standard_paths = pnn_standard_paths(model->movement);
	if (model->map_size > 0)
		model->map = pnn_map_open(model->space, model->map_bytes, model->map_size);
	return model;
}

void
pnn_model_close(PnnModel *model)
{
	if (model->map)
		pnn_map_close(model->map);
	model->kind->states->close(model);
	pnn_free(model->standard_paths);
	if (model->old_movement)
		pnn_free(model->movement);
	pnn_free(model);
}

static bool
is_within(double value, double low, double high)
{
	return value >= low && value <= high;
}

static void
check_header(const PnnModel *model)
{
	const PnnModelHeader *header = &model->header;

	require(header->space <= PNN_SPHERE && header->fitted <= 1, "its kind is unknown");
	require(header->srid >= 0, "its SRID is negative");
	require(header->row_count <= PNN_MAX_STATES && header->move_count <= PNN_MAX_MOVES,
			"it is too large");
	require(header->step > 0 && header->step <= PNN_MAX_STEP && pnn_time_is_valid(header->origin) &&
				header->period >= 0 && header->period <= PNN_MAX_TIME && header->max_gap >= 0 &&
				header->max_gap <= PNN_MAX_TIME,
			"its clock is out of range");
	require(is_within(header->max_speed, 0, 1e30) &&
				is_within(header->spacing, 0, PNN_MAX_COORDINATE) && header->snap_radius >= 0,
			"its speed or spacing is out of range");
	require(header->matrix_count >= 1, "it has no matrix");
	for (uint32_t m = 0; m < header->matrix_count; m++)
		require(
			pnn_time_is_valid(model->since[m]) &&
				(m == 0 || model->since[m - 1] < model->since[m]) &&
				(header->period == 0 || (model->since[m] >= 0 && model->since[m] < header->period)),
			"its schedule is out of order");
}

static void
check_states(const PnnModel *model)
{
	uint32_t count = model->header.row_count;

	require(count >= 1, "it has no state");
	PNN_ASSERT(model->by_id);
	for (uint32_t i = 0; i < count; i++)
	{
		/* Ids that ascend also prove that by_id is a permutation. */
		require(model->by_id[i] < count &&
					(i == 0 || model->ids[model->by_id[i - 1]] < model->ids[model->by_id[i]]),
				"its state ids are out of order");
		require(pnn_coordinates_are_valid(model->space, pnn_model_coordinates(model, i)),
				"a state has invalid coordinates");
		pnn_poll_every(i);
	}
}

static bool
is_attraction(double value)
{
	return value == 0 || is_within(value, PNN_MIN_ATTRACTION, PNN_MAX_ATTRACTION);
}

static void
check_lattice(const PnnModel *model)
{
	const PnnLatticeHeader *lattice = &model->lattice;
	uint64_t cells = (uint64_t) lattice->width * lattice->height;
	uint32_t side = lattice->radius + 1;
	double spacing = model->header.spacing;
	PnnPoint centre = {{lattice->centre[0], lattice->centre[1]}};
	PnnPoint corner = {{lattice->corner[0], lattice->corner[1]}};
	PnnPoint opposite = {
		{corner.v[0] + spacing * lattice->width, corner.v[1] + spacing * lattice->height}};

	require(model->space != PNN_VOLUME && model->header.matrix_count == 1,
			"a grid is flat and has one matrix");
	require(cells >= 1 && cells <= PNN_MAX_CELLS && spacing >= 1 / PNN_MAX_COORDINATE,
			"its grid has no size");
	require(pnn_coordinates_are_valid(PNN_SPHERE, centre) &&
				pnn_coordinates_are_valid(PNN_PLANE, corner) &&
				pnn_coordinates_are_valid(PNN_PLANE, opposite),
			"its grid lies nowhere");
	require(lattice->radius == (uint32_t) sqrt(lattice->radius_squared), "its stencil is garbled");
	for (uint32_t dy = 0; dy < side; dy++)
		for (uint32_t dx = 0; dx < side; dx++)
			require(dx * dx + dy * dy <= lattice->radius_squared
						? is_within(model->kernel[dy * side + dx], PNN_MIN_KERNEL, PNN_MAX_KERNEL)
						: model->kernel[dy * side + dx] == 0,
					"its kernel is out of range or does not match its stencil");
	require(is_attraction(lattice->default_attraction), "an attraction is out of range");
	for (uint32_t row = 0; row < model->header.row_count; row++)
	{
		require(model->cells[row] < cells &&
					(row == 0 || model->cells[row - 1] < model->cells[row]),
				"its cells are out of order");
		require(is_attraction(model->attraction[row]), "an attraction is out of range");
		require(is_within(model->share[row], 0, 1), "a share is out of range");
		require(!model->past_fixes || model->past_fixes[row].count <= PNN_PAST_FIXES,
				"a cell has too many fixes");
	}
}

static bool
is_in_stencil(const PnnModel *model, PnnState from, PnnState to)
{
	PnnCell a = pnn_cell(model, from);
	PnnCell b = pnn_cell(model, to);
	int64_t dx = (int64_t) a.x - b.x;
	int64_t dy = (int64_t) a.y - b.y;

	return dx * dx + dy * dy <= model->lattice.radius_squared;
}

static void
check_row(const PnnModel *model, size_t row)
{
	uint32_t begin = model->row_start[row];
	uint32_t end = model->row_start[row + 1];
	double sum = model->share ? model->share[row] : 0;

	require(begin <= end && end <= model->header.move_count, "its rows are out of order");
	for (uint32_t move = begin; move < end; move++)
	{
		PnnState target = model->targets[move];

		require(pnn_model_has_state(model, target) &&
					(move == begin || model->targets[move - 1] < target),
				"a transition has no valid target");
		require(!model->cells || is_in_stencil(model, model->cells[row], target),
				"a transition leaves the stencil");
		require(model->probabilities[move] > 0, "a probability is not positive");
		sum += model->probabilities[move];
		pnn_poll_every(move);
	}
	require(sum == 0 || fabs(sum - 1) <= SUM_TOLERANCE, "a row does not sum to 1");
}

static double
longest_move(const PnnModel *model)
{
	const PnnModelHeader *header = &model->header;
	double longest = 0;

	if (has_lattice(model))
		return header->spacing * sqrt(model->lattice.radius_squared);
	for (size_t row = 0; row < (size_t) header->matrix_count * header->row_count; row++)
	{
		PnnPoint from = pnn_model_point(model, (PnnState) (row % header->row_count));

		for (uint32_t move = model->row_start[row]; move < model->row_start[row + 1]; move++)
		{
			double squared =
				pnn_squared_distance(from, pnn_model_point(model, model->targets[move]));

			longest = PNN_MAX(longest, squared);
			pnn_poll_every(move);
		}
	}
	return sqrt(longest);
}

/* Checks everything but the longest move, and returns what that should be. */
static double
check_contents(const void *bytes, size_t size)
{
	PnnModel model = view(bytes, size);
	size_t rows = (size_t) model.header.matrix_count * model.header.row_count;

	check_header(&model);
	if (model.header.kind == PNN_DERIVED)
		require((model.movement ? pnn_movement_is_valid(model.movement)
								: pnn_old_movement_is_valid(model.old_movement)) &&
					pnn_model_is_boundless(&model),
				"its movement is out of range");
	if (has_lattice(&model))
		check_lattice(&model);
	else
		check_states(&model);
	if (model.map_size > 0)
		pnn_map_validate(model.space, model.map_bytes, model.map_size);
	require(model.row_start[0] == 0 && model.row_start[rows] == model.header.move_count,
			"its rows are out of order");
	for (size_t row = 0; row < rows; row++)
	{
		check_row(&model, row);
		pnn_poll_every(row);
	}

	PnnModel *opened = pnn_model_open(bytes, size);
	double longest = longest_move(opened);

	pnn_model_close(opened);
	return longest;
}

void
pnn_model_validate(const void *bytes, size_t size)
{
	double longest = check_contents(bytes, size);
	const PnnModelHeader *header = bytes;
	PnnSpace space = (PnnSpace) header->space;

	require(
		is_within(header->longest_move, pnn_at_least(space, longest), pnn_at_most(space, longest)),
		"its longest move is wrong");
}

void *
pnn_model_pack(const PnnModel *parts, size_t *size)
{
	PnnModel model = *parts;
	PnnLayout layout = {.mode = PNN_MEASURE, .type_name = TYPE_NAME};

	model.header.length_word = 0;
	if (model.header.kind == PNN_DERIVED)
		model.header.version = PNN_MODEL_VERSION;
	else if (model.header.version == 0)
		model.header.version = model.header.kind == PNN_CHAIN ? 1 : 2;
	lay_out(&layout, &model);
	if (layout.used > PNN_MAX_MODEL_BYTES)
		pnn_fail(PNN_TOO_LARGE, "Use fewer states or transitions.",
				 "model would take %zu bytes, more than the limit of %d", layout.used,
				 PNN_MAX_MODEL_BYTES);
	pnn_layout_allocate(&layout);
	lay_out(&layout, &model);

	/*
	 * On the sphere the value is rounded, so that the hash does not depend on the last bit of a
	 * sine.
	 */
	double longest = check_contents(layout.bytes, layout.size);

	((PnnModelHeader *) layout.bytes)->longest_move =
		model.space == PNN_SPHERE && !has_lattice(&model) ? pnn_round_chord(longest) : longest;
	*size = layout.size;
	return layout.bytes;
}
