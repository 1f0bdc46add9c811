/*
 * Draws routes by backward filtering and forward sampling. It runs the backward pass of the paper's
 * Algorithm 3 within the leg's corridor, and then draws paths from the a-posteriori chain. The
 * paths in one cell share out its moves by systematic sampling.
 *
 * The random numbers depend on the leg's cells alone, so its paths are the same on any day.
 */
#include "core/leg/routes.h"

#include <stdlib.h>

#include "core/base/weight_map.h"
#include "core/leg/chain_legs.h"
#include "core/leg/diamond.h"

/*
 * Routes use only this share of the corridor. The rim is there for the bridges' tails, and would
 * double their cost.
 */
#define CORRIDOR_SHARE 0.7

/*
 * A leg with more moves, or with more (tick, cell, move) triples, would take too long and stays a
 * bridge.
 */
#define MOST_MOVES 24
#define MOST_TRIPLES 3e7

/* In a corridor narrower than this many cells, the grid is too coarse to help. */
#define LEAST_CORRIDOR 2

/* Paths are spread over this share of a cell's side, so that none coincide. */
#define CELL_SCATTER 0.7

/* Next to a past fix, they are spread over this share instead. */
#define FIX_SCATTER 0.15

_Static_assert(MOST_MOVES < PNN_MAX_WAYPOINTS, "an ensemble must hold a route");

#define NO_PATH (-1)
#define NO_TARGET (-1)

typedef struct Router
{
	PnnDiamond diamond;
	double *backward;
	uint64_t random;
	int path_count;
	PnnPoint ends[2];				 /* in cells */
	int32_t at[PNN_PATHS];			 /* each path's position in the rasters */
	int32_t next[PNN_PATHS];		 /* another path at the same position */
	int32_t *first;					 /* a raster: 1 plus the number of a path that is there, or 0 */
	int32_t occupied[PNN_PATHS + 1]; /* the positions that have paths */
	int occupied_count;
	int32_t numbers[PNN_PATHS]; /* each path's number in the ensemble */
	double cell_axes[2][2];		/* how far one cell east or north goes along each axis */
	double *kernel;				/* the stencil's rows by |dy|, each from -radius on */
	double *pull;				/* a raster: attraction times the next backward variable */
} Router;

/*
 * The paths at one position. They choose their moves at equal intervals of the moves' cumulative
 * weight.
 */
typedef struct Group
{
	int path;	 /* the next to move */
	double rest; /* the weight that remains until its turn */
	double spacing;
	int32_t last_target;
} Group;

static double
uniform(uint64_t bits)
{
	return (double) (bits & UINT32_MAX) * 0x1p-32;
}

/*
 * Returns a position's cell. Returns PNN_NO_STATE outside the grid, and for a precise position in a
 * cell where no fix was seen in learning.
 */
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
 * Offers the kernel's moves. Rows near the middle come first, because most weight is there. A row
 * that no path takes is only summed.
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

/*
 * The weights of a cell's moves sum to its backward variable, so the total is known and the first
 * few moves often place all paths.
 */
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

	/* Rounding may leave a path without a move, and it then takes the last one. */
	for (; group.path != NO_PATH && group.last_target != NO_TARGET;
		 group.path = router->next[group.path])
		router->at[group.path] = group.last_target;
	router->first[position] = 0;
}

/* Links the paths at each position, in a random order, and lists those positions. */
static void
group_paths(Router *router)
{
	int32_t order[PNN_PATHS];

	router->occupied_count = 0;
	pnn_shuffled(order, router->path_count, &router->random);
	for (int i = 0; i < router->path_count; i++)
	{
		int32_t *first = &router->first[router->at[order[i]]];

		router->occupied[router->occupied_count] = router->at[order[i]];
		router->occupied_count += *first == 0;
		router->next[order[i]] = *first - 1;
		*first = order[i] + 1;
	}
}

static void
move_paths(Router *router, int tick)
{
	const PnnDiamond *diamond = &router->diamond;
	const double *next = router->backward + (tick + 1) * diamond->area;

	PNN_FOR_EACH_RUN (run, diamond, tick + 1)
		for (int32_t p = run->start; p < run->end; p++)
			router->pull[p] = diamond->attraction[p] * next[p];
	for (int i = 0; i < router->occupied_count; i++)
		move_group(router, tick, router->occupied[i]);
	pnn_diamond_clear(diamond, tick + 1, router->pull);
}

/*
 * Writes the offsets of the paths in one cell. Each is next to a fix that was seen there, if there
 * was one, and otherwise near `usual`, which is an offset from the cell's centre. `line` is the
 * leg's straight line at this time, in cells.
 */
static void
place_group(Router *router, int32_t position, PnnPoint line, PnnPoint usual, double *rows)
{
	const PnnDiamond *diamond = &router->diamond;
	const PnnModel *model = diamond->model;
	PnnCell cell = {diamond->corner.x + position % (int32_t) diamond->stride,
					diamond->corner.y + position / (int32_t) diamond->stride};
	int64_t row =
		model->past_fixes ? pnn_cell_row(model, pnn_cell_state(model, cell.x, cell.y)) : -1;
	const PnnPastFixes *past =
		row >= 0 && model->past_fixes[row].count > 0 ? &model->past_fixes[row] : NULL;
	double scatter = (past ? FIX_SCATTER : CELL_SCATTER) / UINT16_MAX;
	double corner[2] = {cell.x - line.v[0] - scatter * UINT16_MAX / 2 + (past ? 0 : usual.v[0]),
						cell.y - line.v[1] - scatter * UINT16_MAX / 2 + (past ? 0 : usual.v[1])};

	for (int path = router->first[position] - 1; path != NO_PATH; path = router->next[path])
	{
		static const int8_t none[2];
		uint64_t bits = pnn_next_bits(&router->random);
		const int8_t *offset = past ? past->offsets[(bits >> 32) * past->count >> 32] : none;
		double x = corner[0] + offset[0] * (1.0 / PNN_PAST_FIX_UNITS) + scatter * (uint16_t) bits;
		double y =
			corner[1] + offset[1] * (1.0 / PNN_PAST_FIX_UNITS) + scatter * (uint16_t) (bits >> 16);

		for (int axis = 0; axis < 2; axis++)
			rows[axis * PNN_PATHS + router->numbers[path]] =
				x * router->cell_axes[0][axis] + y * router->cell_axes[1][axis];
	}
}

static double *
draw(Router *router, const PnnLeg *leg, const PnnPoint axes[2], bool *is_on_route)
{
	const PnnModel *model = leg->model;
	PnnCell from = pnn_cell(model, leg->ends.from);
	PnnCell to = pnn_cell(model, leg->ends.to);
	PnnPoint origin = pnn_lattice_point(model, from.x, from.y);
	double *rows = PNN_NEW(double, (size_t) (leg->ends.ticks - 1) * 2 * PNN_PATHS);

	for (int i = 0; i < 2; i++)
		for (int axis = 0; axis < 2; axis++)
			router->cell_axes[i][axis] = pnn_dot(
				pnn_add(pnn_lattice_point(model, from.x + !i, from.y + i), -1, origin), axes[axis]);
	pnn_shuffled(router->numbers, PNN_PATHS, &router->random);
	for (int path = 0; path < router->path_count; path++)
	{
		router->at[path] = pnn_diamond_position(&router->diamond, from);
		is_on_route[router->numbers[path]] = true;
	}
	group_paths(router);
	for (int tick = 1; tick < leg->ends.ticks; tick++)
	{
		double fraction = (double) tick / leg->ends.ticks;
		PnnPoint line = pnn_blend(router->ends[0], router->ends[1], fraction);
		PnnPoint centres =
			pnn_blend((PnnPoint){{from.x, from.y}}, (PnnPoint){{to.x, to.y}}, fraction);

		move_paths(router, tick - 1);
		group_paths(router);
		for (int i = 0; i < router->occupied_count; i++)
			place_group(router, router->occupied[i], line, pnn_add(line, -1, centres),
						rows + (tick - 1) * PNN_WAYPOINT_VALUES);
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
draw_if_connected(const PnnLeg *leg, const PnnPosition ends[2], const PnnPoint axes[2],
				  double corridor, int path_count, bool *is_on_route)
{
	const PnnModel *model = leg->model;
	Router router = {
		.diamond = pnn_diamond(leg, corridor),
		.random = pnn_scramble(leg->ends.to) + leg->ends.from,
		.path_count = path_count,
		.ends = {pnn_lattice_spot(model, ends[0].point), pnn_lattice_spot(model, ends[1].point)}};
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
				double corridor, int path_count, int *moves, bool *is_on_route)
{
	const PnnMovement *movement = model->movement;
	int64_t ticks = (ends[1].time - ends[0].time + movement->route_step / 2) / movement->route_step;

	double cells = CORRIDOR_SHARE * corridor / model->header.spacing;

	if (path_count == 0 || ticks < 2 || ticks > MOST_MOVES || cells < LEAST_CORRIDOR)
		return NULL;

	PnnLeg leg = {
		.model = model,
		.ends = {familiar_cell(model, &ends[0]), familiar_cell(model, &ends[1]), 0, (int) ticks}};

	if (leg.ends.from == PNN_NO_STATE || leg.ends.to == PNN_NO_STATE ||
		!pnn_ends_in_reach(model, leg.ends))
		return NULL;
	*moves = leg.ends.ticks;
	return draw_if_connected(&leg, ends, axes, cells, path_count, is_on_route);
}
