/*
 * The routes along streets from one fix to the next. A route's probability falls
 * exponentially with its cost, which counts its length, its turns and how far its
 * ends lie from the fixes.
 */
#ifndef PNN_STREET_SEARCH_H
#define PNN_STREET_SEARCH_H

#include "core/leg/fix_error.h"
#include "core/model/map.h"

typedef struct PnnStreetSearch PnnStreetSearch;

/* A segment of a street, or at the ends of a route a part of one. */
typedef struct PnnStride
{
	uint32_t lane;
	uint32_t segment; /* its place in the map's times */
	double share;	  /* the share of the segment that the route covers */
	double length;	  /* of that part */
	const PnnPoint *end;
} PnnStride;

/* A route starts out zeroed, and may be reused for many draws. It points into its search. */
typedef struct PnnRoute
{
	const PnnPoint *start;
	PnnStride *strides;
	size_t count;
	size_t capacity;
	double length;
} PnnRoute;

static inline double
pnn_stride_time(const PnnMap *map, const PnnStride *stride)
{
	return stride->length * map->times[stride->segment];
}

static inline double
pnn_route_time(const PnnMap *map, const PnnRoute *route)
{
	double time = 0;

	for (size_t i = 0; i < route->count; i++)
		time += pnn_stride_time(map, &route->strides[i]);
	return time;
}

/* Returns the standard deviation of a fix's distance from its road. */
static inline double
pnn_road_deviation(const PnnMap *map, const PnnPosition *position)
{
	double noise = map->header.driving.noise;

	return sqrt(noise * noise + position->deviation * position->deviation);
}

/* Returns whether two fixes are too close together for the roads to tell anything. */
extern bool pnn_is_within_noise(const PnnMap *map, const PnnPosition ends[2]);

/*
 * Searches for routes. Returns NULL if a fix lies off the roads, or if no route of a plausible
 * length joins the two.
 */
extern PnnStreetSearch *pnn_search_streets(const PnnMap *map, const PnnPosition ends[2]);
extern void pnn_street_search_free(PnnStreetSearch *search);

/* The cheapest route. Its plausibility falls from 1 if it is a detour that needs haste. */
typedef struct PnnBestRoute
{
	double cost;
	double length;
	int category;
	double plausibility;
} PnnBestRoute;

extern PnnBestRoute pnn_best_route(const PnnStreetSearch *search);

/*
 * Draws the route that a uniform number `lot` from 0 to 1 selects. Each route has one interval of
 * such numbers, and the result is the end of this route's.
 */
extern double pnn_draw_route(const PnnStreetSearch *search, double lot, PnnRoute *route);

#endif
