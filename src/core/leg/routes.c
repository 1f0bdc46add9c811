/*
 * Backward filtering, forward sampling: the backward pass of the paper's
 * Algorithm 3 within the leg's corridor, and then paths from the a-posteriori
 * chain. The paths in one cell share out its moves by systematic sampling.
 *
 * The random numbers depend on the leg alone, so its paths are always the same.
 */
#include "core/leg/routes.h"

#include "core/base/weight_map.h"
#include "core/leg/chain_legs.h"
#include "core/leg/diamond.h"

/* In a narrower corridor, in cells, the grid is too coarse to say anything. */
#define LEAST_CORRIDOR 3

/* Paths are spread over this share of a cell's side, so that none coincide. */
#define CELL_SCATTER 0.7

#define NO_PATH (-1)

typedef struct Router
{
	PnnDiamond diamond;
	double *backward;
	uint64_t random;
	int path_count;
	int32_t at[PNN_PATHS];	 /* each path's position in the rasters */
	int32_t next[PNN_PATHS]; /* another path at the same position */
	int32_t *first;			 /* a raster: one more than a path that is there, or 0 */
	int32_t *targets;
	double *weights;
} Router;

static double
uniform(uint64_t bits)
{
	return (double) (bits & UINT32_MAX) * 0x1p-32;
}

/* PNN_NO_STATE outside the grid, and where no fix has been learned from. */
static PnnState
familiar_cell(const PnnModel *model, const PnnPosition *position)
{
	PnnState cell = pnn_cell_at(model, position->point);

	return cell != PNN_NO_STATE && position->deviation <= model->header.spacing &&
				   pnn_cell_attraction(model, cell) > model->lattice.default_attraction
			   ? cell
			   : PNN_NO_STATE;
}

/* Moves all the paths at one position. */
static void
move_group(Router *router, int tick, int32_t position)
{
	int count = pnn_diamond_moves(&router->diamond, position,
								  router->backward + (tick + 1) * router->diamond.area,
								  router->targets, router->weights);
	double total = 0;
	int members = 0;
	int move = 0;

	for (int i = 0; i < count; i++)
		total += router->weights[i];
	for (int path = router->first[position] - 1; path != NO_PATH; path = router->next[path])
		members++;

	double rest = uniform(pnn_next_bits(&router->random)) * total / members;

	for (int path = router->first[position] - 1; path != NO_PATH; path = router->next[path])
	{
		while (move + 1 < count && rest >= router->weights[move])
			rest -= router->weights[move++];
		router->at[path] = router->targets[move];
		rest += total / members;
	}
	router->first[position] = 0;
}

static void
move_paths(Router *router, int tick)
{
	int32_t order[PNN_PATHS];
	int32_t occupied[PNN_PATHS];
	int count = 0;

	pnn_shuffled(order, router->path_count, &router->random);
	for (int i = 0; i < router->path_count; i++)
	{
		int32_t *first = &router->first[router->at[order[i]]];

		if (*first == 0)
			occupied[count++] = router->at[order[i]];
		router->next[order[i]] = *first - 1;
		*first = order[i] + 1;
	}
	for (int i = 0; i < count; i++)
		move_group(router, tick, occupied[i]);
}

/* `line` is in cells, and `cell_axes` says how far one cell east or north goes along each axis. */
static void
write_rows(Router *router, PnnPoint line, double cell_axes[2][2], const int32_t *numbers,
		   double *rows)
{
	const PnnDiamond *diamond = &router->diamond;

	for (int path = 0; path < router->path_count; path++)
	{
		uint64_t bits = pnn_next_bits(&router->random);
		int32_t row = router->at[path] / (int32_t) diamond->stride;
		int32_t column = router->at[path] % (int32_t) diamond->stride;
		double x = diamond->corner.x + column - line.v[0] + CELL_SCATTER * (uniform(bits) - 0.5);
		double y = diamond->corner.y + row - line.v[1] + CELL_SCATTER * (uniform(bits >> 32) - 0.5);

		for (int axis = 0; axis < 2; axis++)
			rows[axis * PNN_PATHS + numbers[path]] =
				x * cell_axes[0][axis] + y * cell_axes[1][axis];
	}
}

/* A path keeps its fixes' places within their cells, so it is measured from the line between the
 * centres. */
static double *
draw(Router *router, const PnnLeg *leg, const PnnPoint axes[2], bool *is_on_route)
{
	const PnnModel *model = leg->model;
	PnnCell from = pnn_cell(model, leg->ends.from);
	PnnCell to = pnn_cell(model, leg->ends.to);
	PnnPoint origin = pnn_lattice_point(model, from.x, from.y);
	double *rows = PNN_NEW(double, (size_t) (leg->ends.ticks - 1) * 2 * PNN_PATHS);
	double cell_axes[2][2];
	int32_t numbers[PNN_PATHS];

	for (int i = 0; i < 2; i++)
		for (int axis = 0; axis < 2; axis++)
			cell_axes[i][axis] = pnn_dot(
				pnn_add(pnn_lattice_point(model, from.x + !i, from.y + i), -1, origin), axes[axis]);
	pnn_shuffled(numbers, PNN_PATHS, &router->random);
	for (int path = 0; path < router->path_count; path++)
	{
		router->at[path] = pnn_diamond_position(&router->diamond, from);
		is_on_route[numbers[path]] = true;
	}
	for (int tick = 1; tick < leg->ends.ticks; tick++)
	{
		move_paths(router, tick - 1);
		write_rows(router,
				   pnn_blend((PnnPoint){{from.x, from.y}}, (PnnPoint){{to.x, to.y}},
							 (double) tick / leg->ends.ticks),
				   cell_axes, numbers, rows + (ptrdiff_t) (tick - 1) * 2 * PNN_PATHS);
	}
	return rows;
}

static double *
draw_if_connected(const PnnLeg *leg, int64_t start, const PnnPoint axes[2], double corridor,
				  bool *is_on_route)
{
	const PnnModel *model = leg->model;
	Router router = {.diamond = pnn_diamond(leg, corridor),
					 .random = pnn_scramble((uint64_t) start) + leg->ends.from,
					 .path_count = model->movement->route_paths};
	double *rows = NULL;

	router.backward = pnn_diamond_backward(&router.diamond, leg->ends.ticks);
	if (router.backward[router.diamond.runs[0].start] >= PNN_SAFE_LIKELIHOOD)
	{
		router.first = PNN_NEW_ZERO(int32_t, router.diamond.area);
		router.targets = PNN_NEW(int32_t, model->widest_row);
		router.weights = PNN_NEW(double, model->widest_row);
		rows = draw(&router, leg, axes, is_on_route);
		pnn_free(router.first);
		pnn_free(router.targets);
		pnn_free(router.weights);
	}
	pnn_free(router.backward);
	pnn_diamond_free(&router.diamond);
	return rows;
}

double *
pnn_draw_routes(const PnnModel *model, const PnnPosition ends[2], const PnnPoint axes[2],
				double corridor, int *moves, bool *is_on_route)
{
	const PnnMovement *movement = model->movement;
	int64_t ticks = (ends[1].time - ends[0].time + movement->route_step / 2) / movement->route_step;
	double cells = corridor / model->header.spacing;

	if (movement->route_paths == 0 || ticks < 2 || ticks > movement->route_ticks ||
		cells < LEAST_CORRIDOR)
		return NULL;

	PnnLeg leg = {
		.model = model,
		.ends = {familiar_cell(model, &ends[0]), familiar_cell(model, &ends[1]), 0, (int) ticks}};

	if (leg.ends.from == PNN_NO_STATE || leg.ends.to == PNN_NO_STATE ||
		!pnn_ends_in_reach(model, leg.ends))
		return NULL;
	*moves = leg.ends.ticks;
	return draw_if_connected(&leg, ends[0].time, axes, cells, is_on_route);
}
