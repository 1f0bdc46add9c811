/* The paths of a forecast. */
#include "core/leg/forecast.h"

#include <string.h>

/*
 * Between fixes that are closer in time than this share of the usual interval, noise would be
 * mistaken for speed.
 */
#define LEAST_INTERVAL_SHARE 0.02

/* Fixes are never quite regular, so a look back may fall short by this share of an interval. */
#define LOOK_BACK_SLACK 0.4

/* A velocity that was measured over more usual intervals than this counts as no staler. */
#define MOST_STALENESS 4

/* This radius holds 90% of a standard bivariate normal distribution. */
#define NORMAL_RADIUS_90 2.146

/*
 * A move is split into at most MOST_PARTS, until it departs from its curve by no more than MOST_CUT
 * spreads.
 */
#define MOST_PARTS 4
#define MOST_CUT 0.25

/*
 * The 90% region reaches this many times as far as a curve is expected to depart from the mean.
 * Between two horizons the region changes linearly, and a parabola is up to twice as far out.
 */
#define CURVE_MARGIN 2

/* An ensemble has room for this many extra moves. */
#define SPARE_MOVES (PNN_MAX_WAYPOINTS - PNN_FORECAST_MOVES - 2)

_Static_assert(SPARE_MOVES >= 0, "an ensemble must hold a forecast");

/* The past velocities are measured over these numbers of usual intervals. */
static const int look_backs[PNN_VELOCITIES - PNN_PAST_VELOCITIES] = {2, 4, 8,
																	 PNN_FORECAST_FIXES - 1};

/* The forecast at one horizon, as distances along the course's axes. */
typedef struct Moment
{
	int64_t age;
	double mean[2];
	double spread[2];
	const PnnQuantiles *quantiles;
} Moment;

/* A forecast's leg while it is being built. */
typedef struct Builder
{
	const PnnModel *model;
	PnnForecastBound bound;
	PnnEnsemble ensemble;
	double before[PNN_WAYPOINT_VALUES]; /* where the paths were at the last waypoint */
} Builder;

static double
seconds_between(const PnnMovement *movement, const PnnPosition *from, const PnnPosition *to)
{
	return fmax(pnn_in_seconds(to->time - from->time),
				fmin(LEAST_INTERVAL_SHARE * pnn_in_seconds(movement->usual_interval), 1));
}

static PnnPoint
velocity(const PnnMovement *movement, const PnnPosition *from, const PnnPosition *to)
{
	return pnn_scale(1 / seconds_between(movement, from, to), pnn_add(to->point, -1, from->point));
}

/*
 * Returns the latest fix that is this many usual intervals before the last one, or the first fix if
 * there is none.
 */
static const PnnPosition *
look_back(const PnnMovement *movement, const PnnPosition *first, const PnnPosition *last,
		  int intervals)
{
	double duration = (intervals - LOOK_BACK_SLACK) * (double) movement->usual_interval;
	const PnnPosition *fix = last;

	while (fix > first && (double) (last->time - fix->time) < duration)
		fix--;
	return fix;
}

static double
square(double value)
{
	return value * value;
}

PnnCourse
pnn_course(PnnSpace space, const PnnMovement *movement, const PnnPosition *fixes, int count)
{
	const PnnPosition *last = &fixes[count - 1];
	const PnnPosition *recent = look_back(movement, fixes, last, 1);
	double interval = pnn_in_seconds(movement->usual_interval);
	double seconds = seconds_between(movement, recent, last);
	PnnPoint velocities[PNN_VELOCITIES];
	PnnPoint *present = &velocities[PNN_REPORTED_VELOCITY];

	*present = velocities[PNN_RECENT_VELOCITY] = velocity(movement, recent, last);
	velocities[PNN_LATEST_VELOCITY] = velocity(movement, last - (count > 1), last);
	for (int i = PNN_PAST_VELOCITIES; i < PNN_VELOCITIES; i++)
		velocities[i] = velocity(
			movement, look_back(movement, fixes, last, look_backs[i - PNN_PAST_VELOCITIES]), last);

	bool is_reported = pnn_apply_report(space, &movement->reports, last, present);
	PnnCourse course = {*last, .is_seen_once = count == 1, .speed = pnn_length(*present)};

	pnn_heading_axes(space, last->point, *present, course.axes);
	for (int i = 0; i < PNN_VELOCITIES; i++)
		for (int axis = 0; axis < 2; axis++)
		{
			course.velocities[axis][i] = pnn_dot(velocities[i], course.axes[axis]) -
										 (i > 0 ? course.velocities[axis][0] : 0);
			course.terms[i] += square(course.velocities[axis][i]);
		}
	course.terms[PNN_FLEET_TERM] = square(movement->usual_length / interval);
	course.terms[PNN_SHORT_HISTORY_TERM] =
		count <= 2 ? square(course.speed)
				   : course.terms[PNN_VELOCITIES - 1] * (count < PNN_FORECAST_FIXES);
	course.terms[PNN_STALE_TERM] =
		is_reported ? 0 : square(course.speed) * fmin(seconds / interval, MOST_STALENESS);
	course.terms[PNN_VELOCITY_DOUBT_TERM] =
		(square(last->deviation) + square(recent->deviation)) / square(fmax(seconds, interval));
	for (const PnnPosition *fix = fixes; fix < last; fix++)
		course.way += sqrt(pnn_squared_distance(fix[0].point, fix[1].point));
	course.terms[PNN_TRAVEL_TERM] = square(course.way / seconds_between(movement, fixes, last));
	return course;
}

PnnActivity
pnn_activity_of(const PnnForecastModel *forecast, const PnnCourse *course)
{
	int activity = PNN_STANDING;

	while (activity < PNN_FASTER_THAN_KNOWN && course->speed >= forecast->top_speeds[activity])
		activity++;
	return course->is_seen_once ? PNN_SEEN_ONCE : (PnnActivity) activity;
}

/*
 * Below the usual interval, the gains are mostly those of that interval, for lack of fixes to
 * learn from. On a curve they should be others, and this is the spread that covers the difference.
 */
static double
curve_doubt(const PnnHorizon *horizons, const PnnCourse *course, int number, int axis)
{
	const PnnHorizon *usual = &horizons[PNN_USUAL_HORIZON];

	return number >= PNN_USUAL_HORIZON
			   ? 0
			   : (pnn_mean_velocity(usual, course, axis) -
				  pnn_mean_velocity(usual + 1, course, axis)) *
					 (1 - pnn_horizon_intervals(number)) * CURVE_MARGIN /
					 fmax(pnn_radius_90(&horizons[number].spread.quantiles), PNN_LEAST_SPREAD);
}

static Moment
moment_at(const PnnMovement *movement, const PnnCourse *course, int number)
{
	const PnnForecastModel *forecast = &movement->forecast;
	const PnnHorizon *horizons = forecast->horizons[pnn_activity_of(forecast, course)];
	const PnnHorizon *horizon = &horizons[PNN_MIN(number, PNN_HORIZONS - 1)];
	Moment moment = {pnn_horizon_age(movement, number), .quantiles = &horizon->spread.quantiles};
	double seconds = pnn_in_seconds(moment.age);

	for (int axis = 0; axis < 2; axis++)
	{
		moment.mean[axis] = seconds * pnn_mean_velocity(horizon, course, axis);
		moment.spread[axis] = sqrt(
			square(seconds) * pnn_squared_spread(&horizon->spread.weights, axis, course->terms) +
			square(seconds * curve_doubt(horizons, course, number, axis)) +
			square(movement->least_spread));
	}

	/* An object may be expected to return to where it was, but not to go back beyond that. */
	moment.mean[PNN_ALONG] = fmax(moment.mean[PNN_ALONG], -course->way);
	return moment;
}

bool
pnn_forecast_holds(const PnnModel *model, const PnnCourse *course, const PnnPosition *later)
{
	const PnnMovement *movement = model->movement;
	int64_t age = later->time - course->start.time;
	int number = 1;

	while (number < PNN_FORECAST_MOVES - 1 && pnn_horizon_age(movement, number) < age)
		number++;

	Moment ends[2] = {moment_at(movement, course, number - 1), moment_at(movement, course, number)};
	double share = pnn_fraction(age, ends[0].age, ends[1].age);
	double error =
		square(NORMAL_RADIUS_90) * (square(course->start.deviation) + square(later->deviation));
	PnnPoint way = pnn_add(later->point, -1, course->start.point);
	double miss = 0;

	for (int axis = 0; axis < 2; axis++)
	{
		double mean = (1 - share) * ends[0].mean[axis] + share * ends[1].mean[axis];
		double radius = 0;

		for (int end = 0; end < 2; end++)
			radius += (end ? share : 1 - share) * ends[end].spread[axis] *
					  pnn_radius_90(ends[end].quantiles);
		miss += square(pnn_dot(way, course->axes[axis]) - mean) / (square(radius) + error);
	}
	return miss <= 1;
}

/* Returns how far max_speed goes in this time, or infinity if there is no max_speed. */
static double
longest_way(const PnnModel *model, int64_t duration)
{
	return model->header.max_speed > 0 ? model->header.max_speed * pnn_in_seconds(duration)
									   : INFINITY;
}

static double
farthest(const Moment *moment)
{
	return sqrt(square(moment->mean[0]) + square(moment->mean[1])) +
		   fmax(moment->spread[0], moment->spread[1]) * pnn_largest_radius(moment->quantiles);
}

PnnForecastBound
pnn_forecast_bound(const PnnModel *model, const PnnCourse *course)
{
	PnnForecastBound bound = {0};

	for (int number = 0; number < PNN_FORECAST_MOVES; number++)
	{
		Moment moment = moment_at(model->movement, course, number);
		double distance = fmin(farthest(&moment), longest_way(model, moment.age));

		if (number == 0)
			bound.radius = distance;
		bound.speed = fmax(bound.speed, (distance - bound.radius) / pnn_in_seconds(moment.age));
	}
	return bound;
}

/* Pulls each path to within a radius of its point in `centres`. Returns whether any moved. */
static bool
clip(double *rows, const double *centres, double radius)
{
	bool has_moved = false;

	for (int x = 0, y = PNN_PATHS; x < PNN_PATHS; x++, y++)
	{
		double distance = square(rows[x] - centres[x]) + square(rows[y] - centres[y]);

		if (distance > square(radius))
		{
			rows[x] = centres[x] + (rows[x] - centres[x]) * (radius / sqrt(distance));
			rows[y] = centres[y] + (rows[y] - centres[y]) * (radius / sqrt(distance));
			has_moved = true;
		}
	}
	return has_moved;
}

static void
write_rows(const Moment *moment, const PnnRankedCloud *cloud, double *rows)
{
	PNN_ASSERT(moment->quantiles);
	for (int axis = 0; axis < 2; axis++)
		for (int path = 0; path < PNN_PATHS; path++)
			rows[axis * PNN_PATHS + path] =
				moment->mean[axis] + moment->spread[axis] * cloud->directions[axis][path] *
										 moment->quantiles->radii[cloud->ranks[path]];
}

/*
 * The mean velocity changes steadily from one horizon to the next, so the mean follows a parabola.
 * This returns its offset from the straight move at a share of that move.
 */
static double
bow(const Moment *from, const Moment *to, int axis, double share)
{
	double change = to->mean[axis] / (double) to->age - from->mean[axis] / (double) from->age;

	return -share * (1 - share) * change * (double) (to->age - from->age);
}

static int
count_parts(const Moment *from, const Moment *to)
{
	int64_t parts = 1;

	for (int axis = 0; axis < 2; axis++)
		while (parts < MOST_PARTS && 2 * parts <= to->age - from->age &&
			   fabs(bow(from, to, axis, 0.5)) >
				   MOST_CUT * square((double) parts) * (from->spread[axis] + to->spread[axis]) / 2)
			parts *= 2;
	return (int) parts;
}

static double *
next_rows(const Builder *builder)
{
	return builder->ensemble.own_rows + builder->ensemble.moves * PNN_WAYPOINT_VALUES;
}

/* Adds a waypoint from the next rows, whose paths are at most `reach` from the start. */
static void
add_waypoint(Builder *builder, int64_t age, double reach)
{
	const PnnModel *model = builder->model;
	PnnEnsemble *ensemble = &builder->ensemble;
	double *rows = next_rows(builder);
	PnnWaypoint *waypoint = &ensemble->waypoints[++ensemble->moves];
	int64_t time = ensemble->ends[0].time + age;
	double radius = builder->bound.radius + builder->bound.speed * pnn_in_seconds(age);
	bool is_free = reach <= radius;

	if (!is_free)
		pnn_confine_rows(rows, radius);
	if (model->header.max_speed > 0)
	{
		is_free &= !clip(rows, builder->before, longest_way(model, time - waypoint[-1].time));
		memcpy(builder->before, rows, sizeof(builder->before));
	}
	*waypoint = pnn_waypoint_from_rows(time, ensemble->ends[0].point, ensemble->axes, rows);

	/*
	 * A clipped path is not put on the ground, because following the Earth's curve could take it
	 * beyond its limit.
	 */
	if (is_free)
		waypoint->centre = pnn_to_ground(model->space, waypoint->centre);
}

/* Adds the waypoints between two horizons. */
static void
follow_curve(Builder *builder, const Moment *from, int number, int parts)
{
	const PnnRankedCloud *clouds = builder->model->standard_paths->forecast + number;
	const Moment *to = from + 1;
	double ends[2][PNN_WAYPOINT_VALUES];

	write_rows(from, &clouds[0], ends[0]);
	write_rows(to, &clouds[1], ends[1]);
	for (int part = 1; part < parts; part++)
	{
		double share = (double) part / parts;
		double bows[2] = {bow(from, to, 0, share), bow(from, to, 1, share)};
		double *rows = next_rows(builder);

		for (int i = 0; i < PNN_WAYPOINT_VALUES; i++)
			rows[i] = (1 - share) * ends[0][i] + share * ends[1][i] + bows[i / PNN_PATHS];
		add_waypoint(builder, from->age + (to->age - from->age) / parts * part,
					 (1 - share) * farthest(from) + share * farthest(to) + fabs(bows[0]) +
						 fabs(bows[1]));
	}
}

PnnLeg *
pnn_forecast_leg(const PnnModel *model, const PnnCourse *course, PnnForecastBound bound,
				 int64_t until)
{
	PnnPosition start = course->start;
	Builder builder = {model,
					   bound,
					   {{start, start},
						{course->axes[0], course->axes[1]},
						.waypoints = {{start.time, start.point}}}};
	PnnEnsemble *ensemble = &builder.ensemble;
	Moment moments[PNN_FORECAST_MOVES] = {moment_at(model->movement, course, 0)};
	int parts[PNN_FORECAST_MOVES] = {1};
	int count = 1;
	int more = 0;

	for (; count < PNN_FORECAST_MOVES && start.time + moments[count - 1].age < until; count++)
	{
		moments[count] = moment_at(model->movement, course, count);
		parts[count] =
			PNN_MIN(count_parts(&moments[count - 1], &moments[count]), 1 + SPARE_MOVES - more);
		more += parts[count] - 1;
	}
	ensemble->own_rows = PNN_NEW(double, (count + more) * PNN_WAYPOINT_VALUES);
	for (int number = 0; number < count; number++)
	{
		if (parts[number] > 1)
			follow_curve(&builder, &moments[number - 1], number - 1, parts[number]);
		write_rows(&moments[number], &model->standard_paths->forecast[number], next_rows(&builder));
		add_waypoint(&builder, moments[number].age, farthest(&moments[number]));
	}

	/* After a million intervals, the paths stay where they are. */
	if (ensemble->waypoints[ensemble->moves].time < until)
	{
		ensemble->waypoints[ensemble->moves + 1] = ensemble->waypoints[ensemble->moves];
		ensemble->waypoints[++ensemble->moves].time = until;
	}
	return pnn_ensemble_leg(model, ensemble);
}
