/* Reported velocities, and random numbers that depend on a track's shape alone. */
#include "core/leg/position.h"

/*
 * Lengths are rounded to about one part in this. The number is not round, so that round lengths do
 * not fall on a boundary.
 */
#define LENGTH_GRAIN 1234.5678

const PnnSpeedUnit pnn_speed_units[] = {{"knots", "speed_knots", 1852.0 / 3600},
										{"km/h", "speed_kmh", 1000.0 / 3600},
										{"mph", "speed_mph", 1609.344 / 3600},
										{"m/s", "speed_mps", 1},
										{NULL}};

/* Returns the course in degrees, or 360 or more if it is unknown. */
static double
course_of(const PnnReportModel *reports, PnnReported reported)
{
	double course = (double) reported.course / PNN_COURSE_UNITS_PER_DEGREE;

	if (!reported.has_course || !pnn_trusts_courses(reports) || (course < 0 && reports->wrap == 0))
		return 360;

	/* Half a unit is added, so that rounding cannot bring 360 back into range. */
	return course < 0 ? course + reports->wrap + 0.5 / PNN_COURSE_UNITS_PER_DEGREE : course;
}

bool
pnn_apply_report(PnnSpace space, const PnnReportModel *reports, const PnnPosition *position,
				 PnnPoint *velocity)
{
	const PnnReported *reported = &position->reported;
	const double *north = reports->north;
	bool has_speed = reported->has_speed && reports->scale > 0;
	bool has_course = course_of(reports, *reported) < 360;

	if (!has_speed && !has_course)
		return false;

	double guess = pnn_length(*velocity);
	double speed = has_speed ? reports->scale * reported->speed : guess;

	if (has_course)
	{
		double angle = course_of(reports, *reported) * (M_PI / 180);
		PnnPoint axes[2];

		pnn_ground_axes(space, position->point, axes);
		*velocity =
			pnn_add(pnn_scale(speed * (north[0] * cos(angle) + north[1] * sin(angle)), axes[0]),
					speed * (north[1] * cos(angle) - north[0] * sin(angle)), axes[1]);
	}
	else if (guess > 0)
		*velocity = pnn_scale(speed / guess, *velocity);
	return true;
}

uint64_t
pnn_key_of_length(double length)
{
	int exponent;
	double mantissa = frexp(length * LENGTH_GRAIN, &exponent);

	return pnn_scramble(pnn_scramble((uint64_t) exponent) + (uint64_t) (mantissa * LENGTH_GRAIN));
}
