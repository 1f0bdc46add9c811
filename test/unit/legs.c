/* A leg's posterior against closed forms, and convolution against move-by-move adaptation. */
#include <math.h>

#include "core/leg/adapt.h"
#include "core/leg/chain_legs.h"
#include "core/model/chain.h"
#include "core/model/raster.h"
#include "harness/check.h"

#define WIDTH 45
#define HEIGHT 38
#define CELLS (WIDTH * HEIGHT)

/* States in a ring; each step goes on with this probability, and else stays. */
static PnnModel *
conveyor(int length, double onward)
{
	PnnChainState *states = PNN_NEW(PnnChainState, length + 1);
	PnnChainMove *moves = PNN_NEW(PnnChainMove, 2 * (size_t) length + 2);
	size_t count = 0;
	size_t size;

	for (int i = 0; i <= length; i++)
	{
		states[i] = (PnnChainState){i, {{i}}};
		moves[count++] = (PnnChainMove){i, i, 1 - onward, 0};
		moves[count++] = (PnnChainMove){i, (i + 1) % (length + 1), onward, 0};
	}

	void *bytes =
		pnn_chain_build(&(PnnModelHeader){.step = 1}, states, length + 1, moves, count, &size);

	return pnn_model_open(bytes, size);
}

static double
log_choose(int n, int k)
{
	return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1);
}

/* Given the number of steps onward, their times are uniform, whatever their probability. */
static void
check_hypergeometric(int ticks, int length, double onward)
{
	const PnnModel *model = conveyor(length, onward);
	const PnnLeg *leg = pnn_leg_adapt(
		model,
		(PnnLegEnds){pnn_model_find_state(model, 0), pnn_model_find_state(model, length), 0, ticks},
		NULL);
	const PnnLayer *middle = &leg->layers[ticks / 2];
	double total = 0;

	CHECK_NEAR(leg->log_likelihood,
			   log_choose(ticks, length) + length * log(onward) + (ticks - length) * log1p(-onward),
			   1e-7);
	for (int i = 0; i < middle->count; i++)
	{
		int gone = (int) pnn_model_state_id(model, middle->states[i]);

		CHECK_NEAR(middle->probability[i],
				   exp(log_choose(ticks / 2, gone) + log_choose(ticks / 2, length - gone) -
					   log_choose(ticks, length)),
				   1e-11);
		total += middle->probability[i];
	}
	CHECK_NEAR(total, 1, 1e-11);
}

TEST(a_short_leg_is_hypergeometric)
{
	check_hypergeometric(20, 11, 0.3);
}

TEST(a_leg_of_thousands_of_ticks_does_not_underflow)
{
	check_hypergeometric(3000, 1200, 0.001);
}

TEST(moves_of_tiny_probability_do_not_underflow)
{
	check_hypergeometric(20, 7, 1e-300);
}

/* With obstacles, every seventh cell is no state and every third has a listed move. */
static PnnModel *
grid(uint32_t radius_squared, double steepness, bool has_obstacles)
{
	static const int64_t since = 0;
	uint32_t side = (uint32_t) sqrt(radius_squared) + 1;
	uint32_t rows = has_obstacles ? CELLS : 0;
	double *kernel = PNN_NEW_ZERO(double, (size_t) side *side);
	PnnState *cells = PNN_NEW(PnnState, rows);
	PnnState *targets = PNN_NEW(PnnState, rows);
	double *attraction = PNN_NEW(double, rows);
	double *share = PNN_NEW(double, rows);
	double *probabilities = PNN_NEW(double, rows);
	uint32_t *row_start = PNN_NEW_ZERO(uint32_t, rows + 1);
	uint32_t moves = 0;
	size_t size;

	for (uint32_t dy = 0; dy < side; dy++)
		for (uint32_t dx = 0; dx * dx + dy * dy <= radius_squared; dx++)
			kernel[dy * side + dx] = exp(-steepness * (dx + 1.5 * dy));
	for (uint32_t cell = 0; cell < rows; cell++)
	{
		bool is_listed = cell % 3 == 0 && cell % 7 > 1 && cell % WIDTH > 0;

		cells[cell] = cell;
		attraction[cell] = cell % 7;
		share[cell] = is_listed ? 0.25 : 1;
		targets[moves] = cell - 1;
		probabilities[moves] = 0.75;
		row_start[cell + 1] = moves += is_listed;
	}

	void *bytes = pnn_model_pack(&(PnnModel){.header = {.kind = PNN_GRID,
														.matrix_count = 1,
														.row_count = rows,
														.move_count = moves,
														.step = 1,
														.spacing = 2},
											 .since = &since,
											 .row_start = row_start,
											 .targets = targets,
											 .probabilities = probabilities,
											 .lattice = {.default_attraction = 1,
														 .width = WIDTH,
														 .height = HEIGHT,
														 .radius = side - 1,
														 .radius_squared = radius_squared},
											 .kernel = kernel,
											 .cells = cells,
											 .attraction = attraction,
											 .share = share},
								 &size);

	return pnn_model_open(bytes, size);
}

/* A layer's probabilities by cell, from following the moves of the layer before. */
static double *
arrivals(const PnnLeg *leg, int offset)
{
	const PnnLayer *layer = &leg->layers[offset];
	double *by_cell = PNN_NEW_ZERO(double, (size_t) CELLS);
	double *pushed = PNN_NEW(double, layer[1].count);
	int32_t *targets = PNN_NEW(int32_t, layer->widest_row);
	double *moves = PNN_NEW(double, layer->widest_row);

	for (int i = 0; i < layer->count; i++)
		for (int move = pnn_leg_moves(leg, offset, i, targets, moves) - 1; move >= 0; move--)
			by_cell[layer[1].states[targets[move]]] += layer->probability[i] * moves[move];
	pnn_leg_push(leg, offset, offset + 1, layer->probability, pushed);
	for (int i = 0; i < layer[1].count; i++)
	{
		CHECK_NEAR(layer[1].probability[i], by_cell[layer[1].states[i]], 1e-13);
		CHECK_NEAR(pushed[i], by_cell[layer[1].states[i]], 1e-13);
	}
	return by_cell;
}

static void
check_in_box(const PnnLeg *leg, int offset, const PnnBox *box)
{
	const PnnPoint *points = pnn_layer_points(leg, offset);

	for (int i = 0; i < leg->layers[offset].count; i++)
	{
		PnnBox point = pnn_box_of_point(points[i]);

		CHECK(pnn_squared_distance(
				  points[i], pnn_model_point(leg->model, leg->layers[offset].states[i])) == 0);
		CHECK(pnn_box_min_distance(PNN_PLANE, box, &point) == 0);
	}
}

/* Returns whether the ends are connected. */
static bool
compare_adaptations(const PnnModel *model, PnnLegEnds ends)
{
	PnnLeg sparse = {
		.kind = &pnn_sparse_leg, .model = model, .ends = ends, .box = pnn_box_everywhere()};
	const PnnLeg *dense = pnn_leg_adapt(model, ends, NULL);
	PnnBox box;

	CHECK_EQUAL(sparse.kind->adapt(&sparse), dense != NULL);
	CHECK_EQUAL(pnn_leg_bound(model, ends, &box), dense != NULL);
	if (dense == NULL)
		return false;
	CHECK(dense->kind == &pnn_dense_leg);
	CHECK_NEAR(dense->log_likelihood, sparse.log_likelihood, 1e-11);
	for (int offset = 0; offset < ends.ticks; offset++)
	{
		const double *got = arrivals(dense, offset);
		const double *wanted = arrivals(&sparse, offset);

		CHECK_EQUAL(dense->layers[offset].count, sparse.layers[offset].count);
		for (int cell = 0; cell < CELLS; cell++)
			CHECK_NEAR(got[cell], wanted[cell], 1e-13);
		check_in_box(dense, offset, &box);
	}
	return true;
}

TEST(convolution_agrees_with_single_moves)
{
	int connected = 0;

	for (uint32_t trial = 0; trial < 150; trial++)
	{
		const PnnModel *model = grid(1 + trial % 41, 0.3, trial % 2);
		PnnLegEnds ends = {trial * 7 * 53 % CELLS / 7 * 7 + 1, trial * 7 * 31 % CELLS / 7 * 7 + 1,
						   0, 2 + (int) trial % 6};

		connected += compare_adaptations(model, ends);
		test_host_release_all();
	}
	CHECK(connected > 30 && connected < 120);
}

TEST(an_unlikely_leg_on_a_grid_does_not_underflow)
{
	const PnnLeg *leg =
		pnn_leg_adapt(grid(1, 40, false), (PnnLegEnds){WIDTH + 1, WIDTH + 41, 0, 41}, NULL);
	const PnnLayer *layer = &leg->layers[10];

	/* One of the 41 steps is a rest, and 10 have passed. */
	CHECK_EQUAL(layer->count, 2);
	for (int i = 0; i < 2; i++)
		CHECK_NEAR(layer->probability[i], layer->states[i] == WIDTH + 10 ? 10.0 / 41 : 31.0 / 41,
				   1e-12);
}

TEST(reach_is_the_sum_of_stencils)
{
	for (uint32_t radius_squared = 0; radius_squared <= 150; radius_squared++)
	{
		const PnnRaster *raster = grid(radius_squared, 0, false)->raster;

		for (int ticks = 1; ticks <= 4; ticks++)
			for (int y = 0; y <= ticks * raster->radius + 1; y++)
			{
				int64_t farthest = -1;

				for (int dy = -raster->radius; dy <= raster->radius; dy++)
				{
					int64_t before = pnn_raster_reach(raster, ticks - 1, y - dy);

					if (before >= 0)
						farthest =
							PNN_MAX(farthest, before + raster->half_width[dy < 0 ? -dy : dy]);
				}
				CHECK_EQUAL(pnn_raster_reach(raster, ticks, y), farthest);
			}
	}
}
