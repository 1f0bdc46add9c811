/*
 * How the objects of a derived model move, in a few numbers that hold for any
 * place, speed and rate of fixes. Lengths are in the unit of distances, speeds
 * in that unit per second, and times of type double in seconds.
 */
#ifndef PNN_MOVEMENT_H
#define PNN_MOVEMENT_H

#include <math.h>

#include "core/base/clock.h"

#define PNN_SPREAD_TERMS 7
#define PNN_SPEED_CLASSES 12

/* Its fourth power must not vanish. */
#define PNN_LEAST_SPREAD 1e-12

enum
{
	PNN_ALONG,
	PNN_ACROSS
};

/*
 * A bivariate Student's t. Along the way and across it, its squared scale is a
 * weighted sum of terms that the fixes nearby give: see bridge.h and forecast.h.
 */
typedef struct PnnSpreadModel
{
	double weights[2][PNN_SPREAD_TERMS];
	double degrees_of_freedom; /* 1, 2, 4, 8 or 16 */
} PnnSpreadModel;

/* Damped dead reckoning. */
typedef struct PnnForecastModel
{
	double noise_speed;	   /* a velocity of this size is half noise */
	double damping_time;   /* after which the mean has gone half as far as the velocity says */
	double spreading_time; /* after which the spread grows with the root of time */
	PnnSpreadModel spread;
} PnnForecastModel;

/* For fixes with a stated error: see smoother.h. */
typedef struct PnnErrorModel
{
	double inflation;	  /* real errors over stated ones */
	double velocity_time; /* how long a velocity lasts */
	double least_speed;	  /* of the first class; each next one is twice as fast */
	double class_shares[PNN_SPEED_CLASSES];
} PnnErrorModel;

typedef struct PnnMovement
{
	int64_t usual_interval; /* between fixes */
	int64_t usual_gap;		/* silences up to this long are always legs */
	double usual_speed;		/* legs up to this fast need no witness */
	double stay_radius;		/* an object that reappears within this has stayed */
	double usual_length;	/* of a leg */
	double known_length;	/* longer legs are unlike any that were learned from */
	double least_spread;

	double bend; /* how far a leg's mean follows the velocities before and after */
	PnnSpreadModel bridge;
	PnnForecastModel forecast;
	PnnErrorModel errors;

	int64_t route_step;	 /* the time that one move on the grid takes */
	int64_t route_paths; /* how many of a leg's paths follow the grid; 0 if it learned nothing */
} PnnMovement;

extern bool pnn_movement_is_valid(const PnnMovement *movement);

static inline double
pnn_squared_spread(const PnnSpreadModel *spread, int axis, const double *terms, double least)
{
	double square = least * least;

	for (int i = 0; i < PNN_SPREAD_TERMS; i++)
		square += spread->weights[axis][i] * terms[i];
	return square;
}

static inline double
pnn_spread(const PnnSpreadModel *spread, int axis, const double *terms, double least)
{
	return sqrt(pnn_squared_spread(spread, axis, terms, least));
}

/*
 * Fixes that move by this share of the usual length are half way from standing to
 * being under way.
 */
#define PNN_STANDING_SHARE 0.3

static inline double
pnn_standing_length(const PnnMovement *movement)
{
	return PNN_STANDING_SHARE * movement->usual_length;
}

/* From 0 for an object that stands to 1, by the square of how far its fixes nearby move. */
static inline double
pnn_activity(const PnnMovement *movement, double square)
{
	double length = pnn_standing_length(movement);

	return square / (square + length * length);
}

/* From 0 for a way of a known length, towards 1 for a far longer one. */
static inline double
pnn_novelty(const PnnMovement *movement, double length)
{
	double share = movement->known_length / fmax(length, movement->known_length);

	return 1 - share * share;
}

#endif
