/*
 * Learns how a fleet moves, and lays a grid over the bulk of its fixes. Objects are free to leave
 * the grid. It supplies the cells of the map layers and, where past fixes predict new ones, it
 * learns the routes.
 *
 * Finer cells follow routes better, but a leg's cost grows with the fourth power of the cells
 * crossed in one move. So the cell size is chosen from the usual speed and from the stencil that a
 * usual leg can afford.
 */
#include "core/learn/derive.h"

#include "core/learn/fit_movement.h"
#include "core/learn/fit_streets.h"
#include "core/learn/parameters.h"
#include "core/model/raster.h"

/*
 * The typical length of a leg is this quantile of all lengths. If nothing moves, ASSUMED_LENGTH is
 * used.
 */
#define TYPICAL_SHARE 0.75
#define ASSUMED_LENGTH 10

/*
 * The least spread is this share of the typical length. It keeps paths apart where the fixes leave
 * no doubt.
 */
#define LEAST_SPREAD_SHARE 1e-4

/* This many metres cover a depot, a car park or the swing of a ship at anchor. */
#define STAY_RADIUS 250

/*
 * The stencil's radius is one cell for each TIME_PER_CELL between fixes, within these bounds.
 * Longer legs can afford more, because a question meets fewer of them and routes help them more.
 */
#define TIME_PER_CELL (20 * PNN_SECOND)
#define LEAST_RADIUS 5.5
#define MOST_RADIUS 12.5

/*
 * With more objects than this, a question meets so many legs that routes are made coarser, and are
 * learned only if they help more.
 */
#define CROWD 150

/* The grid spans all but this share of the fixes on each side, plus a margin of half that span. */
#define RARE_TAIL 0.01
#define MARGIN_CELLS 256

/* The square of this must fit into a PnnState. */
#define MOST_CELLS_ACROSS 40000

/* Routes are learned if pnn_odds_of_routes is at least this. */
#define LEAST_ROUTE_ODDS 1.5

/*
 * Some paths ignore the learned routes, in case the object took a new one. Their share is this
 * number divided by the odds.
 */
#define NEW_WAY_ODDS 0.8

/* With fewer fixes than this, a cell borrows from its neighbours. */
#define FEW_PAST_FIXES 3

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

static double
crowding(const PnnFixSample *sample)
{
	return fmax(pnn_usual_crowd(sample) / CROWD, 1);
}

static double
affordable_radius(const PnnFixSample *sample, const PnnMovement *movement)
{
	double wanted = (double) movement->usual_interval / TIME_PER_CELL;

	return fmax(fmin(wanted, MOST_RADIUS / sqrt(sqrt(crowding(sample)))), LEAST_RADIUS);
}

/*
 * Returns a quantile of the fixes on each axis. If a chart is given, they are flattened onto it
 * first.
 */
static PnnPoint
quantile_point(const PnnFixSample *sample, const PnnChart *chart, double share)
{
	double *values = PNN_NEW(double, sample->fix_count);
	PnnPoint quantile;

	for (int axis = 0; axis < 3; axis++)
	{
		size_t count = 0;

		for (size_t r = 0; r < sample->run_count; r++)
			for (int i = 0; i < sample->runs[r]->count; i += PNN_PIECE_LEGS / 2)
			{
				PnnPoint point = sample->runs[r]->fixes[i].point;

				values[count++] = (chart ? pnn_chart_flatten(chart, point) : point).v[axis];
			}
		quantile.v[axis] = pnn_quantile(values, count, share);
	}
	pnn_free(values);
	return quantile;
}

/* Cell centres fall on multiples of the cell size. */
static void
lay_out_lattice(PnnModel *grid, const PnnFixSample *sample)
{
	PnnPoint centre = sample->space == PNN_SPHERE
						  ? pnn_coordinates_of(PNN_SPHERE, quantile_point(sample, NULL, 0.5))
						  : (PnnPoint){{0}};
	PnnChart chart = pnn_chart(sample->space, centre);
	PnnPoint low = quantile_point(sample, &chart, RARE_TAIL);
	PnnPoint middle = quantile_point(sample, &chart, 0.5);
	PnnPoint high = quantile_point(sample, &chart, 1 - RARE_TAIL);
	double size = grid->header.spacing;
	double world = sample->space == PNN_SPHERE ? M_PI * PNN_EARTH_RADIUS : PNN_MAX_COORDINATE;
	uint32_t cells[2];

	for (int axis = 0; axis < 2; axis++)
	{
		double margin = fmax((high.v[axis] - low.v[axis]) / 2, MARGIN_CELLS * size);
		double from =
			fmax(fmax(low.v[axis] - margin, middle.v[axis] - size * MOST_CELLS_ACROSS / 2), -world);
		double to = fmin(high.v[axis] + margin, world - 2 * size);

		grid->lattice.corner[axis] = fmin(ceil(from / size) * size, to);
		grid->lattice.centre[axis] = centre.v[axis];
		cells[axis] =
			(uint32_t) fmin(floor((to - grid->lattice.corner[axis]) / size) + 1, MOST_CELLS_ACROSS);
	}
	grid->lattice.width = cells[0];
	grid->lattice.height = cells[1];
	grid->lattice.default_attraction = 1;
}

/* Lays out the grid. Its step is that of the routes, not that of the model. */
static PnnModel
lay_out_grid(const PnnFixSample *sample, const PnnMovement *movement, PnnWishes wishes)
{
	PnnModel grid = {.header = {.kind = PNN_GRID,
								.space = sample->space,
								.srid = sample->srid,
								.matrix_count = 1,
								.step = movement->route_step,
								.origin = PNN_UNIX_EPOCH,
								.max_gap = movement->usual_gap}};
	double ticks = (double) movement->usual_interval / (double) movement->route_step;

	/*
	 * Rounding a leg's duration to whole moves can cost it one move, so each must reach a little
	 * farther.
	 */
	double reach =
		movement->usual_speed * pnn_in_seconds(movement->route_step) * (1 + 1 / fmax(ticks, 2));
	double affordable = affordable_radius(sample, movement);
	double size = wishes.cell_size > 0 ? wishes.cell_size
									   : round_up(fmax(reach / affordable, movement->least_spread));
	double radius = fmin(fmax(reach / size, LEAST_RADIUS), MOST_RADIUS);

	grid.header.spacing =
		fmin(fmax(size, 1 / PNN_MAX_COORDINATE), PNN_MAX_COORDINATE / MOST_CELLS_ACROSS);
	if (wishes.like)
		grid.lattice = wishes.like->lattice;
	else
		lay_out_lattice(&grid, sample);
	grid.lattice.radius_squared = (uint32_t) (radius * radius);
	grid.lattice.radius = (uint32_t) sqrt(grid.lattice.radius_squared);
	return grid;
}

/*
 * Opens a grid that has learned nothing, so that all moves within the stencil are equally likely.
 */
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

static PnnModel *
learn_routes(const PnnFixSample *sample, PnnModel *blank, PnnMovement *movement,
			 PnnProgress progress)
{
	PnnTrainingSet training = pnn_training_set(blank);
	PnnFix fixes[PNN_RUN_FIXES];

	for (size_t r = 0; r < sample->run_count; r++)
	{
		const PnnFixRun *run = sample->runs[r];

		for (int i = 0; i < run->count; i++)
			fixes[i] = (PnnFix){.time = run->fixes[i].time,
								.state = pnn_cell_at(blank, run->fixes[i].point)};
		pnn_training_set_add(&training, fixes, run->count);
	}

	/* A leg of only one move has no middle from which to learn a route. */
	if (2 * movement->usual_interval < 3 * movement->route_step)
		return blank;

	PnnFitted fitted = pnn_fit_map(&training, LEAST_ROUTE_ODDS * sqrt(crowding(sample)), progress);

	if (fitted.bytes == NULL)
		return blank;
	movement->route_paths = (int64_t) ((1 - NEW_WAY_ODDS / fitted.odds) * PNN_PATHS);
	return pnn_model_open(fitted.bytes, fitted.size);
}

/*
 * Adds the fix at `spot` to the cell (x, y), if that cell is listed and has fewer than `most`
 * fixes.
 */
static void
offer_fix(const PnnModel *grid, PnnPoint spot, double x, double y, int most, PnnPastFixes *all)
{
	if (x < 0 || y < 0 || x >= grid->lattice.width || y >= grid->lattice.height)
		return;

	int64_t row = pnn_cell_row(grid, pnn_cell_state(grid, (int32_t) x, (int32_t) y));
	PnnPastFixes *past = &all[PNN_MAX(row, 0)];

	if (row < 0 || past->count >= most)
		return;
	past->offsets[past->count][0] = (int8_t) round(PNN_PAST_FIX_UNITS * (spot.v[0] - x));
	past->offsets[past->count++][1] = (int8_t) round(PNN_PAST_FIX_UNITS * (spot.v[1] - y));
}

/*
 * Collects a few past fixes for each listed cell. A cell with hardly any of its own also takes
 * fixes that are within one cell of its centre.
 */
static PnnPastFixes *
find_past_fixes(const PnnFixSample *sample, const PnnModel *grid)
{
	PnnPastFixes *all = PNN_NEW_ZERO(PnnPastFixes, grid->header.row_count + 1);

	for (int pass = 0; pass < 2 && grid->header.row_count > 0; pass++)
		for (size_t r = 0; r < sample->run_count; r++, pnn_poll())
			for (int i = 0; i < sample->runs[r]->count; i++)
			{
				PnnPoint spot = pnn_lattice_spot(grid, sample->runs[r]->fixes[i].point);

				if (pass == 0)
					offer_fix(grid, spot, round(spot.v[0]), round(spot.v[1]), PNN_PAST_FIXES, all);
				for (int corner = 0; pass == 1 && corner < 4; corner++)
					offer_fix(grid, spot, floor(spot.v[0]) + (corner & 1),
							  floor(spot.v[1]) + (corner >> 1), FEW_PAST_FIXES, all);
			}
	return all;
}

/* Sets the movement's usual speed and its lengths. */
static void
measure_scale(const PnnFixSample *sample, PnnMovement *movement)
{
	double length = pnn_length_quantile(sample, 0, TYPICAL_SHARE);

	length = length > 0 ? fmin(length, PNN_MAX_COORDINATE) : ASSUMED_LENGTH;
	movement->least_spread = fmax(LEAST_SPREAD_SHARE * length, PNN_LEAST_SPREAD);

	/* Without an SRID the unit may be anything. */
	movement->stay_radius = sample->srid != 0 ? STAY_RADIUS : fmin(STAY_RADIUS, length);
	movement->usual_length = fmax(length, movement->least_spread);
	movement->usual_speed = pnn_usual_speed(sample, movement->usual_interval);
	if (movement->usual_speed == 0)
		movement->usual_speed = length / pnn_in_seconds(movement->usual_interval);

	/* Bridges are learned from legs of up to four intervals. */
	movement->known_length =
		4 * fmax(fmin(pnn_length_quantile(sample, 0, 1 - RARE_TAIL),
					  movement->usual_speed * pnn_in_seconds(movement->usual_gap)),
				 movement->usual_length);
}

void *
pnn_derive_model(const PnnFixSample *sample, PnnWishes wishes, PnnProgress progress, size_t *size)
{
	PnnMovement movement = {.usual_interval = pnn_usual_interval(sample),
							.usual_gap = pnn_usual_gap(sample),
							.relearn_at = wishes.relearn_at,
							.step_is_given = wishes.step_is_given,
							.cell_size_is_given = wishes.cell_size_is_given};

	movement.route_step = pnn_step_for((double) movement.usual_interval);
	measure_scale(sample, &movement);
	pnn_fit_errors(sample, &movement);

	PnnFixSample denoised = pnn_denoised(sample, &movement);

	measure_scale(&denoised, &movement);

	movement.reports = (PnnReportModel){wishes.speed_unit, .unit_is_given = wishes.speed_unit > 0};
	pnn_fit_reports(&denoised, wishes.metres > 0 ? wishes.metres : 1, &movement);

	/*
	 * Bridges and forecasts learn from the raw fixes, because a smoothed one has already seen the
	 * fixes that it would be tested on.
	 */
	pnn_fit_bridge(sample, &movement);
	pnn_fit_forecast(sample, &movement);

	PnnModel parts = *learn_routes(
		&denoised, open_blank(lay_out_grid(&denoised, &movement, wishes)), &movement, progress);

	parts.movement = &movement;
	parts.past_fixes = find_past_fixes(&denoised, &parts);
	parts.header.kind = PNN_DERIVED;
	parts.header.fitted = true;
	parts.header.step = wishes.step > 0 ? wishes.step : pnn_choose_step(sample);
	parts.header.max_speed = wishes.max_speed;
	parts.header.max_gap = wishes.max_gap;
	if (wishes.map)
	{
		const void *bytes = pnn_model_pack(&parts, size);

		parts.map_bytes =
			pnn_fit_streets(pnn_model_open(bytes, *size), wishes.map, &denoised, size);
		parts.map_size = *size;
	}
	return pnn_model_pack(&parts, size);
}
