/*
 * Sets up a problem, using only the bounds on distances.
 *
 * A rival matters only at the ticks where it may or may not be closer. A tick matters only if it
 * can be both won and lost.
 */
#include "core/exact/problem.h"

typedef enum Prospect
{
	SURE_WIN,
	SURE_LOSS,
	OPEN_ROUND
} Prospect;

static PnnStop *
add_stop(PnnRound *round, const PnnPresence *presence)
{
	PnnStop *stop = &round->stops[round->stop_count++];
	int count = pnn_presence_layer(presence)->count;

	*stop = (PnnStop){.presence = presence, .state_count = count, .group_count = count};
	return stop;
}

static Prospect
add_rivals(const PnnInfluenceSet *influence, PnnRound *round, int only_rival)
{
	const PnnPresence *own = round->own->presence;

	round->k = influence->criterion.k;
	for (int i = influence->tick_start[own->tick]; i < influence->tick_start[own->tick + 1]; i++)
	{
		const PnnPresence *rival = influence->by_tick[i];

		if (rival == own || (only_rival != PNN_ALL_RIVALS && rival->object != only_rival))
			continue;
		if (rival->farthest < own->nearest)
			round->k--;
		else if (rival->nearest < own->farthest)
		{
			add_stop(round, rival);
			round->rival_count++;
		}
	}
	if (round->k <= 0)
		return SURE_LOSS;
	return round->rival_count < round->k ? SURE_WIN : OPEN_ROUND;
}

static Prospect
fill_round(const PnnInfluenceSet *influence, PnnRound *round, const PnnPresence *own,
		   int only_rival)
{
	if (influence->place != NULL)
		round->place = add_stop(round, influence->place[own->tick]);
	round->own = add_stop(round, own);
	round->rivals = round->own + 1;
	if (pnn_has_rivals(influence->criterion))
		return add_rivals(influence, round, only_rival);
	round->k = 1;
	if (own->nearest > influence->criterion.distance)
		return SURE_LOSS;
	return own->farthest <= influence->criterion.distance ? SURE_WIN : OPEN_ROUND;
}

static void
link_strands(PnnProblem *problem)
{
	PnnStop **latest = PNN_NEW(PnnStop *, problem->influence->object_count + 1);

	/* Only the entries in use are cleared, because an influence set may have far more objects. */
	for (int i = 0; i < problem->stop_count; i++)
		latest[problem->stops[i].presence->object + 1] = NULL;
	for (int i = 0; i < problem->stop_count; i++)
	{
		PnnStop *stop = &problem->stops[i];
		PnnStop **last = &latest[stop->presence->object + 1];

		pnn_poll_every(i);
		if (*last != NULL && pnn_presences_are_linked((*last)->presence, stop->presence) &&
			((*last)->presence->offset < stop->presence->offset || stop->state_count > 1))
		{
			stop->previous = *last;
			stop->previous->next = stop;
		}
		*last = stop;
	}
	pnn_free(latest);
}

static const PnnPresence *
member_presence(const PnnObject *object, const int *members, int i)
{
	return &object->presences[members == NULL ? i : members[i]];
}

PnnProblem
pnn_problem_build(const PnnInfluenceSet *influence, const PnnObject *object, const int *members,
				  int count, int rival, bool must_win_all)
{
	PnnProblem problem = {
		.influence = influence, .must_win_all = must_win_all, .outcome = must_win_all};
	bool is_duel = !pnn_has_rivals(influence->criterion) || rival != PNN_ALL_RIVALS;
	size_t most_stops = 0;

	for (int i = 0; i < count; i++)
	{
		int tick = member_presence(object, members, i)->tick;

		most_stops +=
			1 + (is_duel ? 2 : influence->tick_start[tick + 1] - influence->tick_start[tick]);
	}
	problem.rounds = PNN_NEW(PnnRound, count);
	problem.stops = PNN_NEW(PnnStop, most_stops);
	for (int i = 0; i < count; i++)
	{
		PnnRound round = {.stops = problem.stops + problem.stop_count};
		Prospect prospect =
			fill_round(influence, &round, member_presence(object, members, i), rival);

		pnn_poll_every(i);
		if (prospect == OPEN_ROUND)
		{
			problem.rounds[problem.round_count++] = round;
			problem.stop_count += round.stop_count;
		}
		else if (prospect == (must_win_all ? SURE_LOSS : SURE_WIN))
		{
			problem.outcome = !must_win_all;
			problem.round_count = 0;
			problem.stop_count = 0;
			break;
		}
	}
	link_strands(&problem);
	return problem;
}

void
pnn_problem_free(PnnProblem *problem)
{
	pnn_free(problem->rounds);
	pnn_free(problem->stops);
	pnn_free(problem->state_memory);
}

void
pnn_stop_push(const PnnStop *stop, const double *weights, double *next)
{
	pnn_leg_push(stop->presence->leg, stop->presence->offset, stop->next->presence->offset, weights,
				 next);
}

void
pnn_stop_pull(const PnnStop *stop, const double *next, double *means)
{
	pnn_leg_pull(stop->presence->leg, stop->presence->offset, stop->next->presence->offset, next,
				 means);
}
