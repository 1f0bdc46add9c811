/*
 * Solves a problem by dynamic programming over the joint distribution.
 *
 * It keeps the distribution of all objects' positions, restricted to the worlds whose outcome is
 * still open, as an array with one axis per current strand. Each round advances the axes and then
 * removes the worlds that it decides. With one rival, this is the paper's Algorithm 1.
 *
 * The cost is estimated by running the same steps without the array.
 */
#include "core/exact/absorb.h"
#include "core/exact/cost.h"
#include "core/exact/propagate.h"

typedef struct Joint
{
	bool is_estimate;
	double cost;
	double size;
	double largest_size;

	/* The current stop of each axis. The place comes first, then the object, then the rivals. */
	const PnnStop **axes;
	int axis_count;

	double *cells;
	double *spare;
} Joint;

static void
move_cells(Joint *joint, int axis, const PnnStop *to)
{
	size_t outer = 1;
	size_t inner = 1;

	for (int i = 0; i < joint->axis_count; i++)
		if (i != axis)
			*(i < axis ? &outer : &inner) *= pnn_group_count(joint->axes[i]);

	double *cells = joint->spare;

	pnn_propagate(joint->axes[axis], to, joint->cells, outer, inner, cells);
	joint->spare = joint->cells;
	joint->cells = cells;
}

static void
move_axis(Joint *joint, int axis, const PnnStop *to)
{
	const PnnStop *from = joint->axes[axis];
	double fibres = joint->size / pnn_group_count(from);
	bool is_idle =
		pnn_group_count(from) == 1 && (to == NULL || (from == NULL && to->state_count == 1));

	joint->size = fibres * pnn_group_count(to);
	joint->largest_size = PNN_MAX(joint->largest_size, joint->size);
	if (joint->is_estimate)
		joint->cost += is_idle ? PNN_IDLE_COST : pnn_propagating_cost(from, to, fibres);
	else if (!is_idle)
		move_cells(joint, axis, to);
	joint->axes[axis] = to;
}

/* Returns the axis for a stop. A rival that has none yet gets a new one. */
static int
axis_of(Joint *joint, const PnnRound *round, const PnnStop *stop)
{
	if (stop == round->place)
		return PNN_PLACE_AXIS;
	if (stop == round->own)
		return PNN_OWN_AXIS;
	for (int i = PNN_FIRST_RIVAL_AXIS; i < joint->axis_count; i++)
		if (joint->axes[i]->presence->object == stop->presence->object)
			return i;
	joint->axes[joint->axis_count] = NULL;
	return joint->axis_count++;
}

static bool
has_axis(const PnnRound *round, const PnnStop *stop)
{
	return stop <= round->own || !pnn_stop_is_alone(stop);
}

static void
enter_round(Joint *joint, const PnnRound *round)
{
	for (const PnnStop *stop = round->stops; stop < round->stops + round->stop_count; stop++)
		if (has_axis(round, stop))
		{
			int axis = axis_of(joint, round, stop);

			if (joint->axes[axis] != stop)
				move_axis(joint, axis, stop);
		}
}

/*
 * To keep the array small, axes that will shrink advance at once, and those that will grow wait for
 * their next round.
 */
static void
leave_round(Joint *joint, const PnnRound *round)
{
	int kept = PNN_FIRST_RIVAL_AXIS;

	for (int i = 0; i < joint->axis_count; i++)
	{
		const PnnStop *stop = joint->axes[i];

		if (stop != NULL && pnn_round_has(round, stop) &&
			pnn_group_count(stop->next) <= stop->group_count && pnn_group_count(stop->next) > 0)
			move_axis(joint, i, stop->next);
	}
	for (int i = PNN_FIRST_RIVAL_AXIS; i < joint->axis_count; i++)
		if (joint->axes[i] != NULL)
			joint->axes[kept++] = joint->axes[i];
	joint->axis_count = kept;
}

static bool
is_reached(const PnnRound *round)
{
	for (int i = 0; i < round->stop_count; i++)
		if (round->stops[i].group_count == 0)
			return false;
	return true;
}

static double
walk(const PnnProblem *problem, Joint *joint)
{
	int most_rivals = PNN_MIN(problem->influence->object_count, problem->stop_count);
	double won = 0;
	int played = 0;

	joint->size = 1;
	joint->axes = PNN_NEW_ZERO(const PnnStop *, PNN_FIRST_RIVAL_AXIS + most_rivals);
	joint->axis_count = PNN_FIRST_RIVAL_AXIS;
	for (; played < problem->round_count && is_reached(&problem->rounds[played]); played++)
	{
		const PnnRound *round = &problem->rounds[played];

		pnn_poll();
		enter_round(joint, round);
		if (joint->is_estimate)
			joint->cost += pnn_absorbing_cost(round, joint->size);
		else
			won += pnn_absorb(problem, round, joint->axes, joint->axis_count, joint->cells);
		leave_round(joint, round);
	}
	pnn_free(joint->axes);
	if (joint->is_estimate || !problem->must_win_all)
		return won;
	return played == problem->round_count ? joint->cells[0] : 0;
}

static Joint
estimate(const PnnProblem *problem)
{
	Joint joint = {.is_estimate = true, .largest_size = 1};

	walk(problem, &joint);
	return joint;
}

double
pnn_problem_solve(const PnnProblem *problem)
{
	if (problem->round_count == 0)
		return problem->outcome;

	double size = estimate(problem).largest_size;

	if (size > ldexp(1, PNN_MAX_WIDE_AXES))
		pnn_fail(PNN_TOO_LARGE, "Use method => 'sample'.",
				 "an exact answer needs more memory than any machine has");

	Joint joint = {.cells = PNN_NEW(double, (size_t) size),
				   .spare = PNN_NEW(double, (size_t) size)};

	joint.cells[0] = 1;

	double probability = walk(problem, &joint);

	pnn_free(joint.cells);
	pnn_free(joint.spare);
	return probability;
}

double
pnn_solving_cost(const PnnProblem *problem)
{
	Joint joint = estimate(problem);

	return joint.cost + PNN_MEMORY_COST * joint.largest_size;
}
