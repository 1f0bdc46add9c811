/*
 * Drops and merges the states of a problem without changing its probability.
 *
 * Many states have the same effect on their round whatever the other objects do, because they are
 * certainly near or certainly far. That effect is the state's *outlook*, and the commoner of the
 * two at a stop is its *usual* outlook. Two states with the same outlook can be merged if every
 * path to them has had the usual outlook at each earlier stop, because then no earlier round
 * depends on which of the two it is. The same holds if every path from them has the usual outlook
 * at each later stop. Only states with something unusual both before and after them stay separate.
 */
#include "core/base/quantile.h"
#include "core/exact/cost.h"
#include "core/exact/problem.h"

#include <string.h>

/* Wide layers have long, thin tails. A problem ignores about this much of their probability. */
#define IGNORED_MASS 1e-13
#define NARROW_LAYER 64

/*
 * Dropping states narrows the bounds, so another pass may drop more. That is done if solving costs
 * this many times more than a pass.
 */
#define MAX_PASSES 3
#define PASS_PAYOFF 10

typedef enum Outlook
{
	NEAR, /* the object wins or, for a rival's state, the rival is closer */
	FAR,
	WON, /* one win is enough, and this is one */
	OPEN,
	LOST,  /* every round must be won, and this path will not */
	UNSEEN /* no path with an open outcome leads here */
} Outlook;

/* What is known about a stop while the problem shrinks. */
typedef struct Notes
{
	uint8_t *outlook;
	double *past;	/* per state: the part of its mass that has had an unusual outlook */
	double *future; /* per state: the chance to have one later */
	Outlook usual;
	double negligible;
	double nearest;
	double farthest;
	PnnPoint centre; /* a ball around the states, if the place is uncertain */
	double radius;
} Notes;

typedef struct Shrinker
{
	PnnProblem *problem;
	Notes *notes; /* per stop */
} Shrinker;

static Notes *
notes_of(const Shrinker *shrinker, const PnnStop *stop)
{
	return &shrinker->notes[stop - shrinker->problem->stops];
}

static bool
is_alive(Outlook outlook)
{
	return outlook <= OPEN;
}

static bool
goes_on(Outlook outlook)
{
	return is_alive(outlook) && outlook != WON;
}

static void
prepare(Shrinker *shrinker)
{
	PnnProblem *problem = shrinker->problem;
	size_t total = 0;

	for (int i = 0; i < problem->stop_count; i++)
		total += problem->stops[i].state_count;
	problem->state_memory = pnn_alloc(total, 4 * sizeof(double) + 3 * sizeof(int32_t) + 1);

	double *reals = problem->state_memory;
	int32_t *indexes = (int32_t *) (reals + 4 * total);
	uint8_t *outlooks = (uint8_t *) (indexes + 3 * total);

	for (int i = 0; i < problem->stop_count; i++)
	{
		PnnStop *stop = &problem->stops[i];
		Notes *notes = &shrinker->notes[i];
		const double *probability = pnn_presence_layer(stop->presence)->probability;
		size_t count = stop->state_count;

		pnn_poll();
		stop->mass = reals;
		stop->group_mass = reals + count;
		notes->past = reals + 2 * count;
		notes->future = reals + 3 * count;
		stop->group = indexes;
		stop->next_member = indexes + count;
		stop->first_member = indexes + 2 * count;
		notes->outlook = outlooks;
		notes->negligible = count > NARROW_LAYER ? IGNORED_MASS / (double) total : 0;
		for (size_t s = 0; s < count; s++)
			outlooks[s] = probability[s] > notes->negligible ? OPEN : UNSEEN;
		reals += 4 * count;
		indexes += 3 * count;
		outlooks += count;
	}
}

/* Bounds a state's distance to the place or, for a state of the place, to the object. */
static PnnRange
range_of(const Shrinker *shrinker, const PnnRound *round, const PnnStop *stop, int state)
{
	if (stop->presence->distance)
		return (PnnRange){stop->presence->distance[state], stop->presence->distance[state]};
	PNN_ASSERT(stop->presence->points);

	PnnSpace space = shrinker->problem->influence->space;
	const Notes *other = notes_of(shrinker, stop == round->place ? round->own : round->place);
	double distance = pnn_distance(space, stop->presence->points[state], other->centre);

	return (PnnRange){pnn_at_least(space, distance) - other->radius,
					  pnn_at_most(space, distance) + other->radius};
}

static void
measure_ball(const Shrinker *shrinker, const PnnStop *stop)
{
	Notes *notes = notes_of(shrinker, stop);
	const PnnPoint *points = stop->presence->points;
	PnnPoint sum = {{0}};
	double count = 0;
	double squared = 0;

	for (int s = 0; s < stop->state_count; s++)
		if (is_alive(notes->outlook[s]))
		{
			for (int axis = 0; axis < 3; axis++)
				sum.v[axis] += points[s].v[axis];
			count++;
		}
	for (int axis = 0; axis < 3; axis++)
		notes->centre.v[axis] = sum.v[axis] / fmax(count, 1);
	for (int s = 0; s < stop->state_count; s++)
		if (is_alive(notes->outlook[s]))
			squared = PNN_MAX(squared, pnn_squared_distance(points[s], notes->centre));
	notes->radius = pnn_at_most(shrinker->problem->influence->space, sqrt(squared));
}

static void
measure_distances(const Shrinker *shrinker, const PnnRound *round, const PnnStop *stop)
{
	Notes *notes = notes_of(shrinker, stop);

	notes->nearest = INFINITY;
	notes->farthest = -INFINITY;
	for (int s = 0; s < stop->state_count; s++)
		if (is_alive(notes->outlook[s]))
		{
			PnnRange range = range_of(shrinker, round, stop, s);

			notes->nearest = PNN_MIN(notes->nearest, range.low);
			notes->farthest = PNN_MAX(notes->farthest, range.high);
		}
}

/* States up to `limits.low` get the outlook `near`, those beyond `limits.high` get `far`. */
static void
rank_states(const Shrinker *shrinker, const PnnRound *round, const PnnStop *stop, PnnRange limits,
			Outlook near, Outlook far)
{
	Notes *notes = notes_of(shrinker, stop);
	int counts[UNSEEN + 1] = {0};

	pnn_poll();
	for (int s = 0; s < stop->state_count; s++)
		if (is_alive(notes->outlook[s]))
		{
			PnnRange range = range_of(shrinker, round, stop, s);

			if (range.high <= limits.low)
				notes->outlook[s] = near;
			else if (range.low > limits.high)
				notes->outlook[s] = far;
			counts[notes->outlook[s]]++;
		}
	notes->usual = counts[NEAR] > counts[FAR] ? NEAR : FAR;
}

/* Bounds the distance of the k-th nearest rival. */
static PnnRange
kth_rival(const Shrinker *shrinker, const PnnRound *round)
{
	int count = round->rival_count;
	double *lows = PNN_NEW(double, 2 * (size_t) count);
	double *highs = lows + count;

	for (int i = 0; i < count; i++)
	{
		lows[i] = notes_of(shrinker, &round->rivals[i])->nearest;
		highs[i] = notes_of(shrinker, &round->rivals[i])->farthest;
	}
	pnn_sort(lows, count, sizeof(double), pnn_compare_doubles);
	pnn_sort(highs, count, sizeof(double), pnn_compare_doubles);

	PnnRange range = {lows[round->k - 1], highs[round->k - 1]};

	pnn_free(lows);
	return range;
}

static void
rank_round(const Shrinker *shrinker, const PnnRound *round)
{
	const PnnInfluenceSet *influence = shrinker->problem->influence;
	bool must_win_all = shrinker->problem->must_win_all;
	Outlook win = must_win_all ? NEAR : WON;
	Outlook loss = must_win_all ? LOST : FAR;

	if (round->place != NULL)
	{
		measure_ball(shrinker, round->place);
		if (round->own->presence->points)
			measure_ball(shrinker, round->own);
		notes_of(shrinker, round->place)->usual = FAR;
	}
	if (!pnn_has_rivals(influence->criterion))
	{
		for (int i = 0; i < round->stop_count; i++)
			rank_states(shrinker, round, &round->stops[i],
						(PnnRange){influence->criterion.distance, influence->criterion.distance},
						win, loss);
		return;
	}
	for (int i = 0; i <= round->rival_count; i++)
		measure_distances(shrinker, round, round->own + i);
	rank_states(shrinker, round, round->own, kth_rival(shrinker, round), win, loss);
	measure_distances(shrinker, round, round->own);

	/* A rival must be strictly closer. */
	const Notes *own = notes_of(shrinker, round->own);
	PnnRange limits = {nextafter(own->nearest, -INFINITY), nextafter(own->farthest, -INFINITY)};

	for (int i = 0; i < round->rival_count; i++)
		rank_states(shrinker, round, &round->rivals[i], limits,
					must_win_all && round->k == 1 ? LOST : NEAR, FAR);
}

/*
 * Sets the next stop's mass and past. Returns whether any path so far has had an unusual outlook.
 */
static bool
push_stop(const Shrinker *shrinker, const PnnStop *stop)
{
	const Notes *notes = notes_of(shrinker, stop);
	double *next_past = notes_of(shrinker, stop->next)->past;
	double *mass = PNN_NEW_ZERO(double, 2 * (size_t) stop->state_count);
	double *past = mass + stop->state_count;
	bool is_eventful = false;

	for (int s = 0; s < stop->state_count; s++)
		if (goes_on(notes->outlook[s]))
		{
			mass[s] = stop->mass[s];
			past[s] = notes->outlook[s] == notes->usual ? notes->past[s] : mass[s];
			is_eventful |= past[s] > 0;
		}
	pnn_stop_push(stop, mass, stop->next->mass);
	if (is_eventful)
		pnn_stop_push(stop, past, next_past);
	else
		memset(next_past, 0, stop->next->state_count * sizeof(double));
	pnn_free(mass);
	return is_eventful;
}

/* Sets a stop's future from the next stop. */
static void
pull_future(const Shrinker *shrinker, const PnnStop *stop, double *values)
{
	const Notes *next = notes_of(shrinker, stop->next);

	for (int s = 0; s < stop->next->state_count; s++)
		values[s] = next->outlook[s] == next->usual ? next->future[s] : next->outlook[s] != UNSEEN;
	pnn_stop_pull(stop, values, notes_of(shrinker, stop)->future);
}

/* Marks as lost the states from which every path loses at the next stop. */
static void
pull_losses(const Shrinker *shrinker, const PnnStop *stop, double *values)
{
	uint8_t *outlook = notes_of(shrinker, stop)->outlook;
	const uint8_t *next = notes_of(shrinker, stop->next)->outlook;
	double *hope = values + stop->next->state_count;

	if (memchr(next, LOST, stop->next->state_count) == NULL)
		return;
	for (int s = 0; s < stop->next->state_count; s++)
		values[s] = is_alive(next[s]);
	pnn_stop_pull(stop, values, hope);
	for (int s = 0; s < stop->state_count; s++)
		if (hope[s] == 0 && is_alive(outlook[s]))
			outlook[s] = LOST;
}

static void
pull_stop(const Shrinker *shrinker, const PnnStop *stop)
{
	double *values = PNN_NEW(double, (size_t) stop->state_count + stop->next->state_count);

	pull_future(shrinker, stop, values);
	pull_losses(shrinker, stop, values);
	pnn_free(values);
}

static void
follow_strand(const Shrinker *shrinker, const PnnStop *stop)
{
	bool is_eventful = false;

	memcpy(stop->mass, pnn_presence_layer(stop->presence)->probability,
		   stop->state_count * sizeof(double));
	memset(notes_of(shrinker, stop)->past, 0, stop->state_count * sizeof(double));
	for (;; stop = stop->next)
	{
		const Notes *notes = notes_of(shrinker, stop);

		for (int s = 0; s < stop->state_count; s++)
		{
			notes->future[s] = stop->next != NULL;
			if (stop->mass[s] <= notes->negligible)
				notes->outlook[s] = UNSEEN;
		}
		if (stop->next == NULL)
			break;
		is_eventful |= push_stop(shrinker, stop);
	}

	/*
	 * If no path had an unusual outlook, the past already allows every merge, so the future is not
	 * needed.
	 */
	while (is_eventful && (stop = stop->previous) != NULL)
		pull_stop(shrinker, stop);
}

static void
form_groups(const Shrinker *shrinker, PnnStop *stop)
{
	const Notes *notes = notes_of(shrinker, stop);
	int32_t same_past[] = {[NEAR] = PNN_NO_GROUP, [FAR] = PNN_NO_GROUP, [WON] = PNN_NO_GROUP};
	int32_t same_future[] = {[NEAR] = PNN_NO_GROUP, [FAR] = PNN_NO_GROUP};

	pnn_poll();
	stop->group_count = 0;
	for (int s = 0; s < stop->state_count; s++)
	{
		Outlook outlook = notes->outlook[s];
		int32_t *group = &stop->group[s];

		*group = PNN_NO_GROUP;
		if (!is_alive(outlook))
			continue;
		if (outlook == WON || (outlook != OPEN && notes->past[s] <= notes->negligible))
			group = &same_past[outlook];
		else if (outlook != OPEN && stop->mass[s] * notes->future[s] <= notes->negligible)
			group = &same_future[outlook];
		if (*group == PNN_NO_GROUP)
		{
			*group = stop->group_count++;
			stop->group_mass[*group] = 0;
			stop->first_member[*group] = -1;
		}
		stop->group[s] = *group;
		stop->group_mass[*group] += stop->mass[s];
		stop->next_member[s] = stop->first_member[*group];
		stop->first_member[*group] = s;
	}
}

static void
run_pass(const Shrinker *shrinker)
{
	PnnProblem *problem = shrinker->problem;

	for (int i = 0; i < problem->round_count; i++)
		rank_round(shrinker, &problem->rounds[i]);
	for (int i = 0; i < problem->stop_count; i++)
		if (problem->stops[i].previous == NULL)
			follow_strand(shrinker, &problem->stops[i]);
	for (int i = 0; i < problem->stop_count; i++)
		form_groups(shrinker, &problem->stops[i]);
}

static bool
has_dead_end(const PnnProblem *problem)
{
	for (int i = 0; i < problem->stop_count; i++)
		if (problem->stops[i].group_count == 0)
			return true;
	return false;
}

void
pnn_problem_shrink(PnnProblem *problem)
{
	if (problem->round_count == 0)
		return;

	Shrinker shrinker = {problem, PNN_NEW(Notes, problem->stop_count)};

	prepare(&shrinker);
	for (int pass = 1;; pass++)
	{
		run_pass(&shrinker);
		if (pass == MAX_PASSES || !problem->must_win_all || has_dead_end(problem) ||
			pnn_solving_cost(problem) < PASS_PAYOFF * pnn_shrinking_cost(problem))
			break;
	}
	pnn_free(shrinker.notes);
}
