/*
 * Sets up a contest from the bounds on distances alone.
 *
 * A rival matters only at the ticks where it may or may not be closer, and a
 * tick only if it may be won and may be lost.
 */
#include "core/exact/contest.h"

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
add_rivals(const PnnScene *scene, PnnRound *round, int only_rival)
{
	const PnnPresence *own = round->own->presence;

	round->k = scene->k;
	for (int i = scene->tick_start[own->tick]; i < scene->tick_start[own->tick + 1]; i++)
	{
		const PnnPresence *rival = scene->by_tick[i];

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
fill_round(const PnnScene *scene, PnnRound *round, const PnnPresence *own, int only_rival)
{
	if (scene->place != NULL)
		round->place = add_stop(round, scene->place[own->tick]);
	round->own = add_stop(round, own);
	round->rivals = round->own + 1;
	if (scene->k > 0)
		return add_rivals(scene, round, only_rival);
	round->k = 1;
	if (own->nearest > scene->within)
		return SURE_LOSS;
	return own->farthest <= scene->within ? SURE_WIN : OPEN_ROUND;
}

static void
link_strands(PnnContest *contest)
{
	PnnStop **latest = PNN_NEW(PnnStop *, contest->scene->object_count + 1);

	/* A scene may have far more objects than the contest has stops. */
	for (int i = 0; i < contest->stop_count; i++)
		latest[contest->stops[i].presence->object + 1] = NULL;
	for (int i = 0; i < contest->stop_count; i++)
	{
		PnnStop *stop = &contest->stops[i];
		PnnStop **last = &latest[stop->presence->object + 1];

		pnn_poll_every(i);
		if (*last != NULL && (*last)->presence->leg == stop->presence->leg &&
			(*last)->presence->offset < stop->presence->offset)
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

PnnContest
pnn_contest_build(const PnnScene *scene, const PnnObject *object, const int *members, int count,
				  int rival, bool must_win_all)
{
	PnnContest contest = {.scene = scene, .must_win_all = must_win_all, .outcome = must_win_all};
	bool is_duel = scene->k == 0 || rival != PNN_ALL_RIVALS;
	size_t most_stops = 0;

	for (int i = 0; i < count; i++)
	{
		int tick = member_presence(object, members, i)->tick;

		most_stops += 1 + (is_duel ? 2 : scene->tick_start[tick + 1] - scene->tick_start[tick]);
	}
	contest.rounds = PNN_NEW(PnnRound, count);
	contest.stops = PNN_NEW(PnnStop, most_stops);
	for (int i = 0; i < count; i++)
	{
		PnnRound round = {.stops = contest.stops + contest.stop_count};
		Prospect prospect = fill_round(scene, &round, member_presence(object, members, i), rival);

		pnn_poll_every(i);
		if (prospect == OPEN_ROUND)
		{
			contest.rounds[contest.round_count++] = round;
			contest.stop_count += round.stop_count;
		}
		else if (prospect == (must_win_all ? SURE_LOSS : SURE_WIN))
		{
			contest.outcome = !must_win_all;
			contest.round_count = 0;
			contest.stop_count = 0;
			break;
		}
	}
	link_strands(&contest);
	return contest;
}

void
pnn_contest_free(PnnContest *contest)
{
	pnn_free(contest->rounds);
	pnn_free(contest->stops);
	if (contest->state_memory != NULL)
		pnn_free(contest->state_memory);
}

void
pnn_stop_push(const PnnStop *stop, const double *weights, double *next)
{
	const PnnLeg *leg = stop->presence->leg;
	int last = stop->next->presence->offset - 1;
	const double *from = weights;

	for (int offset = stop->presence->offset; offset <= last; offset++)
	{
		double *to = offset == last ? next : PNN_NEW(double, leg->layers[offset + 1].count);

		pnn_poll();
		pnn_leg_push(leg, offset, from, to);
		if (from != weights)
			pnn_free(from);
		from = to;
	}
}

void
pnn_stop_pull(const PnnStop *stop, const double *next, double *means)
{
	const PnnLeg *leg = stop->presence->leg;
	int first = stop->presence->offset;
	const double *from = next;

	for (int offset = stop->next->presence->offset - 1; offset >= first; offset--)
	{
		double *to = offset == first ? means : PNN_NEW(double, leg->layers[offset].count);

		pnn_poll();
		pnn_leg_pull(leg, offset, from, to);
		if (from != next)
			pnn_free(from);
		from = to;
	}
}

double
pnn_pushing_cost(const PnnStop *stop)
{
	const PnnLeg *leg = stop->presence->leg;
	double per_move = leg->is_dense ? 0.1 : 1;
	double cost = 0;

	for (int offset = stop->presence->offset; offset < stop->next->presence->offset; offset++)
		cost += 20 + 4 * leg->layers[offset].count + per_move * leg->layers[offset].move_count;
	return cost;
}
