/* Draws the lengths of the dwells, and moves the paths along their own ways to match. */
#include "core/leg/dwell.h"

#include <float.h>
#include <string.h>

/* Numbering the paths in steps of this odd number gives a second, unrelated ranking of them. */
#define LATTICE_STEP 99

/*
 * A table with this many steps tells which move a path is on. Right after a waypoint it names the
 * move before, which is then drawn out by less than a step.
 */
#define LOOKUP_STEPS 256

PnnDwell
pnn_dwell_by_habit(PnnDwell dwell, double habit)
{
	for (int end = 0; end < 2; end++)
		dwell.shares[end] *= fmin(habit, 1);
	dwell.longest_share = fmax(habit - 1, 0);
	return dwell;
}

double
pnn_dwell_chance(const PnnDwell *dwell, int end, double fraction)
{
	return fraction < dwell->longest
			   ? dwell->shares[end] * fmin(1 + dwell->longest_share - fraction / dwell->longest, 1)
			   : 0;
}

/*
 * A path that stands for the share d of the time falls behind the line by d times its length, where
 * a corridor has the width sqrt(4 d (1 - d)).
 */
double
pnn_dwell_corridor(const PnnDwell *dwell, double length)
{
	return pnn_dwells(dwell) ? length * sqrt(dwell->longest / (1 - dwell->longest)) / 2 : 0;
}

/* A path's progress is three lines in time: a dwell, the way, and another dwell. */
typedef struct Progress
{
	double starts[PNN_PATHS]; /* where the line of the way would be at the leg's start */
	double slopes[PNN_PATHS];
} Progress;

/* A path that does not dwell keeps its own time, as the line with start 0 and slope 1. */
static void
draw_progress(const PnnDwell *dwell, Progress *progress)
{
	for (int path = 0; path < PNN_PATHS; path++)
	{
		double rank = (path * LATTICE_STEP % PNN_PATHS + 0.5) / PNN_PATHS;
		double claims[2] = {PNN_MAX(dwell->shares[0] - rank, 0),
							PNN_MAX(dwell->shares[1] - (1 - rank), 0)};
		double length = (path + 0.5) / PNN_PATHS + dwell->longest_share;
		double unit = dwell->longest * PNN_MIN(length, 1) / PNN_MAX(claims[0] + claims[1], DBL_MIN);
		double stays[2] = {unit * claims[0], unit * claims[1]};
		double way = 1 - stays[0] * dwell->paces[0] - stays[1] * dwell->paces[1];

		progress->slopes[path] = way / (1 - stays[0] - stays[1]);
		progress->starts[path] = stays[0] * (dwell->paces[0] - progress->slopes[path]);
	}
}

/* The ways of all paths as they were drawn, which are read at other times than their own. */
typedef struct Ways
{
	double fractions[PNN_MAX_WAYPOINTS];
	double rates[PNN_MAX_WAYPOINTS]; /* one over the fraction of the time that each move takes */
	uint8_t moves[LOOKUP_STEPS + 1]; /* the move under way at evenly spaced fractions */
	double *rows;					 /* for all waypoints, including the ends */
} Ways;

static void
copy_ways(const PnnEnsemble *ensemble, Ways *ways)
{
	const PnnWaypoint *waypoints = ensemble->waypoints;
	int moves = ensemble->moves;

	ways->fractions[0] = 0;
	for (int i = 1; i <= moves; i++)
	{
		ways->fractions[i] =
			pnn_fraction(waypoints[i].time, waypoints[0].time, waypoints[moves].time);
		ways->rates[i - 1] = 1 / (ways->fractions[i] - ways->fractions[i - 1]);
	}
	for (int step = 0, move = 0; step <= LOOKUP_STEPS; step++)
	{
		while (move + 1 < moves && ways->fractions[move + 1] * LOOKUP_STEPS <= step)
			move++;
		ways->moves[step] = (uint8_t) move;
	}
	ways->rows = PNN_NEW_ZERO(double, (moves + 1) * PNN_WAYPOINT_VALUES);
	memcpy(ways->rows + PNN_WAYPOINT_VALUES, ensemble->own_rows,
		   (moves - 1) * PNN_WAYPOINT_VALUES * sizeof(double));
}

void
pnn_add_dwells(const PnnDwell *dwell, double length, PnnEnsemble *ensemble)
{
	Progress progress;
	Ways ways;

	draw_progress(dwell, &progress);
	copy_ways(ensemble, &ways);
	for (int i = 1; i < ensemble->moves; i++)
	{
		double *rows = ensemble->own_rows + (i - 1) * PNN_WAYPOINT_VALUES;
		double fraction = ways.fractions[i];
		double least = fraction * dwell->paces[0];
		double most = 1 - (1 - fraction) * dwell->paces[1];
		double gone[PNN_PATHS];

		for (int path = 0; path < PNN_PATHS; path++)
			gone[path] = PNN_MIN(
				PNN_MAX(progress.starts[path] + progress.slopes[path] * fraction, least), most);
		for (int path = 0; path < PNN_PATHS; path++)
		{
			int move = ways.moves[(int) (gone[path] * LOOKUP_STEPS)];
			double share = (gone[path] - ways.fractions[move]) * ways.rates[move];
			const double *x = ways.rows + move * PNN_WAYPOINT_VALUES + path;
			const double *y = x + PNN_PATHS;

			rows[path] =
				*x + share * (x[PNN_WAYPOINT_VALUES] - *x) + (gone[path] - fraction) * length;
			rows[PNN_PATHS + path] = *y + share * (y[PNN_WAYPOINT_VALUES] - *y);
		}
	}
	pnn_free(ways.rows);
}
