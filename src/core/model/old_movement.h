/* Derived models of format version 2, whose numbers are turned into today's when they are opened.
 */
#ifndef PNN_OLD_MOVEMENT_H
#define PNN_OLD_MOVEMENT_H

#include "core/model/movement.h"

#define PNN_OLD_SPREAD_TERMS 7

/* A spread whose misses follow a bivariate Student's t. */
typedef struct PnnOldSpread
{
	double weights[2][PNN_OLD_SPREAD_TERMS];
	double degrees_of_freedom;
} PnnOldSpread;

typedef struct PnnOldMovement
{
	int64_t usual_interval;
	int64_t usual_gap;
	double usual_speed;
	double stay_radius;
	double usual_length;
	double known_length;
	double least_spread;
	double bend;
	PnnOldSpread bridge;
	double noise_speed;	   /* a velocity of this size is half noise */
	double damping_time;   /* after which a forecast has gone half as far as the velocity says */
	double spreading_time; /* after which its spread grows with the root of time */
	PnnOldSpread forecast;
	PnnErrorModel errors;
	int64_t route_step;
	int64_t route_paths;
} PnnOldMovement;

extern bool pnn_old_movement_is_valid(const PnnOldMovement *old);

/* Returns a newly allocated movement whose legs stay within the corridors that version 2 stored. */
extern PnnMovement *pnn_upgrade_movement(const PnnOldMovement *old);

#endif
