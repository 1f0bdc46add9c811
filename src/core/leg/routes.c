/*
 * Backward filtering, forward sampling: the backward pass of the paper's
 * Algorithm 3 within the leg's corridor, and then paths from the a-posteriori
 * chain. The paths in one cell share out its moves by systematic sampling.
 *
 * The random numbers depend on the leg alone, so its paths are always the same.
 */
#include "core/leg/routes.h"

#include <stdlib.h>

#include "core/base/weight_map.h"
#include "core/leg/chain_legs.h"
#include "core/leg/diamond.h"

/* The rim of a corridor is for the bridges' tails, and would double the cost of routes. */
#define CORRIDOR_SHARE 0.7

/* A leg of more moves, or of more (tick, cell, move) triples, is a bridge: it would take too long.
 */
#define MOST_MOVES 24
#define MOST_TRIPLES 3e7

/* In a narrower corridor, in cells, the grid is too coarse to say anything. */
#define LEAST_CORRIDOR 2

/* Paths are spread over this share of a cell's side, so that none coincide. */
#define CELL_SCATTER 0.7

_Static_assert(MOST_MOVES < PNN_MAX_WAYPOINTS, "an ensemble must hold a route");

#define NO_PATH (-1)
#define NO_TARGET (-1)

typedef struct Router
{
	PnnDiamond diamond;
	double *backward;
	uint64_t random;
	int path_count;
	int32_t at[PNN_PATHS];	 /* each path's position in the rasters */
	int32_t next[PNN_PATHS]; /* another path at the same position */
	int32_t *first;			 /* a raster: one more than a path that is there, or 0 */
	double *kernel;			 /* the stencil's rows by |dy|, each from -radius on */
	double *pull;			 /* a raster: attraction times the next backward variable */
} Router;

/* The paths at one position, which take turns at equal distances along its moves' weights. */
typedef struct Group
{
	int path;	 /* the next to move */
	double rest; /* of the weight until its turn */
	double spacing;
	int32_t last_target;
} Group;

static double
uniform(uint64_t bits)
{
	return (double) (bits & UINT32_MAX) * 0x1p-32;
}

/* PNN_NO_STATE outside the grid, and for an exact place where no fix has been learned from. */
static PnnState
familiar_cell(const PnnModel *model, const PnnPosition *position)
{
	PnnState cell = pnn_cell_at(model, position->point);

	return cell != PNN_NO_STATE &&
				   (position->deviation > model->header.spacing ||
					pnn_cell_attraction(model, cell) > model->lattice.default_attraction)
			   ? cell
			   : PNN_NO_STATE;
}

static inline void
offer_move(Router *router, Group *group, int32_t target, double weight)
{
	if (weight == 0)
		return;
	group->last_target = target;
	group->rest -= weight;
	while (group->rest < 0 && group->path != NO_PATH)
	{
		group->rest += group->spacing;
		router->at[group->path] = target;
		group->path = router->next[group->path];
	}
}

static double
dot(const double *a, const double *b, int count)
{
	double sums[4] = {0};
	int i = 0;

	for (; i + 4 <= count; i += 4)
		for (int lane = 0; lane < 4; lane++)
			sums[lane] += a[i + lane] * b[i + lane];
	for (; i < count; i++)
		sums[0] += a[i] * b[i];
	return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/*
 * Rows near the middle come first, as most weight is there. One that no path takes
 * is only summed.
 */
static void
offer_stencil(Router *router, Group *group, int32_t position)
{
	const PnnDiamond *diamond = &router->diamond;
	ptrdiff_t radius = diamond->stencil.radius;
	double scale = diamond->scale[position];

	for (int turn = 1; turn <= 2 * radius + 1 && group->path != NO_PATH; turn++)
	{
		int reach = diamond->stencil.half_width[turn / 2];
		const double *kernel = router->kernel + turn / 2 * (2 * radius + 1) + radius - reach;
		ptrdiff_t start = position + (turn % 2 ? -(turn / 2) : turn / 2) * diamond->stride - reach;
		double weight = scale * dot(kernel, router->pull + start, 2 * reach + 1);

		if (weight == 0 || (weight <= group->rest && group->last_target != NO_TARGET))
			group->rest -= weight;
		else
			for (int i = 0; i <= 2 * reach; i++)
				offer_move(router, group, (int32_t) start + i,
						   scale * kernel[i] * router->pull[start + i]);
	}
}

/* The weights of a cell's moves sum to its backward variable, so the first few often settle all. */
static void
move_group(Router *router, int tick, int32_t position)
{
	const PnnDiamond *diamond = &router->diamond;
	const PnnShift *shifts = diamond->model->raster->shifts;
	const double *next = router->backward + (tick + 1) * diamond->area;
	Group group = {router->first[position] - 1, .last_target = NO_TARGET};
	int members = 0;

	for (int path = group.path; path != NO_PATH; path = router->next[path])
		members++;
	group.spacing = router->backward[tick * diamond->area + position] / members;
	group.rest = uniform(pnn_next_bits(&router->random)) * group.spacing;
	for (uint32_t move = diamond->first_move[position];
		 move < diamond->first_move[position + 1] && group.path != NO_PATH; move++)
	{
		int32_t target = (int32_t) (position + shifts[move].dy * diamond->stride + shifts[move].dx);

		offer_move(router, &group, target, diamond->model->probabilities[move] * next[target]);
	}
	offer_stencil(router, &group, position);

	/* Rounding may leave a path over. */
	for (; group.path != NO_PATH && group.last_target != NO_TARGET;
		 group.path = router->next[group.path])
		router->at[group.path] = group.last_target;
	router->first[position] = 0;
}

static void
move_paths(Router *router, int tick)
{
	const PnnDiamond *diamond = &router->diamond;
	const double *next = router->backward + (tick + 1) * diamond->area;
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
	PNN_FOR_EACH_RUN (run, diamond, tick + 1)
		for (int32_t p = run->start; p < run->end; p++)
			router->pull[p] = diamond->attraction[p] * next[p];
	for (int i = 0; i < count; i++)
		move_group(router, tick, occupied[i]);
	pnn_diamond_clear(diamond, tick + 1, router->pull);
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

/*
 * A path keeps its fixes' places within their cells, so it is measured from the
 * line between the centres.
 */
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
mirrored_kernel(const PnnStencil *stencil)
{
	int radius = stencil->radius;
	double *kernel = PNN_NEW(double, (size_t) (radius + 1) * (2 * radius + 1));

	for (int dy = 0, i = 0; dy <= radius; dy++)
		for (int dx = -radius; dx <= radius; dx++)
			kernel[i++] = stencil->kernel[dy * (radius + 1) + abs(dx)];
	return kernel;
}

static double *
draw_if_connected(const PnnLeg *leg, int64_t start, const PnnPoint axes[2], double corridor,
				  bool *is_on_route)
{
	const PnnModel *model = leg->model;
	Router router = {.diamond = pnn_diamond(leg, corridor),
					 .random = pnn_scramble((uint64_t) start) + leg->ends.from,
					 .path_count = (int) model->movement->route_paths};
	double *rows = NULL;

	if ((double) router.diamond.pair_count * model->raster->stencil_size <= MOST_TRIPLES)
		router.backward = pnn_diamond_backward(&router.diamond, leg->ends.ticks);
	if (router.backward && router.backward[router.diamond.runs[0].start] >= PNN_SAFE_LIKELIHOOD)
	{
		router.first = PNN_NEW_ZERO(int32_t, router.diamond.area);
		router.kernel = mirrored_kernel(&router.diamond.stencil);
		router.pull = router.diamond.input;
		rows = draw(&router, leg, axes, is_on_route);
		pnn_free(router.first);
		pnn_free(router.kernel);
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

	double cells = CORRIDOR_SHARE * corridor / model->header.spacing;

	if (movement->route_paths == 0 || ticks < 2 || ticks > MOST_MOVES || cells < LEAST_CORRIDOR)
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
