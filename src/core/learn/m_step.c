/*
 * A learned row is the moves counted from its state plus a few pseudo-counts, which follow the
 * velocity model's kernel and prefer busy places. The pseudo-counts keep every move possible, and
 * decide the row if little is known about the state.
 */
#include "core/learn/m_step.h"

#include "core/learn/tuning.h"
#include "core/model/chain.h"

/* Every listed move slows queries, so one that is counted less than this is left to the kernel. */
#define RARE_COUNT 0.125

typedef struct Builder
{
	const PnnPlanarView *view;
	const PnnExpectedCounts *expected;
	const PnnEntry *counted; /* the first counted move that no row has used yet */
	PnnState *targets;
	double *probabilities;
	size_t count, target_capacity, probability_capacity;
} Builder;

/* The moves counted from one state. */
typedef struct Counts
{
	const PnnEntry *begin;
	const PnnEntry *end;
	double total; /* with the pseudo-counts */
} Counts;

static double
attraction_of(const PnnExpectedCounts *expected, PnnState state)
{
	return 1 + pnn_weight_map_get(&expected->density, state) / expected->background;
}

static void
add_move(Builder *builder, PnnState target, double probability)
{
	pnn_chain_check_size(0, builder->count + 1);
	PNN_RESERVE(builder->targets, builder->target_capacity, builder->count + 1);
	PNN_RESERVE(builder->probabilities, builder->probability_capacity, builder->count + 1);
	builder->targets[builder->count] = target;
	builder->probabilities[builder->count++] = probability;
}

static Counts
take_counts(Builder *builder, PnnState from)
{
	while (builder->counted->key >> 32 < from)
		builder->counted++;

	Counts counts = {builder->counted, builder->counted, PNN_PRIOR_COUNT};

	for (; counts.end->key >> 32 == from; counts.end++)
		counts.total += counts.end->weight;
	builder->counted = counts.end;
	return counts;
}

/* Adds a row that lists every possible move, as row `old_row` of the old model does. */
static void
add_complete_row(Builder *builder, PnnState from, uint32_t old_row)
{
	const PnnModel *old = builder->view->model;
	PnnSpot spot = pnn_view_spot(builder->view, from);
	Counts counts = take_counts(builder, from);
	size_t first = builder->count;
	double total = 0;

	for (uint32_t move = old->row_start[old_row]; move < old->row_start[old_row + 1]; move++)
	{
		PnnState to = old->targets[move];
		double gap = pnn_squared_gap(spot, pnn_view_spot(builder->view, to));
		double weight = pnn_velocity_kernel(&builder->expected->velocity, gap) *
						attraction_of(builder->expected, to);

		add_move(builder, to, weight);
		total += weight;
	}
	for (size_t move = first; move < builder->count; move++)
	{
		double weight = PNN_PRIOR_COUNT * builder->probabilities[move] / total;

		if (counts.begin < counts.end && (PnnState) counts.begin->key == builder->targets[move])
			weight += counts.begin++->weight;
		builder->probabilities[move] = weight / counts.total;
	}
}

/* Adds a row that lists only the counted moves. Returns the share that is left to the kernel. */
static double
add_partial_row(Builder *builder, PnnState from)
{
	Counts counts = take_counts(builder, from);

	for (const PnnEntry *move = counts.begin; move < counts.end; move++)
		add_move(builder, (PnnState) move->key, move->weight / counts.total);
	return PNN_PRIOR_COUNT / counts.total;
}

static double *
make_kernel(const PnnLatticeHeader *lattice, const PnnVelocityModel *velocity)
{
	size_t side = lattice->radius + 1;
	double *kernel = pnn_alloc_zero(side * side, sizeof(double));

	for (size_t dy = 0; dy < side; dy++)
		for (size_t dx = 0; dx * dx + dy * dy <= lattice->radius_squared; dx++)
			kernel[dy * side + dx] = pnn_velocity_kernel(velocity, (double) (dx * dx + dy * dy));
	return kernel;
}

/* Returns the cells that have counted moves, or more density than the background. */
static PnnEntry *
busy_cells(const Builder *builder, size_t *count)
{
	const PnnExpectedCounts *expected = builder->expected;
	PnnWeightMap busy = pnn_weight_map();
	double notable = expected->background;

	pnn_weight_map_add_all(&busy, &expected->density, 1);
	for (const PnnEntry *move = builder->counted; move->key != PNN_NO_KEY; move++)
	{
		pnn_weight_map_add(&busy, move->key >> 32, notable);
		pnn_poll_every(move - builder->counted);
	}
	return pnn_weight_map_sorted(&busy, notable, count);
}

/* Lists the cells that are busy, and those the old model needs to keep its shape. */
static void
fill_grid(Builder *builder, PnnModel *parts)
{
	const PnnModel *old = builder->view->model;
	uint32_t old_rows = builder->view->is_open ? 0 : old->header.row_count;
	size_t busy_count;
	const PnnEntry *busy = busy_cells(builder, &busy_count);
	PnnState *cells = PNN_NEW(PnnState, old_rows + busy_count + 1);
	double *attraction = PNN_NEW(double, old_rows + busy_count + 1);
	double *share = PNN_NEW(double, old_rows + busy_count + 1);
	uint32_t *row_start = PNN_NEW_ZERO(uint32_t, old_rows + busy_count + 1);
	uint32_t row = 0;

	for (uint32_t old_row = 0; old_row < old_rows || busy->key != PNN_NO_KEY; row++)
	{
		bool is_old = old_row < old_rows && old->cells[old_row] <= busy->key;

		cells[row] = is_old ? old->cells[old_row] : (PnnState) busy->key;
		attraction[row] = is_old && old->attraction[old_row] == 0
							  ? 0
							  : attraction_of(builder->expected, cells[row]);
		share[row] = 0;
		if (is_old && old->share[old_row] == 0)
			add_complete_row(builder, cells[row], old_row);
		else
			share[row] = add_partial_row(builder, cells[row]);
		row_start[row + 1] = (uint32_t) builder->count;
		busy += busy->key == cells[row];
		old_row += is_old;
		pnn_poll();
	}
	parts->header.row_count = row;
	parts->lattice.default_attraction = old->lattice.default_attraction > 0;
	parts->kernel = make_kernel(&old->lattice, &builder->expected->velocity);
	parts->cells = cells;
	parts->attraction = attraction;
	parts->share = share;
	parts->row_start = row_start;
}

void *
pnn_m_step(const PnnPlanarView *view, const PnnExpectedCounts *expected, size_t *size)
{
	size_t counted_count;
	PnnEntry *counted = pnn_weight_map_sorted(&expected->moves, RARE_COUNT, &counted_count);
	Builder builder = {view, expected, counted};
	PnnModel parts = *view->model;

	if (parts.raster)
		fill_grid(&builder, &parts);
	else
		for (PnnState state = 0; state < parts.header.row_count; state++)
		{
			add_complete_row(&builder, state, state);
			pnn_poll();
		}
	parts.header.fitted = true;
	parts.header.move_count = (uint32_t) builder.count;
	parts.targets = builder.targets;
	parts.probabilities = builder.probabilities;

	void *bytes = pnn_model_pack(&parts, size);

	pnn_free(counted);
	pnn_free(builder.targets);
	pnn_free(builder.probabilities);
	return bytes;
}
