/* Finds episodes from the mean paths and the radii that hold most of the probability. */
#include "core/within/episode.h"

#include <float.h>

/*
 * Returns by how much the likely balls fail to come within the distance, at a fraction of the
 * interval.
 */
static double
shortfall(const PnnPoint gaps[2], const double reaches[2], double fraction)
{
	return pnn_length(pnn_blend(gaps[0], gaps[1], fraction)) -
		   (reaches[0] + fraction * (reaches[1] - reaches[0]));
}

/* The shortfall is convex. This returns the fraction at which it is least. */
static double
closest_fraction(const PnnPoint gaps[2], const double reaches[2])
{
	PnnPoint way = pnn_add(gaps[1], -1, gaps[0]);
	double square = pnn_dot(way, way);
	double growth = reaches[1] - reaches[0];

	if (growth * growth >= square)
		return growth > 0;

	double abreast = -pnn_dot(gaps[0], way) / square;
	double aside = pnn_length(pnn_add(gaps[0], abreast, way));

	return fmin(fmax(abreast + growth * aside / sqrt(square * (square - growth * growth)), 0), 1);
}

/*
 * The clouds of two ensembles thin out towards their edges, so their radii add like standard
 * deviations. A chain may have half of its probability on the rim, so its radius adds in full.
 */
static double
joint_radius(const PnnLayerBall *a, const PnnLayerBall *b, bool has_chain)
{
	return has_chain
			   ? a->likely_radius + b->likely_radius
			   : sqrt(a->likely_radius * a->likely_radius + b->likely_radius * b->likely_radius);
}

static int64_t
round_outward(const PnnIntervals *intervals, double fraction, int end, int64_t grain)
{
	const int64_t *times = intervals->times;
	int64_t time = times[0] + (int64_t) (fraction * (double) (times[1] - times[0]));

	if (fraction == end)
		return times[end];
	time = (pnn_floor_divide(time, grain) + end) * grain;
	return PNN_MIN(PNN_MAX(time, times[0]), times[1]);
}

/*
 * Sets the times of possible contact in an interval, rounded outward. Returns false if there are
 * none.
 */
static bool
find_possible_contact(const PnnIntervals *intervals, double distance, int64_t grain,
					  int64_t times[2])
{
	bool has_chain =
		!pnn_leg_is_ensemble(intervals->legs[0]) || !pnn_leg_is_ensemble(intervals->legs[1]);
	PnnPoint gaps[2];
	double reaches[2];

	for (int end = 0; end < 2; end++)
	{
		gaps[end] = pnn_interval_gap(intervals, end);
		reaches[end] = distance + joint_radius(&intervals->balls[0][end], &intervals->balls[1][end],
											   has_chain);
	}

	double length = (double) (intervals->times[1] - intervals->times[0]);
	double closest = closest_fraction(gaps, reaches);

	if (shortfall(gaps, reaches, closest) > 0)
		return false;
	for (int end = 0; end < 2; end++)
	{
		double inside = shortfall(gaps, reaches, end) > 0 ? closest : end;
		double outside = end;

		for (int round = 0;
			 round < DBL_MANT_DIG && fabs(outside - inside) * length > (double) grain; round++)
			*(shortfall(gaps, reaches, (inside + outside) / 2) > 0 ? &outside : &inside) =
				(inside + outside) / 2;
		times[end] = round_outward(intervals, outside, end, grain);
	}
	return true;
}

static void
add_times(PnnEpisodes *episodes, const PnnWalk *walk, int64_t max_break, const int64_t times[2])
{
	if (episodes->count > 0 &&
		times[0] - episodes->items[episodes->count - 1].last <= max_break + pnn_walk_slack(walk))
	{
		episodes->items[episodes->count - 1].last = times[1];
		return;
	}
	PNN_RESERVE(episodes->items, episodes->capacity, episodes->count + 1);
	episodes->items[episodes->count++] = (PnnSpan){times[0], times[1]};
}

static void
add_possible_contacts(PnnEpisodes *episodes, const PnnWalk *walk, int64_t max_break)
{
	const PnnPair *pair = walk->pair;
	const PnnIntervals *intervals = &walk->intervals;
	const PnnLayerBall *balls = intervals->balls[0];
	int64_t grain = PNN_MIN(walk->stretches[0]->piece->trajectory.header->clock.step, PNN_SECOND);
	int64_t times[2];

	if (pnn_pair_shape(pair) == NULL)
	{
		if (find_possible_contact(intervals, pair->distance, grain, times))
			add_times(episodes, walk, max_break, times);
		return;
	}

	PnnSurroundings around = pnn_walk_surroundings(
		walk, pair->distance + PNN_MAX(balls[0].likely_radius, balls[1].likely_radius));
	PnnParts *parts = &episodes->scratch;

	parts->count = 0;
	pnn_add_contacts(&around, balls[0].centre, balls[1].centre, parts);
	for (size_t i = 0; i < parts->count; i++)
		add_times(episodes, walk, max_break,
				  (int64_t[]){round_outward(intervals, parts->items[i].from, 0, grain),
							  round_outward(intervals, parts->items[i].to, 1, grain)});
}

void
pnn_find_episodes(const PnnPair *pair, const PnnMeetingRules *rules, int64_t first, int64_t last,
				  PnnEpisodes *episodes)
{
	PnnWalk walk = pnn_pair_walk(pair, first, last);
	size_t kept = 0;

	episodes->count = 0;
	while (pnn_walk_on(&walk))
		if (walk.proximity == PNN_ALWAYS_WITHIN)
			add_times(episodes, &walk, rules->max_break, walk.intervals.times);
		else if (walk.proximity == PNN_MAYBE_WITHIN)
			add_possible_contacts(episodes, &walk, rules->max_break);
	pnn_walk_end(&walk);
	for (size_t i = 0; i < episodes->count; i++)
		if (episodes->items[i].last - episodes->items[i].first >= rules->min_duration)
			episodes->items[kept++] = episodes->items[i];
	episodes->count = kept;
}
