/*
 * The extent holds the bulk of the fixes and every *trip*: a stretch of several
 * plausible moves, which bad fixes seldom produce. Other fixes count if they lie
 * near those and no jump leads to or from them.
 */
#include "core/learn/extent.h"

#include "core/learn/parameters.h"

#define BULK_TAIL 0.05
#define RARE_TAIL 0.01

/* A trip through so many places counts wherever it is. */
#define LONG_TRIP 20

/* How far out other fixes may lie, in multiples of the size of the bulk and the trips. */
#define FENCE 2.0

/* Opposite its centre, a chart's stretch has no bound. */
#define MOST_STRETCH 5

typedef struct Places
{
	PnnPoint *points;
	uint8_t *trip_length; /* in places; 0 for one on no trip */
	size_t count;
} Places;

typedef struct Judge
{
	PnnSpace space;
	PnnPlausible plausible;
} Judge;

/* Whether the fix `offset` places from this one exists and is out of its reach. */
static bool
is_jump(const Judge *judge, const PnnFixRun *run, int fix, int offset)
{
	if (fix + offset < 0 || fix + offset >= run->count)
		return false;

	const PnnPing *here = &run->fixes[fix];
	double distance = pnn_distance(judge->space, here->point, here[offset].point);

	return distance * PNN_SECOND >
		   judge->plausible.max_speed * fabs((double) (here[offset].time - here->time));
}

/* The track jumps away on that side, and not for one bad fix or two. */
static bool
is_cut_off(const Judge *judge, const PnnFixRun *run, int fix, int side)
{
	return is_jump(judge, run, fix, side) && is_jump(judge, run, fix, 2 * side) &&
		   is_jump(judge, run, fix, 3 * side);
}

/* Adds the distinct places of the unbroken stretch that starts at `first`; returns its end. */
static int
add_stretch(Places *places, const Judge *judge, const PnnFixRun *run, int first)
{
	size_t start = places->count;
	int last = first;

	places->points[places->count++] = run->fixes[first].point;
	while (last + 1 < run->count && !is_jump(judge, run, last, 1) &&
		   run->fixes[last + 1].time - run->fixes[last].time <= judge->plausible.max_gap)
	{
		last++;
		if (pnn_squared_distance(run->fixes[last].point, run->fixes[last - 1].point) > 0)
			places->points[places->count++] = run->fixes[last].point;
	}

	bool is_minor = 2 * (last - first + 1) < run->count;
	bool is_stray =
		is_minor && (is_cut_off(judge, run, first, -1) || is_cut_off(judge, run, last, 1));
	bool is_trip = places->count - start > PNN_TRIP_MOVES && !is_stray;

	for (size_t i = start; i < places->count; i++)
		places->trip_length[i] = is_trip ? (uint8_t) (places->count - start) : 0;
	if (!is_trip && is_minor && (is_jump(judge, run, first, -1) || is_jump(judge, run, last, 1)))
		places->count = start;
	return last + 1;
}

static Places
plausible_places(const PnnFixSample *sample, const Judge *judge)
{
	Places places = {PNN_NEW(PnnPoint, sample->fix_count + 1),
					 PNN_NEW_ZERO(uint8_t, sample->fix_count + 1), 0};

	for (size_t r = 0; r < sample->run_count; r++)
	{
		pnn_poll();
		for (int first = 0; first < sample->runs[r]->count;)
			first = add_stretch(&places, judge, sample->runs[r], first);
	}
	if (places.count == 0)
		places.points[places.count++] = sample->run_count > 0
											? sample->runs[0]->fixes[0].point
											: pnn_point_at(sample->space, (PnnPoint){{0, 0, 0}});
	return places;
}

static PnnPoint
quantile_point(const Places *places, double share)
{
	double *values = PNN_NEW(double, places->count);
	PnnPoint point;

	for (int axis = 0; axis < 3; axis++)
	{
		for (size_t i = 0; i < places->count; i++)
			values[i] = places->points[i].v[axis];
		point.v[axis] = pnn_quantile(values, places->count, share);
	}
	pnn_free(values);
	return point;
}

static void
include_point(PnnBox *box, PnnPoint point)
{
	PnnBox other = pnn_box_of_point(point);

	pnn_box_include(box, &other);
}

static PnnBox
box_without_tails(const Places *places, double tail)
{
	PnnBox box = pnn_box_of_point(quantile_point(places, tail));

	include_point(&box, quantile_point(places, 1 - tail));
	return box;
}

static bool
is_near(const PnnBox *box, PnnPoint point, double distance)
{
	PnnBox other = pnn_box_of_point(point);

	return pnn_box_min_distance(PNN_PLANE, box, &other) <= distance;
}

static PnnBox
box_of_places(const Places *places, double farthest)
{
	PnnBox nearly_all = box_without_tails(places, RARE_TAIL);
	PnnBox core = box_without_tails(places, BULK_TAIL);

	for (size_t i = 0; i < places->count; i++)
		if (places->trip_length[i] >= LONG_TRIP ||
			(places->trip_length[i] > 0 && is_near(&nearly_all, places->points[i], farthest)))
			include_point(&core, places->points[i]);

	PnnBox box = core;

	for (size_t i = 0; i < places->count; i++)
		if (is_near(&core, places->points[i], FENCE * pnn_longest_side(&core)))
			include_point(&box, places->points[i]);
	return box;
}

static double
stretch_at_edge(const Places *places)
{
	double *angles = PNN_NEW(double, places->count);

	for (size_t i = 0; i < places->count; i++)
		angles[i] =
			sqrt(pnn_squared_distance(places->points[i], (PnnPoint){{0}})) / PNN_EARTH_RADIUS;

	double angle = pnn_quantile(angles, places->count, 1 - BULK_TAIL);

	pnn_free(angles);
	return angle > 0 ? angle / fmax(sin(angle), angle / MOST_STRETCH) : 1;
}

PnnExtent
pnn_find_extent(const PnnFixSample *sample, PnnPlausible plausible)
{
	Places places = plausible_places(sample, &(Judge){sample->space, plausible});
	PnnExtent extent = {0};

	if (sample->space == PNN_SPHERE)
		extent.centre = pnn_coordinates_of(PNN_SPHERE, quantile_point(&places, 0.5));
	extent.chart = pnn_chart(sample->space, extent.centre);
	for (size_t i = 0; i < places.count; i++)
		places.points[i] = pnn_chart_flatten(&extent.chart, places.points[i]);
	extent.box = box_of_places(&places, plausible.farthest);
	extent.stretch = sample->space == PNN_SPHERE ? stretch_at_edge(&places) : 1;
	pnn_free(places.points);
	pnn_free(places.trip_length);
	return extent;
}
