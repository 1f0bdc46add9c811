/*
 * Upper bounds on winning a tick, from histograms of the distances.
 *
 * An object in some bin wins only if fewer than k others are in earlier bins.
 * Dropping an object changes nothing in a world where it does not win.
 */
#include "core/prune/outsiders.h"

#include <string.h>

#define BINS 32

typedef struct Odds
{
	int bounds;
	double mass[BINS + 1]; /* the last bin is open-ended */
	double bound;
} Odds;

static void
fill_histogram(Odds *odds, const PnnBounds *bounds, double start, double bins_per_unit)
{
	const PnnLayer *layer = pnn_presence_layer(&bounds->presence);

	for (int i = 0; i < layer->count; i++)
	{
		double bin = (bounds->spread[i] - start) * bins_per_unit;

		odds->mass[(int) PNN_MIN(PNN_MAX(bin, 0), BINS)] += layer->probability[i];
	}
}

/*
 * Returns the probability that fewer than k objects are nearer than a bin's edge. `beyond` has each
 * object's chance to be farther.
 */
static double
chance_of_room(const double *beyond, int count, int k, double *tally)
{
	double sum = 0;

	memset(tally, 0, k * sizeof(*tally));
	tally[0] = 1;
	for (int i = 0; i < count; i++)
	{
		double before = PNN_MAX(1 - beyond[i], 0);

		for (int j = k - 1; j >= 0; j--)
			tally[j] = tally[j] * beyond[i] + (j > 0 ? tally[j - 1] * before : 0);
	}
	for (int j = 0; j < k; j++)
		sum += tally[j];
	return sum;
}

/* Others count as surely closer only if they are `lag` or more bins earlier. */
static void
bound_odds(Odds *odds, int count, int k, int lag)
{
	double *beyond = PNN_NEW_ZERO(double, count);
	double *tally = PNN_NEW(double, k);

	for (int edge = BINS; edge > -lag; edge--)
	{
		int bin = edge + lag - 1;

		for (int i = 0; i < count && edge >= 0; i++)
			beyond[i] += odds[i].mass[edge];
		if (bin > BINS)
			continue;

		/* The division below removes the object's own factor from this probability. */
		double room = chance_of_room(beyond, count, k, tally);

		for (int i = 0; i < count; i++)
			if (odds[i].mass[bin] > 0)
				odds[i].bound += odds[i].mass[bin] * fmin(1, room / beyond[i]);
		pnn_poll();
	}
	pnn_free(beyond);
	pnn_free(tally);
}

static int
compare_odds(const void *a, const void *b)
{
	return PNN_ORDER((*(const Odds *const *) a)->bound, (*(const Odds *const *) b)->bound);
}

int
pnn_set_aside_outsiders(PnnBounds *all_bounds, int count, int k, double cutoff, double radius,
						double risk)
{
	double start = INFINITY;

	for (int i = 0; i < count; i++)
		start = fmin(start, all_bounds[i].presence.nearest);

	double width = (cutoff - start) / BINS;

	if (count <= k || !(width > 1e-300) || isinf(width))
		return count;

	/* An uncertain place blurs each distance by its radius. */
	int lag = 1 + (radius > 0 ? (int) fmin(2 * radius / width + 1.001, BINS + 1) : 0);
	Odds *odds = PNN_NEW_ZERO(Odds, count);
	Odds **order = PNN_NEW(Odds *, count);
	PnnBounds *given = pnn_copy(all_bounds, count, sizeof(PnnBounds));
	int kept = count;

	for (int i = 0; i < count; i++)
	{
		odds[i].bounds = i;
		order[i] = &odds[i];
		fill_histogram(&odds[i], &all_bounds[i], start, 1 / width);
	}
	bound_odds(odds, count, k, lag);
	pnn_sort(order, count, sizeof(Odds *), compare_odds);
	for (int i = 0; i < count && order[i]->bound <= risk; i++)
	{
		risk -= order[i]->bound;
		all_bounds[--kept] = given[order[i]->bounds];
		order[i]->bounds = -1;
	}
	for (int i = 0, next = 0; i < count; i++)
		if (odds[i].bounds >= 0)
			all_bounds[next++] = given[i];
	pnn_free(odds);
	pnn_free(order);
	pnn_free(given);
	return kept;
}
