/*
 * A line that paths follow, along streets or round a coast. A path is straight
 * between its waypoints, so it needs one at each of the trail's *corners*.
 */
#ifndef PNN_TRAIL_H
#define PNN_TRAIL_H

#include "core/leg/shore.h"

typedef struct PnnTrailVertex
{
	PnnFlat point;
	double along; /* the length up to here */
} PnnTrailVertex;

/* A trail starts out zeroed. */
typedef struct PnnTrail
{
	PnnTrailVertex *vertices;
	int count;
	size_t capacity;
	int corner_count; /* may be more than `corners` holds */
	int corners[PNN_MAX_WAYPOINTS];
} PnnTrail;

extern void pnn_trail_add(PnnTrail *trail, PnnFlat point);

static inline double
pnn_trail_length(const PnnTrail *trail)
{
	return trail->vertices[trail->count - 1].along;
}

/*
 * Chooses as corners the vertices without which the trail would move by more than
 * the tolerance, or would cross the shore, which may be NULL.
 */
extern void pnn_trail_find_corners(PnnTrail *trail, double tolerance, const PnnShore *shore);

/* Drops the vertices that are neither ends nor corners. */
extern void pnn_trail_straighten(PnnTrail *trail);

/*
 * Sets a path's inner waypoints. For each of them, `gone` says how far along the trail it should
 * be. The path never goes back, and keeps to max_speed as far as the corners allow. There must be
 * fewer corners than moves.
 */
extern void pnn_trail_follow(const PnnTrail *trail, const PnnFlatPaths *paths, double *gone,
							 PnnFlat *path);

#endif
