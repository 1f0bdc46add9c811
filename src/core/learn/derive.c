/*
 * Lays an open grid over the sampled fixes and learns it from them.
 *
 * Finer cells give better answers, but adapting a leg costs the fourth power of
 * the cells crossed in one tick. So the cell size follows from the top speed and
 * from the stencil that a typical leg can afford.
 */
#include "core/learn/derive.h"

#include "core/base/capacity.h"
#include "core/learn/extent.h"
#include "core/learn/parameters.h"
#include "core/model/motion.h"
#include "core/model/raster.h"

/*
 * Legs of up to two minutes and six ticks can afford a stencil of this radius.
 * Slow reporters may get twice the radius that they can afford.
 */
#define BASE_RADIUS 5.5
#define BASE_TICKS 6
#define BASE_DURATION (120 * PNN_SECOND)
#define MOST_WIDENING 2.8
#define SLOW_ALLOWANCE 2
#define LEAST_RADIUS 2
#define MOST_RADIUS 16

/* A query may hold a dozen such legs at once. The ticks are those of the least radius. */
#define LONGEST_LEG_PAIRS 2e6
#define LONGEST_LEG_TICKS 120

/* A disc's lattice points fall short of its rim, and fixes are moved to cell centres. */
#define RADIUS_SLACK 0.5

/* If nothing moves: at most a road vehicle's speed in metres, and so many cells across. */
#define ASSUMED_SPEED 30
#define CELLS_ACROSS_IF_PARKED 1000

/* Room for later imports on each side: a share of the extent, and at least so many cells. */
#define MARGIN_SHARE 0.5
#define MARGIN_CELLS 256

/* Cells grow until no side has more, and until the grid has a fifth of its limit to spare. */
#define MOST_CELLS_ACROSS 400000
#define SPARE_CELLS 1.25

/* How far out a short trip may lie, in cells. */
#define FARTHEST_CELLS 20000

/* A fix farther from every centre is outside the grid. */
#define SNAP_CELLS 1.5

int64_t
pnn_reservoir_max_gap(PnnFixReservoir *reservoir)
{
	PnnFixSample sample = pnn_reservoir_sample(reservoir);

	return pnn_choose_max_gap(&sample);
}

/* Rounds up to two significant digits. */
static double
round_up(double value)
{
	double unit = 1;
	double divisor = 1;

	while (value > 100 * unit)
		unit *= 10;
	while (value * divisor <= 10 && divisor < 1e20)
		divisor *= 10;
	return ceil(value * divisor / unit) * unit / divisor;
}

/*
 * A leg of n ticks and a stencil of radius r cost r^4 n^3. Longer legs may cost
 * more: a query meets fewer of them, and there is more to gain from the model.
 */
static double
affordable_radius(int64_t duration, int64_t step)
{
	double longer = fmax((double) duration / BASE_DURATION, 1);
	double widening = fmin(longer * sqrt(longer), MOST_WIDENING);
	double fewer = BASE_TICKS * (double) step / (double) duration;

	return BASE_RADIUS * widening * sqrt(fewer * sqrt(fewer));
}

/* A leg of n ticks has about r^2 n^3 / 4 pairs. */
static double
largest_radius(int64_t duration, int64_t step)
{
	double ticks = (double) duration / (double) step + 1;

	return sqrt(4 * LONGEST_LEG_PAIRS / (ticks * ticks * ticks));
}

static double
choose_radius(const PnnFixSample *sample, int64_t step, int64_t longest_leg)
{
	double radius = fmin(affordable_radius(pnn_typical_interval(sample), step),
						 SLOW_ALLOWANCE * affordable_radius(pnn_slow_interval(sample), step));

	return fmin(fmax(fmin(radius, largest_radius(longest_leg, step)), LEAST_RADIUS), MOST_RADIUS);
}

static int64_t
affordable_gap(const PnnModel *grid, int64_t longest_leg)
{
	int64_t step = grid->header.step;
	int64_t gap = step;

	while (largest_radius(gap, step) > sqrt(grid->lattice.radius_squared))
		gap += step;
	return PNN_MAX(gap, longest_leg);
}

/* How far a tick must reach on the chart. Snapping two fixes can take a tick from their leg. */
static double
reach_of(const PnnModelHeader *header, const PnnFixSample *sample, const PnnExtent *extent)
{
	double ticks = (double) pnn_typical_interval(sample) / (double) header->step;

	return pnn_step_length(header) * extent->stretch * (1 + 1 / fmax(ticks, 2));
}

static void
choose_parameters(PnnModelHeader *header, const PnnFixSample *sample, PnnGridWishes wishes,
				  int64_t longest_leg)
{
	int64_t shortest_step = pnn_step_at_least(longest_leg / LONGEST_LEG_TICKS);

	header->step = wishes.step > 0 ? wishes.step : PNN_MAX(pnn_choose_step(sample), shortest_step);
	header->max_gap =
		wishes.max_gap > 0 ? wishes.max_gap : PNN_MAX(pnn_choose_max_gap(sample), 2 * header->step);
	header->max_speed = wishes.max_speed > 0
							? wishes.max_speed
							: round_up(pnn_choose_max_speed(sample, header->step, header->max_gap));
}

/* A rare short trip may widen the grid, but not so far that every cell would have to grow. */
static PnnPlausible
plausible_for(PnnModelHeader header, double cell_size, double radius)
{
	if (header.max_speed == 0)
		header.max_speed = ASSUMED_SPEED;
	if (cell_size == 0)
		cell_size = pnn_step_length(&header) / radius;
	return (PnnPlausible){header.max_speed, header.max_gap, cell_size * FARTHEST_CELLS};
}

/* With no movement to go by, the speed follows from the cells, and they from the extent. */
static void
assume_speed(PnnModelHeader *header, const PnnExtent *extent, double cell_size, double radius)
{
	double side = pnn_longest_side(&extent->box);
	double size = cell_size > 0 ? cell_size : side / CELLS_ACROSS_IF_PARKED;
	double speed = size * radius * PNN_SECOND / (double) header->step;

	header->max_speed = speed > 0 ? round_up(fmin(speed, ASSUMED_SPEED)) : ASSUMED_SPEED;
}

static double
area_with_margin(const PnnBox *box, double margin)
{
	return (box->high[0] - box->low[0] + 2 * margin) * (box->high[1] - box->low[1] + 2 * margin);
}

/* The extent may call for larger cells, and so may the precision of the coordinates. */
static double
feasible_cell_size(PnnSpace space, const PnnExtent *extent, double wanted)
{
	double farthest = pnn_box_max_distance(PNN_PLANE, &extent->box, &(PnnBox){0});
	double finest = space == PNN_SPHERE ? 1e-3 : 1e-12 * fmax(farthest, 1);
	double spanning = fmax(pnn_longest_side(&extent->box) / MOST_CELLS_ACROSS,
						   sqrt(SPARE_CELLS * area_with_margin(&extent->box, 0) / PNN_MAX_CELLS));

	return round_up(fmin(fmax(wanted, fmax(finest, spanning)), PNN_MAX_COORDINATE / 100));
}

static void
choose_stencil(PnnModel *grid, double reach)
{
	const PnnModelHeader *header = &grid->header;
	double radius = fmax(reach / header->spacing + RADIUS_SLACK, 1.5);

	if (radius >= PNN_MAX_STENCIL_RADIUS + 1)
		pnn_fail(PNN_TOO_LARGE, "Use a larger cell_size, a shorter step or a lower max_speed.",
				 "at max_speed %g, a step of %s crosses %.0f cells of size %g, more than the limit "
				 "of %d",
				 header->max_speed, pnn_host->duration_text(header->step), floor(radius),
				 header->spacing, PNN_MAX_STENCIL_RADIUS);
	grid->lattice.radius_squared = (uint32_t) (radius * radius);
	grid->lattice.radius = (uint32_t) sqrt(grid->lattice.radius_squared);
}

/* Cell centres fall on multiples of the cell size. The margin gives way to the limit on cells. */
static void
lay_out_lattice(PnnModel *grid, const PnnExtent *extent)
{
	const PnnBox *box = &extent->box;
	double size = grid->header.spacing;
	double world = grid->header.space == PNN_SPHERE ? M_PI * PNN_EARTH_RADIUS : PNN_MAX_COORDINATE;
	double margin = fmax(MARGIN_SHARE * pnn_longest_side(box), MARGIN_CELLS * size);
	double cells[2];

	while (margin > 2 * size && area_with_margin(box, margin + size) > PNN_MAX_CELLS * size * size)
		margin /= 2;
	for (int axis = 0; axis < 2; axis++)
	{
		double first = ceil(fmax(box->low[axis] - margin, -world) / size);

		cells[axis] =
			fmax(floor(fmin(box->high[axis] + margin, world - size) / size) - first + 1, 1);
		grid->lattice.corner[axis] = first * size;
		grid->lattice.centre[axis] = extent->centre.v[axis];
	}
	if (cells[0] * cells[1] > PNN_MAX_CELLS)
		pnn_fail(PNN_TOO_LARGE, "Use a larger cell_size.",
				 "the fixes span %.0f by %.0f cells of size %g, more than the limit of %d",
				 cells[0], cells[1], size, PNN_MAX_CELLS);
	grid->lattice.width = (uint32_t) cells[0];
	grid->lattice.height = (uint32_t) cells[1];
	grid->lattice.default_attraction = 1;
}

/* Every move within the stencil is alike in it. */
static PnnModel *
open_blank(PnnModel grid)
{
	size_t side = grid.lattice.radius + 1;
	double *kernel = pnn_alloc(side * side, sizeof(double));
	size_t size;

	for (size_t i = 0; i < side * side; i++)
		kernel[i] =
			(i / side) * (i / side) + (i % side) * (i % side) <= grid.lattice.radius_squared;
	grid.kernel = kernel;
	grid.since = &(int64_t){0};
	grid.row_start = &(uint32_t){0};

	const void *bytes = pnn_model_pack(&grid, &size);

	return pnn_model_open(bytes, size);
}

static PnnState
cell_of(const PnnModel *grid, PnnPoint point)
{
	PnnPoint flat = pnn_chart_flatten(&grid->raster->chart, point);
	double x = round((flat.v[0] - grid->lattice.corner[0]) / grid->header.spacing);
	double y = round((flat.v[1] - grid->lattice.corner[1]) / grid->header.spacing);

	if (x < 0 || y < 0 || x >= grid->lattice.width || y >= grid->lattice.height)
		return PNN_NO_STATE;
	return pnn_cell_state(grid, (int32_t) x, (int32_t) y);
}

static PnnTrainingSet
training_set_from(const PnnFixSample *sample, const PnnModel *grid)
{
	PnnTrainingSet training = pnn_training_set(grid);
	PnnFix fixes[PNN_RUN_FIXES];

	for (size_t r = 0; r < sample->run_count; r++)
	{
		const PnnFixRun *run = sample->runs[r];

		for (int i = 0; i < run->count; i++)
			fixes[i] =
				(PnnFix){.time = run->fixes[i].time, .state = cell_of(grid, run->fixes[i].point)};
		pnn_training_set_add(&training, fixes, run->count);
	}
	return training;
}

void *
pnn_derive_model(PnnFixReservoir *reservoir, PnnGridWishes wishes, PnnProgress progress,
				 size_t *size)
{
	PnnFixSample sample = pnn_reservoir_sample(reservoir);
	PnnModel grid = {.header = {.kind = PNN_GRID,
								.space = sample.space,
								.srid = sample.srid,
								.matrix_count = 1,
								.origin = PNN_UNIX_EPOCH}};
	PnnModelHeader *header = &grid.header;

	/* What must be bridged: the silences that the user allows, or one missed report. */
	int64_t longest_leg = wishes.max_gap > 0 ? pnn_longest_leg(&sample, wishes.max_gap)
											 : 2 * pnn_slow_interval(&sample);

	choose_parameters(header, &sample, wishes, longest_leg);

	double radius = choose_radius(&sample, header->step, longest_leg) - RADIUS_SLACK;
	PnnExtent extent = pnn_find_extent(&sample, plausible_for(*header, wishes.cell_size, radius));

	if (header->max_speed == 0)
		assume_speed(header, &extent, wishes.cell_size, radius);

	double reach = reach_of(header, &sample, &extent);

	header->spacing = wishes.cell_size > 0
						  ? wishes.cell_size
						  : feasible_cell_size(sample.space, &extent, reach / radius);
	header->snap_radius = SNAP_CELLS * header->spacing;
	choose_stencil(&grid, reach);
	lay_out_lattice(&grid, &extent);
	if (wishes.max_gap == 0)
		header->max_gap = PNN_MIN(header->max_gap, affordable_gap(&grid, longest_leg));

	PnnTrainingSet training = training_set_from(&sample, open_blank(grid));
	PnnFitted fitted = pnn_fit_model(&training, progress);

	*size = fitted.size;
	return fitted.bytes;
}
