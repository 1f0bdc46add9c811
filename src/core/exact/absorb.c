/*
 * Applies one round of a problem to its joint distribution.
 *
 * Given the positions of the place and the object, each cell of the array says which of the rivals
 * with an axis are closer. The rivals without an axis are independent of everything else, so they
 * are summed up as a distribution of how many more are closer.
 */
#include "core/exact/absorb.h"

#include "core/exact/propagate.h"

/* A rival's axis with several groups. */
typedef struct Axis
{
	int size;
	size_t stride;
	const double *distance; /* per group; NULL if the rival is not in this round */
} Axis;

typedef struct Absorber
{
	const PnnProblem *problem;
	const PnnRound *round;
	double **distance; /* per stop of the round and group, from the current place */
	Axis axes[PNN_MAX_WIDE_AXES];
	int axis_count;
	size_t slab_size; /* cells per group of the place and of the object */

	double own_distance;
	double *win; /* the chance to win if 0 to k rivals with an axis are closer */
	double won;
} Absorber;

static void
measure(Absorber *absorber, int place_group)
{
	const PnnRound *round = absorber->round;
	PnnSpace space = absorber->problem->influence->space;

	for (const PnnStop *stop = round->own; stop <= round->own + round->rival_count; stop++)
	{
		const PnnPresence *presence = stop->presence;
		double *distance = absorber->distance[stop - round->own];

		if (presence->distance)
		{
			for (int g = 0; g < stop->group_count; g++)
				distance[g] = presence->distance[stop->first_member[g]];
			continue;
		}

		PnnPoint place = round->place->presence->points[round->place->first_member[place_group]];

		for (int g = 0; g < stop->group_count; g++)
			distance[g] = pnn_distance(space, place, presence->points[stop->first_member[g]]);
	}
}

/* Fills `win` from the rivals that have no axis, or an axis with only one group. */
static void
weigh_wins(Absorber *absorber)
{
	const PnnRound *round = absorber->round;
	double *win = absorber->win;

	for (int closer = 0; closer < round->k; closer++)
		win[closer] = 1;
	for (int i = 0; i < round->rival_count; i++)
	{
		const PnnStop *rival = &round->rivals[i];
		const double *distance = absorber->distance[i + 1];
		bool is_alone = pnn_stop_is_alone(rival);
		double chances[2] = {0, 0};

		if (!is_alone && rival->group_count > 1)
			continue;
		for (int g = 0; g < rival->group_count; g++)
			chances[distance[g] < absorber->own_distance] += is_alone ? rival->group_mass[g] : 1;
		for (int closer = 0; closer < round->k; closer++)
			win[closer] = chances[0] * win[closer] + chances[1] * win[closer + 1];
	}
}

/* Applies the round to a run of cells that all have the same chance to win. */
static inline void
settle(Absorber *absorber, double *cells, size_t count, double win)
{
	double kept = absorber->problem->must_win_all ? win : PNN_MAX(1 - win, 0);
	double sum = 0;

	if (win == 0 && kept == 1)
		return;
	for (size_t i = 0; i < count; i++)
	{
		sum += cells[i];
		cells[i] *= kept;
		pnn_poll_every(i);
	}
	absorber->won += sum * win;
}

static void
play_last_axis(Absorber *absorber, const Axis *axis, double *cells, int closer)
{
	const double *win = absorber->win + closer;
	double kept[2] = {win[0], win[1]};
	double won = 0;

	if (!absorber->problem->must_win_all)
		for (int i = 0; i < 2; i++)
			kept[i] = PNN_MAX(1 - win[i], 0);
	for (int g = 0; g < axis->size; g++)
	{
		int is_closer = axis->distance[g] < absorber->own_distance;

		won += cells[g] * win[is_closer];
		cells[g] *= kept[is_closer];
	}
	absorber->won += won;
}

static void
play(Absorber *absorber, int depth, double *cells, size_t count, /* NOLINT(misc-no-recursion) */
	 int closer)
{
	const Axis *axis = &absorber->axes[depth];

	if (count > 4096)
		pnn_poll();
	if (depth == absorber->axis_count || closer == absorber->round->k)
		settle(absorber, cells, count, absorber->win[closer]);
	else if (axis->stride == 1)
		play_last_axis(absorber, axis, cells, closer);
	else
		for (int g = 0; g < axis->size; g++)
			play(absorber, depth + 1, cells + g * axis->stride, axis->stride,
				 closer + (axis->distance != NULL && axis->distance[g] < absorber->own_distance));
}

/* Lists the rivals' axes that have several groups, up to the last that is in this round. */
static void
lay_out(Absorber *absorber, const PnnStop *const *axes, int axis_count)
{
	size_t stride = 1;
	int listed = 0;

	for (int i = PNN_FIRST_RIVAL_AXIS; i < axis_count; i++)
		stride *= axes[i]->group_count;
	absorber->slab_size = stride;
	for (int i = PNN_FIRST_RIVAL_AXIS; i < axis_count; i++)
	{
		const PnnStop *stop = axes[i];

		if (stop->group_count == 1)
			continue;
		stride /= stop->group_count;
		absorber->axes[listed++] = (Axis){stop->group_count, stride, NULL};
		if (pnn_round_has(absorber->round, stop))
		{
			absorber->axes[listed - 1].distance = absorber->distance[stop - absorber->round->own];
			absorber->axis_count = listed;
		}
	}
}

static void
play_place(Absorber *absorber, double *cells)
{
	const PnnInfluenceSet *influence = absorber->problem->influence;

	for (int g = 0; g < absorber->round->own->group_count; g++, cells += absorber->slab_size)
	{
		absorber->own_distance = absorber->distance[0][g];
		if (!pnn_has_rivals(influence->criterion))
			settle(absorber, cells, 1, absorber->own_distance <= influence->criterion.distance);
		else
		{
			pnn_poll();
			weigh_wins(absorber);
			play(absorber, 0, cells, absorber->slab_size, 0);
		}
	}
}

double
pnn_absorb(const PnnProblem *problem, const PnnRound *round, const PnnStop *const *axes,
		   int axis_count, double *cells)
{
	Absorber absorber = {.problem = problem, .round = round};
	size_t used = round->k + 1;

	for (int i = 0; i <= round->rival_count; i++)
		used += round->own[i].group_count;
	absorber.win = PNN_NEW_ZERO(double, used);
	absorber.distance = PNN_NEW(double *, round->rival_count + 1);
	for (int i = 0; i <= round->rival_count; i++)
	{
		used -= round->own[i].group_count;
		absorber.distance[i] = absorber.win + used;
	}
	lay_out(&absorber, axes, axis_count);
	for (int g = 0; g < pnn_group_count(round->place); g++)
	{
		pnn_poll();
		measure(&absorber, g);
		play_place(&absorber, cells + (size_t) g * round->own->group_count * absorber.slab_size);
	}
	pnn_free(absorber.distance);
	pnn_free(absorber.win);
	return absorber.won;
}
