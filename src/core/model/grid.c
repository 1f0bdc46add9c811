/*
 * Builds the grid model of an area. Most cells move by the common kernel. A cell from which the
 * kernel would leap over land lists its moves instead.
 */
#include "core/model/grid.h"

#include <stdlib.h>

#include "core/base/capacity.h"
#include "core/model/chain.h"
#include "core/model/coast.h"
#include "core/model/motion.h"
#include "core/model/raster.h"

/* A point in a corner of the area may be this many cells away from the nearest cell's centre. */
#define SNAP_CELLS 1.5

#define ROUNDING (1 + 1e-12)

typedef struct MoveList
{
	PnnState *targets;
	double *probabilities;
	size_t count, target_capacity, probability_capacity;
} MoveList;

static void
choose_stencil(const PnnModelHeader *header, PnnLatticeHeader *lattice)
{
	double cells = pnn_step_length(header) / header->spacing * ROUNDING;
	double radius = pnn_longest_allowed_move(header) / header->spacing * ROUNDING;

	if (cells < 1)
		pnn_fail(PNN_BAD_ARGUMENT, "Use a smaller cell_size, a longer step or a higher max_speed.",
				 "at max_speed %g, a step of %s covers %g, which does not cross a cell of size %g",
				 header->max_speed, pnn_host->duration_text(header->step), pnn_step_length(header),
				 header->spacing);
	if (radius >= PNN_MAX_STENCIL_RADIUS + 1)
		pnn_fail(PNN_TOO_LARGE, "Use a larger cell_size, a shorter step or a lower max_speed.",
				 "at max_speed %g, a step of %s crosses %.0f cells, more than the limit of %d",
				 header->max_speed, pnn_host->duration_text(header->step), floor(cells),
				 PNN_MAX_STENCIL_RADIUS - 1);
	lattice->radius_squared = (uint32_t) (radius * radius);
	lattice->radius = (uint32_t) sqrt(lattice->radius_squared);
}

static double *
make_kernel(const PnnModelHeader *header, const PnnLatticeHeader *lattice)
{
	double cells = pnn_step_length(header) / header->spacing;
	size_t side = lattice->radius + 1;
	double *kernel = PNN_NEW_ZERO(double, side *side);

	/*
	 * Without the 2, a stencil of only a few cells would give nearly all weight to standing still.
	 */
	for (size_t dy = 0; dy < side; dy++)
		for (size_t dx = 0; dx * dx + dy * dy <= lattice->radius_squared; dx++)
			kernel[dy * side + dx] =
				pnn_prior_weight((double) (dx * dx + dy * dy) / (cells * cells + 2));
	return kernel;
}

static void
list_cells(PnnModel *model, const PnnOutline *outline)
{
	size_t words = (size_t) model->lattice.width * model->lattice.height / 64 + 1;
	PnnState *cells = PNN_NEW(PnnState, outline->most_inside);
	uint32_t count = 0;

	for (size_t word = 0; word < words; word++)
	{
		for (uint64_t bits = outline->inside[word]; bits != 0; bits &= bits - 1)
			cells[count++] = (PnnState) (word * 64 + __builtin_ctzll(bits));
		pnn_poll_every(word);
	}
	if (count == 0)
		pnn_fail(PNN_BAD_ARGUMENT,
				 "Use a smaller cell_size. It is in metres for longitude and latitude, "
				 "and otherwise in the area's unit.",
				 "area holds no centre of a cell of size %g", model->header.spacing);
	model->cells = cells;
	model->header.row_count = count;
}

static void
list_moves(const PnnModel *model, PnnState from, const PnnState *visible, int count, MoveList *list)
{
	PnnCell start = pnn_cell(model, from);
	size_t first = list->count;
	double total = 0;

	pnn_chain_check_size(model->header.row_count, first + count);
	PNN_RESERVE(list->targets, list->target_capacity, first + count);
	PNN_RESERVE(list->probabilities, list->probability_capacity, first + count);
	for (int i = 0; i < count; i++)
	{
		PnnCell end = pnn_cell(model, visible[i]);
		double weight =
			model
				->kernel[abs(end.y - start.y) * (model->lattice.radius + 1) + abs(end.x - start.x)];

		list->targets[list->count] = visible[i];
		list->probabilities[list->count++] = weight;
		total += weight;
	}
	for (size_t i = first; i < list->count; i++)
		list->probabilities[i] /= total;
}

static void
fill_rows(PnnModel *model, PnnCoast *coast)
{
	size_t rows = model->header.row_count;
	size_t side = 2 * model->lattice.radius + 1;
	double *attraction = PNN_NEW(double, rows);
	double *share = PNN_NEW(double, rows);
	uint32_t *row_start = PNN_NEW(uint32_t, rows + 1);
	PnnState *visible = PNN_NEW(PnnState, side * side);
	MoveList list = {0};

	row_start[0] = 0;
	for (size_t row = 0; row < rows; row++)
	{
		int count;
		bool is_obstructed = pnn_coast_obstructs(coast, model->cells[row], visible, &count);

		if (is_obstructed)
			list_moves(model, model->cells[row], visible, count, &list);
		attraction[row] = 1;
		share[row] = is_obstructed ? 0 : 1;
		row_start[row + 1] = (uint32_t) list.count;
		pnn_poll();
	}
	model->attraction = attraction;
	model->share = share;
	model->row_start = row_start;
	model->targets = list.targets;
	model->probabilities = list.probabilities;
	model->header.move_count = (uint32_t) list.count;
}

void *
pnn_grid_build(const PnnModelHeader *header, const PnnShape *area, size_t *size)
{
	const int64_t since = 0;
	PnnModel model = {.header = *header, .since = &since};

	model.header.kind = PNN_GRID;
	model.header.matrix_count = 1;
	model.header.snap_radius = SNAP_CELLS * header->spacing;
	choose_stencil(header, &model.lattice);
	model.kernel = make_kernel(header, &model.lattice);

	PnnOutline outline =
		pnn_outline(area, (PnnSpace) header->space, header->spacing, &model.lattice);

	list_cells(&model, &outline);
	fill_rows(&model, pnn_coast_create(&outline, &model.lattice));
	return pnn_model_pack(&model, size);
}
