/*
 * Exact chances to be among the k nearest at one tick, in polynomial time.
 *
 * At one tick and for one position of the place, objects are independent. A
 * sweep outward from the place keeps each one's chance to be closer than the
 * current distance; how many are closer follows a Poisson binomial distribution.
 */
#include "core/exact/instant.h"

/* A tick with more states than this ignores up to IGNORED_MASS of their long thin tails. */
#define FEW_STATES 256
#define IGNORED_MASS 2e-14

/* Anything nearer to 1 is a certainty that has been summed up in pieces. */
#define NEARLY_CERTAIN (1 - 1e-13)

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
} Runner;

typedef struct Sweep
{
	const PnnInfluenceSet *influence;
	const PnnPresence *const *presences;
	int runner_count;
	Runner *runners;
	Event *heap;
	size_t event_count;

	int passed_count; /* runners that are surely closer */
	int *open;		  /* those that may be */
	int open_count;
	double *counts; /* the chances that 0, 1, ... of them are */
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

/* A heap, because the sweep seldom needs more than the nearest few. */
static void
gather_events(Sweep *sweep, const PnnPoint *place, double negligible)
{
	size_t count = 0;

	for (int i = 0; i < sweep->runner_count; i++)
	{
		const PnnPresence *presence = sweep->presences[i];
		const PnnLayer *layer = pnn_presence_layer(presence);
		size_t first = count;

		pnn_poll();
		for (int s = 0; s < layer->count; s++)
			if (layer->probability[s] > negligible)
				sweep->heap[count++] =
					(Event){place == NULL ? presence->distance[s]
										  : pnn_distance(sweep->influence->space, *place,
														 presence->points[s]),
							layer->probability[s], i};
		sweep->runners[i].closer = 0;
		sweep->runners[i].events_left = (int) (count - first);
	}
	for (size_t i = count / 2; i-- > 0;)
	{
		pnn_poll_every(i);
		sift_down(sweep->heap, count, i);
	}
	sweep->event_count = count;
	sweep->passed_count = 0;
	sweep->open_count = 0;
}

/* The chance that fewer than k of the others are closer. */
static double
chance_of_room(const Sweep *sweep, int runner)
{
	int room = sweep->influence->criterion.k - sweep->passed_count;
	double *counts = sweep->counts;
	double chance = 0;
	int length = 1;

	if (room <= 0 || room > sweep->open_count)
		return room > 0;
	counts[0] = 1;
	for (int i = 0; i < sweep->open_count; i++)
	{
		if (sweep->open[i] == runner)
			continue;

		double closer = sweep->runners[sweep->open[i]].closer;

		if (length < room)
			counts[length++] = 0;
		for (int n = length - 1; n > 0; n--)
			counts[n] = counts[n] * (1 - closer) + counts[n - 1] * closer;
		counts[0] *= 1 - closer;
	}
	for (int n = 0; n < length; n++)
		chance += counts[n];
	return chance;
}

static void
pass_event(Sweep *sweep, const Event *event)
{
	Runner *runner = &sweep->runners[event->runner];
	int position = 0;

	if (runner->closer == 0)
		sweep->open[sweep->open_count++] = event->runner;
	runner->closer = PNN_MIN(runner->closer + event->mass, 1);
	if (--runner->events_left > 0)
		return;
	while (sweep->open[position] != event->runner)
		position++;
	sweep->open[position] = sweep->open[--sweep->open_count];
	sweep->passed_count++;
}

/* Events at the same distance all win or lose before any of them counts as closer. */
static void
sweep_outward(Sweep *sweep, const PnnPoint *place, double weight, double negligible)
{
	Event *heap = sweep->heap;
	double room = 1;

	gather_events(sweep, place, negligible);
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
	}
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
		sweep_outward(sweep, NULL, 1, negligible);
	else
	{
		const PnnLayer *layer = pnn_presence_layer(influence->place[tick]);

		for (int s = 0; s < layer->count; s++)
			if (layer->probability[s] > negligible)
				sweep_outward(sweep, &influence->place[tick]->points[s], layer->probability[s],
							  negligible / layer->probability[s]);
	}
	pnn_free(sweep->heap);
}

double *
pnn_instant_chances(const PnnInfluenceSet *influence)
{
	double *chances = PNN_NEW(double, influence->presence_count);
	Sweep sweep = {.influence = influence,
				   .runners = PNN_NEW(Runner, influence->object_count),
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
	pnn_free(sweep.open);
	pnn_free(sweep.counts);
	return chances;
}
