/* Decides whether two legs are a convoy, and makes the paths of their separation. */
#include "core/trajectory/convoy.h"

#include "core/leg/certain.h"
#include "core/trajectory/separation.h"

/*
 * A pair is examined only if its chords drift apart by less than this many times their length
 * during one leg.
 */
#define MOST_DRIFT 2.0

/*
 * A pair is a convoy if its separation is small and steady compared with the longest leg nearby, or
 * with the width of their cloud if that is larger. Cars that happen to share a street seldom keep
 * their gap so well for three legs running.
 */
#define SMALL_SHARE 0.25
#define STEADY_SHARE 0.04

/*
 * The pair is treated as independent unless that would be a clear loss: the separation's spread
 * must be below this share of the independent one.
 */
#define GAIN_SHARE 0.8

/* A separation that changes by so many times the widest scale allowed is not worth estimating. */
#define MOST_CHANGE 5

/* With fewer fixes in all, or of each among the other's, a steady separation may be chance. */
#define LEAST_FIXES 6
#define LEAST_WITNESSES 2

/* A fix is ignored if its time is more than this many legs away. */
#define FARTHEST_FIX 8.0

bool pnn_finds_convoys = true;

/*
 * Returns paths that follow a bivariate Student's t with four degrees of freedom. Its heavy tails
 * allow for a scale that was estimated from only a few fixes.
 */
static const PnnCloud *
standard_cloud(void)
{
	static PnnCloud cloud;
	double direction[2] = {1, 0};

	if (cloud.radii.all > 0)
		return &cloud;
	for (int path = 0; path < PNN_PATHS; path++)
	{
		double radius = 2 * sqrt(1 / sqrt((path + 0.5) / PNN_PATHS) - 1);
		double x = direction[0];

		for (int axis = 0; axis < 2; axis++)
			cloud.rows[axis][path] = radius * direction[axis];
		direction[0] = PNN_GOLDEN_COSINE * x - PNN_GOLDEN_SINE * direction[1];
		direction[1] = PNN_GOLDEN_SINE * x + PNN_GOLDEN_COSINE * direction[1];
	}
	cloud.radii = pnn_radii(cloud.rows[0], cloud.rows[1]);
	return &cloud;
}

static int64_t
end_time(const PnnLeg *leg, int end)
{
	return leg->times[end ? leg->ends.ticks : 0];
}

static PnnPoint
end_point(const PnnLeg *leg, int end)
{
	return leg->balls[end ? leg->ends.ticks : 0].centre;
}

static PnnPoint
on_chord(const PnnLeg *leg, int64_t time)
{
	return pnn_blend(end_point(leg, 0), end_point(leg, 1),
					 pnn_fraction(time, end_time(leg, 0), end_time(leg, 1)));
}

static PnnPoint
on_mean_path(const PnnLeg *leg, int64_t time)
{
	int offset = PNN_MIN(pnn_layer_before(leg, time), leg->ends.ticks - 1);

	return pnn_blend(leg->balls[offset].centre, leg->balls[offset + 1].centre,
					 pnn_fraction(time, leg->times[offset], leg->times[offset + 1]));
}

/* Returns how far the separation would spread if the two legs were independent. */
static double
independent_radius(const PnnTraveller pair[2])
{
	double square = 0;

	for (int side = 0; side < 2; side++)
	{
		double radius = pair[side].leg->balls[pair[side].leg->ends.ticks / 2].likely_radius;

		square += radius * radius;
	}
	return sqrt(square);
}

/* This is a quick test that nearly all unrelated pairs fail. */
static bool
run_side_by_side(const PnnTraveller pair[2], int64_t start, int64_t end, int64_t duration)
{
	const PnnLeg *first = pair[0].leg;
	const PnnLeg *second = pair[1].leg;
	double size = fmax(sqrt(fmax(pnn_squared_distance(end_point(first, 0), end_point(first, 1)),
								 pnn_squared_distance(end_point(second, 0), end_point(second, 1)))),
					   independent_radius(pair));
	PnnPoint from = pnn_add(on_chord(second, start), -1, on_chord(first, start));
	PnnPoint to = pnn_add(on_chord(second, end), -1, on_chord(first, end));

	return pnn_length(pnn_blend(from, to, 0.5)) <= SMALL_SHARE * size &&
		   sqrt(pnn_squared_distance(from, to)) <=
			   MOST_DRIFT * size * pnn_fraction(end, start, start + duration);
}

/* The plane and the unit of time in which the separation is estimated. */
typedef struct Chart
{
	PnnPoint origin;
	PnnPoint axes[2];
	int64_t start; /* the start of the time that the legs share */
	double duration;
} Chart;

static double
chart_time(const Chart *chart, int64_t time)
{
	return (double) (time - chart->start) / chart->duration + FARTHEST_FIX + 1;
}

/*
 * Collects the fixes around both legs and returns their number. Adds the mean variance of each
 * object's fixes to `error`.
 */
static int
gather_fixes(const PnnTraveller pair[2], const Chart *chart, PnnPairFix *fixes, double *error)
{
	int count = 0;

	for (int side = 0; side < 2; side++)
	{
		const PnnTrajectory *piece = pair[side].piece;
		int from = pair[side].location.fix;
		int first = from - (from > 0 || piece->timed->before_count > 0);
		int last = from + 1 + (from + 2 < piece->fix_count || piece->timed->sequel == PNN_LEG);

		for (int fix = first; fix <= last; fix++)
		{
			PnnPosition position = pnn_trajectory_position(piece, fix);
			PnnPoint offset = pnn_add(position.point, -1, chart->origin);

			if (fix == from || fix == from + 1)
				*error += position.deviation * position.deviation / 2;
			if (fabs((double) (position.time - chart->start)) <= FARTHEST_FIX * chart->duration)
				fixes[count++] = (PnnPairFix){
					side,
					chart_time(chart, position.time),
					{pnn_dot(offset, chart->axes[0]), pnn_dot(offset, chart->axes[1])}};
		}
	}
	return count;
}

static PnnPoint
point_of(const PnnPairFix *fix)
{
	return (PnnPoint){{fix->position[0], fix->position[1]}};
}

static double
longest_leg(const PnnPairFix *fixes, int count)
{
	double square = 0;

	for (const PnnPairFix *fix = fixes + 1; fix < fixes + count; fix++)
	{
		/*
		 * A longer interval covers more ground, so its length is scaled down to the duration of
		 * this leg.
		 */
		double legs = fmax(fix->time - fix[-1].time, 1);

		if (fix->side == fix[-1].side)
			square = fmax(square,
						  pnn_squared_distance(point_of(fix), point_of(fix - 1)) / (legs * legs));
	}
	return sqrt(square);
}

/*
 * Wherever a fix falls into a leg of the other object, its gap to that leg's chord must be like the
 * previous one, apart from what the leg may bend. Each object needs some such fixes, or nothing
 * shows how the gap behaves.
 */
static bool
keep_their_gap(const PnnPairFix *fixes, int count, double most_change, double leg_length)
{
	PnnPoint previous = {{0}};
	double previous_bend = INFINITY;
	int witnesses[2] = {0};

	for (const PnnPairFix *fix = fixes; fix < fixes + count; fix++)
		for (const PnnPairFix *to = fixes + 1; to < fixes + count; to++)
		{
			if (to->side == fix->side || to[-1].side == fix->side || fix->time < to[-1].time ||
				fix->time > to->time)
				continue;

			double duration = to->time - to[-1].time;
			double fraction = (fix->time - to[-1].time) / duration;
			double bend = fraction * (1 - fraction) * leg_length * fmax(duration, 1);
			PnnPoint gap = pnn_scale(
				fix->side ? 1 : -1,
				pnn_add(point_of(fix), -1, pnn_blend(point_of(to - 1), point_of(to), fraction)));

			if (sqrt(pnn_squared_distance(gap, previous)) > most_change + bend + previous_bend)
				return false;
			previous = gap;
			previous_bend = bend;
			witnesses[fix->side]++;
			break;
		}
	return PNN_MIN(witnesses[0], witnesses[1]) >= LEAST_WITNESSES;
}

/* The separation of a convoy during the time that its legs share. */
typedef struct Separation
{
	Chart chart;
	int64_t times[PNN_SEPARATION_TIMES];
	PnnSeparationEstimate estimates[PNN_SEPARATION_TIMES];
	double error; /* the variance that the errors of the fixes add */
} Separation;

static bool
is_small_and_steady(const PnnTraveller pair[2], Separation *separation)
{
	PnnPairFix fixes[PNN_MOST_PAIR_FIXES];
	double times[PNN_SEPARATION_TIMES];
	int count = gather_fixes(pair, &separation->chart, fixes, &separation->error);
	double radius = independent_radius(pair);
	double length = longest_leg(fixes, count);
	double way = fmax(length, 2 * radius);
	double steady = STEADY_SHARE * way;
	double gainful = GAIN_SHARE * radius / standard_cloud()->radii.likely;
	const double *mean = separation->estimates[1].mean;

	for (int t = 0; t < PNN_SEPARATION_TIMES; t++)
		times[t] = chart_time(&separation->chart, separation->times[t]);
	return count >= LEAST_FIXES && keep_their_gap(fixes, count, MOST_CHANGE * steady, length) &&
		   pnn_estimate_separation(fixes, count, times,
								   fmin(steady * steady, gainful * gainful - separation->error),
								   separation->estimates) &&
		   pnn_length((PnnPoint){{mean[0], mean[1]}}) <= SMALL_SHARE * way;
}

static PnnLeg *
follower_leg(const PnnModel *model, const PnnLeg *leader, const Separation *separation)
{
	const PnnCloud *cloud = standard_cloud();
	const PnnPoint *axes = separation->chart.axes;
	PnnEnsemble follower = {.ends = {{end_time(leader, 0)}, {end_time(leader, 1)}},
							.axes = {axes[0], axes[1]},
							.moves = PNN_SEPARATION_TIMES - 1};

	for (int t = 0; t < PNN_SEPARATION_TIMES; t++)
	{
		const PnnSeparationEstimate *estimate = &separation->estimates[t];
		PnnPoint centre = on_chord(leader, separation->times[t]);
		double spread = sqrt(estimate->variance + separation->error);

		for (int axis = 0; axis < 2; axis++)
			centre = pnn_add(centre, estimate->mean[axis], axes[axis]);
		follower.waypoints[t] =
			(PnnWaypoint){separation->times[t],
						  centre,
						  {spread, spread},
						  {cloud->rows[0], cloud->rows[1]},
						  {spread * cloud->radii.all, spread * cloud->radii.likely}};
	}
	return pnn_ensemble_leg(model, &follower);
}

static bool
is_on_derived_leg(const PnnTraveller *traveller)
{
	return traveller->location.phase == PNN_ON_LEG && pnn_leg_is_ensemble(traveller->leg);
}

bool
pnn_convoy_legs(const PnnTraveller pair[2], PnnLeg *legs[2])
{
	if (!pnn_finds_convoys || !is_on_derived_leg(&pair[0]) || !is_on_derived_leg(&pair[1]))
		return false;

	const PnnLeg *lead = pair[0].leg;
	int64_t start = PNN_MAX(end_time(lead, 0), end_time(pair[1].leg, 0));
	int64_t end = PNN_MIN(end_time(lead, 1), end_time(pair[1].leg, 1));
	int64_t duration = PNN_MAX(end_time(lead, 1) - end_time(lead, 0),
							   end_time(pair[1].leg, 1) - end_time(pair[1].leg, 0));

	if (end - start < 2 || !run_side_by_side(pair, start, end, duration))
		return false;

	Separation separation = {
		{on_mean_path(lead, start), .start = start, .duration = (double) duration},
		{start, start + (end - start) / 2, end}};
	Chart *chart = &separation.chart;

	pnn_heading_axes(lead->space, chart->origin,
					 pnn_add(end_point(lead, 1), -1, end_point(lead, 0)), chart->axes);
	if (!is_small_and_steady(pair, &separation))
		return false;
	legs[0] = pnn_straight_leg(lead->space, start, chart->origin, end, on_mean_path(lead, end));
	legs[1] = follower_leg(lead->model, legs[0], &separation);
	return true;
}
