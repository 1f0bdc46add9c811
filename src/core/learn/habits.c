/*
 * A learned row is the moves counted from its state plus a few imagined ones,
 * which follow the gait's kernel and prefer busy places. They keep every move
 * possible, and speak for states about which little is known.
 */
#include "core/learn/habits.h"

#include "core/model/chain.h"

/* Per state. A route's odds multiply along it, so a handful of legs must count for less. */
#define IMAGINED_MOVES 3.0
#define FEW_LEGS 30.0

/* A cell is listed if moves from it are, or if its density is this share of the background. */
#define NOTABLE_DENSITY 0.5

/* Every listed move slows queries, so the rare ones are left to the kernel. */
#define RARE_COUNT 0.1
#define RARE_SHARE 0.01

typedef struct Builder
{
	const PnnTerrain *terrain;
	const PnnHabits *habits;
	double imagined;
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
	double total; /* with the imagined moves */
} Counts;

static double
attraction_of(const PnnHabits *habits, PnnState state)
{
	return 1 + pnn_ledger_get(&habits->density, state) / habits->background;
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

	Counts counts = {builder->counted, builder->counted, builder->imagined};

	for (; counts.end->key >> 32 == from; counts.end++)
		counts.total += counts.end->weight;
	builder->counted = counts.end;
	return counts;
}

/* A row that lists every possible move, as row `old_row` of the old model does. */
static void
add_complete_row(Builder *builder, PnnState from, uint32_t old_row)
{
	const PnnModel *old = builder->terrain->model;
	PnnSpot spot = pnn_terrain_spot(builder->terrain, from);
	Counts counts = take_counts(builder, from);
	size_t first = builder->count;
	double total = 0;

	for (uint32_t move = old->row_start[old_row]; move < old->row_start[old_row + 1]; move++)
	{
		PnnState to = old->targets[move];
		double gap = pnn_squared_gap(spot, pnn_terrain_spot(builder->terrain, to));
		double weight =
			pnn_gait_kernel(&builder->habits->gait, gap) * attraction_of(builder->habits, to);

		add_move(builder, to, weight);
		total += weight;
	}
	for (size_t move = first; move < builder->count; move++)
	{
		double weight = builder->imagined * builder->probabilities[move] / total;

		if (counts.begin < counts.end && (PnnState) counts.begin->key == builder->targets[move])
			weight += counts.begin++->weight;
		builder->probabilities[move] = weight / counts.total;
	}
}

/* A row that lists the common moves. Returns the share left to the kernel. */
static double
add_partial_row(Builder *builder, PnnState from)
{
	Counts counts = take_counts(builder, from);
	double least = RARE_SHARE * counts.total;
	double rest = builder->imagined;

	for (const PnnEntry *move = counts.begin; move < counts.end; move++)
	{
		if (move->weight >= least)
			add_move(builder, (PnnState) move->key, move->weight / counts.total);
		else
			rest += move->weight;
	}
	return rest / counts.total;
}

static double *
make_kernel(const PnnLatticeHeader *lattice, const PnnGait *gait)
{
	size_t side = lattice->radius + 1;
	double *kernel = pnn_alloc_zero(side * side, sizeof(double));

	for (size_t dy = 0; dy < side; dy++)
		for (size_t dx = 0; dx * dx + dy * dy <= lattice->radius_squared; dx++)
			kernel[dy * side + dx] = pnn_gait_kernel(gait, (double) (dx * dx + dy * dy));
	return kernel;
}

static PnnEntry *
busy_cells(const Builder *builder, size_t *count)
{
	const PnnHabits *habits = builder->habits;
	PnnLedger busy = pnn_ledger();
	double notable = NOTABLE_DENSITY * habits->background;

	pnn_ledger_add_all(&busy, &habits->density, 1);
	for (const PnnEntry *move = builder->counted; move->key != PNN_NO_KEY; move++)
	{
		pnn_ledger_add(&busy, move->key >> 32, notable);
		pnn_poll_every(move - builder->counted);
	}
	return pnn_ledger_sorted(&busy, notable, count);
}

/* Lists the cells that are busy, and those the old model needs to keep its shape. */
static void
fill_grid(Builder *builder, PnnModel *parts)
{
	const PnnModel *old = builder->terrain->model;
	uint32_t old_rows = builder->terrain->is_open ? 0 : old->header.row_count;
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
							  : attraction_of(builder->habits, cells[row]);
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
	parts->kernel = make_kernel(&old->lattice, &builder->habits->gait);
	parts->cells = cells;
	parts->attraction = attraction;
	parts->share = share;
	parts->row_start = row_start;
}

void *
pnn_habits_pack(const PnnTerrain *terrain, const PnnHabits *habits, size_t *size)
{
	size_t counted_count;
	PnnEntry *counted = pnn_ledger_sorted(&habits->moves, RARE_COUNT, &counted_count);
	double imagined = IMAGINED_MOVES * (1 + FEW_LEGS / (double) (habits->leg_count + 1));
	Builder builder = {terrain, habits, imagined, counted};
	PnnModel parts = *terrain->model;

	if (parts.header.kind == PNN_GRID)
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
