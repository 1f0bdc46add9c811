/*
 * Exact chances to be among the k nearest at one tick, in polynomial time.
 *
 * At one tick and for one position of the place, objects are independent. A
 * sweep outward from the place keeps each one's chance to be closer than the
 * current distance; how many are closer follows a Poisson binomial distribution.
 */
#include "core/exact/instant.h"

#include <string.h>

/* A tick with more states than this ignores up to IGNORED_MASS of their long thin tails. */
#define FEW_STATES 256
#define IGNORED_MASS 2e-14

/* A sum that comes this near to 1 is a certainty with rounding errors. */
#define NEARLY_CERTAIN (1 - 1e-13)

/*
 * In a crowd, most runners have only a faint chance to be closer. Up to this chance, a runner can
 * be divided out of a distribution without losing precision, so theirs is kept up to date.
 */
#define FAINT_CHANCE 0.25

/* With no more runners than this, it is as fast to work out the whole distribution each time. */
#define FEW_RUNNERS 32

typedef struct Event
{
	double distance;
	double mass;
	int runner;
} Event;

typedef struct Runner
{
	double closer; /* the chance that the sweep has passed it */
	int events_left;
	double won;
	PnnLayerBall ball; /* around its points, if the place is uncertain */
} Runner;

typedef struct Sweep
{
	const PnnInfluenceSet *influence;
	const PnnPresence *const *presences;
	int runner_count;
	Runner *runners;
	Event *heap;
	size_t event_count;

	int passed_count; /* how many runners are certainly closer */
	double faint_chance;
	double *faint; /* the chances that 0, 1, ... k - 1 of those with a faint chance are closer */
	int *open;	   /* the other runners that may be closer */
	int open_count;
	double *counts; /* the same chances for all of them together */
} Sweep;

static void
sift_down(Event *heap, size_t count, size_t position)
{
	Event event = heap[position];

	for (size_t child = 2 * position + 1; child < count; child = 2 * position + 1)
	{
		child += child + 1 < count && heap[child + 1].distance < heap[child].distance;
		if (heap[child].distance >= event.distance)
			break;
		heap[position] = heap[child];
		position = child;
	}
	heap[position] = event;
}

/* Appends a runner's states within `reach` of the place to the heap. Returns the new count. */
static size_t
add_events(Sweep *sweep, int runner, const PnnPoint *place, double reach, double negligible,
		   size_t count)
{
	const PnnPresence *presence = sweep->presences[runner];
	const PnnLayer *layer = pnn_presence_layer(presence);
	PnnSpace space = sweep->influence->space;
	int events = 0;

	PNN_ASSERT(presence->distance || place);
	for (int s = 0; s < layer->count; s++)
	{
		if (layer->probability[s] <= negligible)
			continue;
		events++;
		if (presence->distance)
			sweep->heap[count++] = (Event){presence->distance[s], layer->probability[s], runner};
		else if (pnn_squared_distance(*place, presence->points[s]) <= reach * reach)
			sweep->heap[count++] = (Event){pnn_distance(space, *place, presence->points[s]),
										   layer->probability[s], runner};
	}
	sweep->runners[runner].events_left = events;
	return count;
}

/*
 * Puts the states into a heap by distance. Sorting would be wasteful, because the sweep seldom
 * needs more than the nearest few.
 */
static void
gather_events(Sweep *sweep, const PnnPoint *place, double reach, double negligible)
{
	size_t count = 0;

	for (int i = 0; i < sweep->runner_count; i++, pnn_poll())
	{
		PnnLayerBall ball = sweep->runners[i].ball;

		sweep->runners[i].closer = 0;
		if (place == NULL || sweep->presences[i]->distance ||
			pnn_squared_distance(*place, ball.centre) <= pow(reach + ball.radius, 2))
			count = add_events(sweep, i, place, reach, negligible, count);
	}
	for (size_t i = count / 2; i-- > 0;)
	{
		pnn_poll_every(i);
		sift_down(sweep->heap, count, i);
	}
	sweep->event_count = count;
	sweep->passed_count = 0;
	sweep->open_count = 0;
	sweep->faint_chance = sweep->runner_count > FEW_RUNNERS ? FAINT_CHANCE : 0;
	for (int n = 0; n < sweep->influence->criterion.k; n++)
		sweep->faint[n] = n == 0;
}

/* Adds a runner that is closer with this chance to the distribution of how many are. */
static void
count_in(double *counts, int length, double closer)
{
	for (int n = length - 1; n > 0; n--)
		counts[n] = counts[n] * (1 - closer) + counts[n - 1] * closer;
	counts[0] *= 1 - closer;
}

static void
count_out(double *counts, int length, double closer)
{
	for (int n = 0; n < length; n++)
		counts[n] = (counts[n] - (n > 0 ? counts[n - 1] * closer : 0)) / (1 - closer);
}

/* Returns the chance that fewer than k of the other runners are closer. */
static double
chance_of_room(const Sweep *sweep, int runner)
{
	int room = sweep->influence->criterion.k - sweep->passed_count;
	double own = sweep->runners[runner].closer;
	double chance = 0;

	if (room <= 0 || (room > sweep->open_count && sweep->faint[0] == 1))
		return room > 0;
	memcpy(sweep->counts, sweep->faint, room * sizeof(double));
	if (own <= sweep->faint_chance)
		count_out(sweep->counts, room, own);
	for (int i = 0; i < sweep->open_count; i++)
		if (sweep->open[i] != runner)
			count_in(sweep->counts, room, sweep->runners[sweep->open[i]].closer);
	for (int n = 0; n < room; n++)
		chance += sweep->counts[n];
	return PNN_MAX(chance, 0);
}

static void
pass_event(Sweep *sweep, const Event *event)
{
	Runner *runner = &sweep->runners[event->runner];
	int k = sweep->influence->criterion.k;
	double before = runner->closer;
	int position = 0;

	runner->closer = PNN_MIN(before + event->mass, 1);
	runner->events_left--;
	if (before <= sweep->faint_chance)
	{
		count_out(sweep->faint, k, before);
		if (runner->closer <= sweep->faint_chance)
		{
			count_in(sweep->faint, k, runner->closer);
			return;
		}
		sweep->open[sweep->open_count++] = event->runner;
	}
	if (runner->events_left > 0)
		return;
	while (sweep->open[position] != event->runner)
		position++;
	sweep->open[position] = sweep->open[--sweep->open_count];
	sweep->passed_count++;
}

/*
 * Events at the same distance are all scored before any of them counts as closer, so ties win.
 * Nothing beyond `reach` can win. Returns a reach that would have been enough.
 */
static double
sweep_outward(Sweep *sweep, const PnnPoint *place, double reach, double weight, double negligible)
{
	Event *heap = sweep->heap;
	double room = 1;

	gather_events(sweep, place, reach, negligible);
	while (sweep->event_count > 0 && room > negligible)
	{
		size_t end = sweep->event_count;
		double distance = heap[0].distance;

		while (sweep->event_count > 0 && heap[0].distance == distance)
		{
			Event event = heap[0];

			pnn_poll();
			heap[0] = heap[--sweep->event_count];
			sift_down(heap, sweep->event_count, 0);
			heap[sweep->event_count] = event;
			room = chance_of_room(sweep, event.runner);
			sweep->runners[event.runner].won += weight * event.mass * room;
		}
		for (size_t i = sweep->event_count; i < end; i++)
			pass_event(sweep, &heap[i]);
		reach = room > negligible ? reach : distance;
	}
	return reach;
}

static PnnLayerBall
ball_around(const PnnPoint *points, int count)
{
	PnnLayerBall ball = {0};

	for (int s = 0; s < count; s++)
		ball.centre = pnn_add(ball.centre, 1.0 / count, points[s]);
	for (int s = 0; s < count; s++)
		ball.radius = PNN_MAX(ball.radius, pnn_squared_distance(ball.centre, points[s]));
	ball.radius = pnn_at_most(PNN_PLANE, sqrt(ball.radius));
	return ball;
}

/*
 * The k nearest to one position of the place are as surely within that reach, plus the way between
 * the two, of the next. So only the first few positions have to look at the whole crowd.
 */
static void
sweep_from_each(Sweep *sweep, const PnnPresence *place, double negligible)
{
	const PnnLayer *layer = pnn_presence_layer(place);
	PnnSpace space = sweep->influence->space;
	double *reaches = PNN_NEW(double, layer->count);

	for (int i = 0; i < sweep->runner_count; i++, pnn_poll())
		if (sweep->presences[i]->points)
			sweep->runners[i].ball = ball_around(sweep->presences[i]->points,
												 pnn_presence_layer(sweep->presences[i])->count);
	for (int s = 0; s < layer->count; s++)
	{
		double chance = layer->probability[s];

		reaches[s] = INFINITY;
		if (chance <= negligible)
			continue;
		for (int known = PNN_MAX(s - PNN_PATHS, 0); known < s; known++)
			if (layer->probability[known] >= chance)
				reaches[s] = fmin(reaches[s], reaches[known] + pnn_distance(space, place->points[s],
																			place->points[known]));
		reaches[s] = sweep_outward(sweep, &place->points[s], pnn_at_most(space, reaches[s]), chance,
								   negligible / chance);
	}
	pnn_free(reaches);
}

static void
sweep_tick(Sweep *sweep, int tick)
{
	const PnnInfluenceSet *influence = sweep->influence;
	size_t states = pnn_states_at(influence, tick);
	double pairs = (double) states * pnn_place_states_at(influence, tick);
	double negligible = pairs > FEW_STATES ? IGNORED_MASS / pairs : 0;

	sweep->heap = PNN_NEW(Event, states);
	if (influence->place == NULL)
		sweep_outward(sweep, NULL, INFINITY, 1, negligible);
	else
		sweep_from_each(sweep, influence->place[tick], negligible);
	pnn_free(sweep->heap);
}

double *
pnn_instant_chances(const PnnInfluenceSet *influence)
{
	double *chances = PNN_NEW(double, influence->presence_count);
	Sweep sweep = {.influence = influence,
				   .runners = PNN_NEW(Runner, influence->object_count),
				   .faint = PNN_NEW(double, influence->object_count),
				   .open = PNN_NEW(int, influence->object_count),
				   .counts = PNN_NEW(double, influence->object_count + 1)};

	for (int tick = 0; tick < influence->tick_count; tick++)
	{
		sweep.presences = influence->by_tick + influence->tick_start[tick];
		sweep.runner_count = influence->tick_start[tick + 1] - influence->tick_start[tick];

		bool all_win = sweep.runner_count <= influence->criterion.k;

		pnn_poll_every(tick);
		for (int i = 0; i < sweep.runner_count; i++)
			sweep.runners[i].won = all_win;
		if (!all_win)
			sweep_tick(&sweep, tick);
		for (int i = 0; i < sweep.runner_count; i++)
			chances[sweep.presences[i] - influence->presences] =
				sweep.runners[i].won > NEARLY_CERTAIN ? 1 : sweep.runners[i].won;
	}
	pnn_free(sweep.runners);
	pnn_free(sweep.faint);
	pnn_free(sweep.open);
	pnn_free(sweep.counts);
	return chances;
}
