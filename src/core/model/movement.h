/*
 * How the objects of a derived model move, in numbers that hold for any place,
 * speed and rate of fixes. Lengths are in the unit of distances, speeds in that
 * unit per second, and times of type double in seconds.
 *
 * No formula says how doubt grows with time. Instead, there is a set of numbers
 * for each of a ladder of times, measured on the fixes themselves.
 */
#ifndef PNN_MOVEMENT_H
#define PNN_MOVEMENT_H

#include <math.h>

#include "core/base/clock.h"

#define PNN_SPREAD_TERMS 12
#define PNN_SPEED_CLASSES 12

/*
 * A leg's 256 paths come in groups of four mirror images, so they have this many distinct distances
 * from the mean.
 */
#define PNN_RANKS 64

/* Bridges are measured for legs of 1, 2, 4, ... usual intervals. */
#define PNN_LEG_DURATIONS 7

/*
 * Forecasts are measured for ages of 1/8, 1/4, 1/2, 1, 2, 3, 4, 6, 8, 12, ... 128 usual intervals.
 * Doubling alone would miss too much of the way round a loop.
 */
#define PNN_HORIZONS 17
#define PNN_USUAL_HORIZON 3

/* No spread is smaller than this, so that its fourth power does not underflow. */
#define PNN_LEAST_SPREAD 1e-12

enum
{
	PNN_ALONG,
	PNN_ACROSS
};

/*
 * The square of a *spread* is a weighted sum of terms that are computed from the fixes nearby.
 * There is one set of weights along the direction of travel and one across it. A bridge's terms are
 * in bridge.h.
 */
typedef struct PnnWeights
{
	double of[2][PNN_SPREAD_TERMS];
} PnnWeights;

/*
 * The sizes of the misses at evenly spaced quantiles, in ascending order and in units of the
 * spread.
 */
typedef struct PnnQuantiles
{
	float radii[PNN_RANKS];
} PnnQuantiles;

typedef struct PnnSpreadModel
{
	PnnWeights weights;
	PnnQuantiles quantiles;
} PnnSpreadModel;

/* The numbers for legs of one duration. */
typedef struct PnnLegModel
{
	double report_trust; /* how far the mean follows the reported velocities, from 0 to 1 */
	PnnWeights weights;
} PnnLegModel;

typedef struct PnnBridgeModel
{
	double bend;  /* how far the mean follows the velocities before and after, from 0 to 1 */
	double noise; /* the spread that remains right next to a fix */
	double dwell; /* the fleet's habit of dwelling, from 0 to 2, which dwell.h explains */
	PnnQuantiles quantiles;
	PnnLegModel legs[PNN_LEG_DURATIONS];
} PnnBridgeModel;

/*
 * A forecast's mean is a weighted sum of these velocities. All but the first are given as
 * differences from the first, and are 0 if the fixes do not show them.
 */
enum
{
	PNN_RECENT_VELOCITY,   /* over the last usual interval */
	PNN_REPORTED_VELOCITY, /* at the last fix */
	PNN_LATEST_VELOCITY,   /* over the last leg, however short */
	PNN_PAST_VELOCITIES	   /* over the last 2, 4, 8 and 15 usual intervals */
};

#define PNN_VELOCITIES (PNN_PAST_VELOCITIES + 4)

/* The terms of a forecast's spread are the squares of those velocities, followed by these. */
enum
{
	PNN_FLEET_TERM = PNN_VELOCITIES, /* the same for all objects */
	PNN_SHORT_HISTORY_TERM,			 /* the speed, to the extent that past velocities are missing */
	PNN_STALE_TERM,					 /* the speed, to the extent that it is older than usual */
	PNN_VELOCITY_DOUBT_TERM,		 /* the velocity's error from the fixes' stated errors */
	PNN_TRAVEL_TERM					 /* the mean speed along all of the fixes */
};

/* The mean and the spread of an object's average velocity from its last fix up to one age. */
typedef struct PnnHorizon
{
	double gains[2][PNN_VELOCITIES];
	PnnSpreadModel spread;
} PnnHorizon;

/* What an object was last seen doing. Each activity has forecasts of its own. */
typedef enum PnnActivity
{
	PNN_STANDING,
	PNN_SLOW,
	PNN_FAST,
	PNN_FASTER_THAN_KNOWN,
	PNN_SEEN_ONCE,
	PNN_ACTIVITIES
} PnnActivity;

typedef struct PnnForecastModel
{
	double top_speeds[PNN_FASTER_THAN_KNOWN]; /* the upper limit of each activity, ascending */
	double measured_age; /* forecasts older than this are extrapolated, and made wide */
	PnnHorizon horizons[PNN_ACTIVITIES][PNN_HORIZONS];
} PnnForecastModel;

/* The parameters for fixes with a stated error, which smoother.h explains. */
typedef struct PnnErrorModel
{
	double inflation;	  /* the ratio of real errors to stated ones */
	double velocity_time; /* how long a velocity lasts */
	double least_speed;	  /* of the first class; each next one is twice as fast */
	double class_shares[PNN_SPEED_CLASSES];
} PnnErrorModel;

/* How to read the speeds and courses that came with the fixes, and whether to trust them. */
typedef struct PnnReportModel
{
	double speed_unit; /* in metres per second, as found or given; 0 if there were no speeds */
	double scale;	   /* turns a reported speed into a real one; 0 if speeds are ignored */
	double north[2]; /* where a course of 0 points, east and north; zeros if courses are ignored */
	double wrap;	 /* the degrees to add to a negative course; 0 if such courses are ignored */
	uint64_t unit_is_given;
} PnnReportModel;

typedef struct PnnMovement
{
	int64_t usual_interval; /* between fixes */
	int64_t usual_gap;		/* silences up to this long are always legs */
	double usual_speed;		/* the screen believes any leg up to this fast */
	double stay_radius;		/* an object that reappears this close has stayed put */
	double usual_length;	/* of a leg */
	double known_length;	/* longer legs are unlike any that were learned from */
	double least_spread;

	int64_t route_step;	 /* the time that one move on the grid takes */
	int64_t route_paths; /* how many of a leg's paths follow the grid; 0 if it learned nothing */

	int64_t relearn_at; /* an import learns again at this many legs; 0 for never */
	uint32_t step_is_given;
	uint32_t cell_size_is_given;

	PnnErrorModel errors;
	PnnReportModel reports;
	PnnBridgeModel bridge;
	PnnForecastModel forecast;
} PnnMovement;

extern bool pnn_movement_is_valid(const PnnMovement *movement);

/*
 * Returns the quantiles of the bivariate Student's t. The degrees of freedom must be a power of
 * two.
 */
extern PnnQuantiles pnn_t_quantiles(double degrees_of_freedom);

static inline bool
pnn_trusts_courses(const PnnReportModel *reports)
{
	return reports->north[0] != 0 || reports->north[1] != 0;
}

static inline bool
pnn_trusts_reports(const PnnReportModel *reports)
{
	return reports->scale > 0 || pnn_trusts_courses(reports);
}

/* Returns the radius that holds 90% of the misses. */
static inline double
pnn_radius_90(const PnnQuantiles *quantiles)
{
	return quantiles->radii[PNN_RANKS * 9 / 10];
}

static inline double
pnn_largest_radius(const PnnQuantiles *quantiles)
{
	return quantiles->radii[PNN_RANKS - 1];
}

static inline double
pnn_squared_spread(const PnnWeights *weights, int axis, const double *terms)
{
	double square = 0;

	for (int i = 0; i < PNN_SPREAD_TERMS; i++)
		square += weights->of[axis][i] * terms[i];
	return square;
}

/*
 * Horizons are measured in usual intervals. Those past the last one keep doubling and repeat its
 * numbers.
 */
static inline double
pnn_horizon_intervals(int horizon)
{
	int steps = PNN_MIN(horizon, PNN_HORIZONS - 1) - PNN_USUAL_HORIZON - 1;

	return steps < 0 ? ldexp(2, steps)
					 : ldexp(2 + steps % 2, steps / 2 + PNN_MAX(horizon + 1 - PNN_HORIZONS, 0));
}

/* Returns a horizon's age in microseconds, which is at least 1. */
static inline int64_t
pnn_horizon_age(const PnnMovement *movement, int horizon)
{
	double interval = fmax((double) movement->usual_interval, 1 << PNN_USUAL_HORIZON);

	return (int64_t) fmin(ceil(interval * pnn_horizon_intervals(horizon)), 4.0 * PNN_MAX_TIME);
}

/*
 * An object that moves by this share of the usual leg counts as half standing and half under way.
 */
#define PNN_STANDING_SHARE 0.3

static inline double
pnn_standing_length(const PnnMovement *movement)
{
	return PNN_STANDING_SHARE * movement->usual_length;
}

#endif
