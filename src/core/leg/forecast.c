/* The paths of a forecast. */
#include "core/leg/forecast.h"

#include <string.h>

/* The waypoint at the age of one step. Before it, the bound is a plain radius. */
#define STEP_WAYPOINT 3

/* Between fixes closer in time than this share of the usual interval, noise passes for speed. */
#define LEAST_INTERVAL_SHARE 0.02

typedef struct Moment
{
	int64_t age;
	double gone;
	double spread[2];
	const PnnCloud *cloud;
	double limit; /* how far max_speed goes; infinite if there is none */
} Moment;

static PnnPoint
velocity(int64_t usual_interval, const PnnPosition *from, const PnnPosition *to)
{
	double seconds = fmax(pnn_in_seconds(to->time - from->time),
						  fmin(LEAST_INTERVAL_SHARE * pnn_in_seconds(usual_interval), 1));

	return pnn_scale(1 / seconds, pnn_add(to->point, -1, from->point));
}

PnnCourse
pnn_course(PnnSpace space, int64_t usual_interval, const PnnPosition *const last[3])
{
	PnnPoint now = last[1] ? velocity(usual_interval, last[1], last[2]) : (PnnPoint){{0}};
	PnnPoint before =
		last[0] && last[1] ? velocity(usual_interval, last[0], last[1]) : (PnnPoint){{0}};
	PnnCourse course = {.start = *last[2],
						.speed = pnn_length(now),
						.swerve = pnn_length(pnn_add(now, -1, before)),
						.seconds = last[1] ? pnn_in_seconds(last[2]->time - last[1]->time) : 0};

	pnn_heading_axes(space, course.start.point, now, course.axes);
	return course;
}

/* As far as the last leg was noise, the object is likelier in its middle than at its end. */
double
pnn_forecast_terms(const PnnMovement *movement, const PnnCourse *course, double age, double *terms)
{
	const PnnForecastModel *forecast = &movement->forecast;
	double interval = pnn_in_seconds(movement->usual_interval);
	double growth = age * age / (1 + age / forecast->spreading_time);
	double settling = fmin(age, interval);
	double square = course->speed * course->speed;
	double swerve = course->swerve * course->swerve;
	double creep = pnn_standing_length(movement) / interval;
	double signal = square / (square + forecast->noise_speed * forecast->noise_speed);

	memset(terms, 0, PNN_SPREAD_TERMS * sizeof(double));
	terms[PNN_SPEED_TERM] = (square + swerve) * growth;
	terms[PNN_HASTE_TERM] = terms[PNN_SPEED_TERM] * pnn_novelty(movement, course->speed * interval);
	terms[PNN_DEPARTURE_TERM] = creep * creep * growth;
	terms[PNN_TREMOR_TERM] = swerve * settling * settling *
							 (1 - pnn_activity(movement, (square + swerve) * interval * interval));
	terms[PNN_IGNORANCE_TERM] =
		course->seconds > 0 ? 0 : movement->usual_speed * movement->usual_speed * growth;
	return course->speed * (signal * age / (1 + age / forecast->damping_time) -
							(1 - signal) * fmin(settling, course->seconds) / 2);
}

/* Waypoints are numbered from 1. */
static Moment
moment_at(const PnnModel *model, const PnnCourse *course, int waypoint)
{
	const PnnMovement *movement = model->movement;
	double age =
		ceil(ldexp(fmax((double) model->clock.step, 1 << STEP_WAYPOINT), waypoint - STEP_WAYPOINT));
	Moment moment = {.age = (int64_t) fmin(age, 4.0 * PNN_MAX_TIME),
					 .cloud = &model->standard_paths->forecast[waypoint]};
	double seconds = pnn_in_seconds(moment.age);
	double terms[PNN_SPREAD_TERMS];

	moment.gone = pnn_forecast_terms(movement, course, seconds, terms);
	for (int axis = 0; axis < 2; axis++)
		moment.spread[axis] =
			pnn_spread(&movement->forecast.spread, axis, terms, movement->least_spread);
	moment.limit = model->header.max_speed > 0 ? model->header.max_speed * seconds : INFINITY;
	return moment;
}

static double
farthest(const Moment *moment)
{
	return fabs(moment->gone) +
		   fmax(moment->spread[0], moment->spread[1]) * moment->cloud->radii.all;
}

void
pnn_forecast_bound(const PnnModel *model, const PnnCourse *course, double *radius, double *speed)
{
	*radius = *speed = 0;
	for (int waypoint = 1; waypoint <= PNN_FORECAST_MOVES; waypoint++)
	{
		Moment moment = moment_at(model, course, waypoint);
		double distance = fmin(farthest(&moment), moment.limit);

		if (waypoint < STEP_WAYPOINT)
			*radius = fmax(*radius, distance);
		else
			*speed = fmax(*speed, (distance - *radius) / pnn_in_seconds(moment.age));
	}
}

/* The same waypoint, with its paths pulled back to where max_speed gets. */
static PnnWaypoint
slowed(PnnWaypoint free, const PnnCourse *course, const Moment *moment, double *rows)
{
	for (int path = 0; path < PNN_PATHS; path++)
	{
		PnnPoint way = {{moment->gone + free.spread[0] * free.rows[0][path],
						 free.spread[1] * free.rows[1][path], 0}};
		double share = moment->limit / fmax(pnn_length(way), moment->limit);

		rows[path] = share * way.v[0];
		rows[PNN_PATHS + path] = share * way.v[1];
	}
	return pnn_waypoint_from_rows(free.time, course->start.point, course->axes, rows);
}

PnnLeg *
pnn_forecast_leg(const PnnModel *model, const PnnCourse *course, int64_t until)
{
	PnnPosition start = course->start;
	PnnEnsemble ensemble = {{start, start},
							{course->axes[0], course->axes[1]},
							.waypoints = {{start.time, start.point}}};
	PnnWaypoint *last = ensemble.waypoints;

	if (model->header.max_speed > 0)
		ensemble.own_rows = PNN_NEW(double, (size_t) PNN_FORECAST_MOVES * 2 * PNN_PATHS);
	while (last->time < until && ensemble.moves < PNN_FORECAST_MOVES)
	{
		Moment moment = moment_at(model, course, ++ensemble.moves);

		*++last = pnn_waypoint(
			start.time + moment.age,
			pnn_to_ground(model->space, pnn_add(start.point, moment.gone, course->axes[0])),
			moment.spread, moment.cloud, start.time);
		if (ensemble.own_rows && farthest(&moment) > moment.limit)
			*last = slowed(*last, course, &moment,
						   ensemble.own_rows + (ptrdiff_t) (ensemble.moves - 1) * 2 * PNN_PATHS);
	}

	/* After millions of steps, the paths stay where they are. */
	if (last->time < until)
	{
		last[1] = last[0];
		last[1].time = until;
		ensemble.moves++;
	}
	return pnn_ensemble_leg(model, &ensemble);
}
