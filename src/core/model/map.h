/*
 * The map that a user gave a derived model: roads, an area, or both. It is stored
 * inside the model, so it goes wherever the model goes.
 *
 * A *street* is a line from one junction to the next. It has two *lanes*: lane
 * 2s runs along street s, and lane 2s + 1 runs back.
 */
#ifndef PNN_MAP_H
#define PNN_MAP_H

#include "core/base/frontier.h"
#include "core/base/prepared.h"
#include "core/model/road_graph.h"

/* A route is either fairly direct or a detour. */
#define PNN_ROUTE_CATEGORIES 2

/* A search looks at no more lanes than this, which bounds the time that a leg takes. */
#define PNN_MOST_LANE_LABELS 65536

/*
 * How a fleet uses the roads. Costs are measured in lengths of a road that nobody is known to use.
 */
typedef struct PnnDriving
{
	double noise;		/* the standard deviation of fixes from the middle of their road */
	double block;		/* the usual length of a street */
	double turn_cost;	/* the cost of a right-angle turn, in blocks */
	double softness;	/* how readily a more expensive route is taken */
	double usual_cost;	/* the usual cost of a route, per unit of straight distance */
	double timing;		/* the spread along a route, relative to that of a bridge */
	double quick_speed; /* few direct legs are faster along their routes */
	double shares[PNN_ROUTE_CATEGORIES]; /* the share of a leg's paths that follow the roads */
} PnnDriving;

typedef struct PnnMapHeader
{
	uint32_t street_count;
	uint32_t junction_count;
	uint32_t vertex_count;
	uint32_t ring_count;
	uint32_t ring_vertex_count;
	uint32_t unused;
	PnnDriving driving;
} PnnMapHeader;

/* What a search needs to know about a lane. */
typedef struct PnnLane
{
	float length;
	float heading[3]; /* at its start, as a unit vector */
	uint32_t slot;	  /* scratch space for the search that is running */
	bool is_open;
} PnnLane;

typedef struct PnnMap
{
	PnnMapHeader header;
	PnnSpace space;

	/* This gives the first vertex of each street, and has an extra entry for the end. */
	const uint32_t *first_vertex;

	/*
	 * These have an entry per lane. A cost is per unit of length. A closed lane has a given pace of
	 * 0.
	 */
	const uint32_t *tails; /* the junction where it starts */
	const float *given_paces;
	const float *costs;

	/*
	 * These have two entries per vertex. The times are relative ones for the segment after the
	 * vertex, first along the street and then back.
	 */
	const double *coordinates;
	const float *times;

	const uint32_t *ring_end;
	const double *ring_coordinates; /* shells run anticlockwise, and holes clockwise */

	/* pnn_map_open sets the remaining members. */
	PnnPrepared *area; /* NULL if the map has no area */
	PnnPoint *points;
	float *along; /* per vertex: the length from the start of its street */
	PnnLane *lanes;
	uint32_t *first_exit; /* where each junction's exits start, plus the end */
	uint32_t *exits;	  /* the lanes that start there, open or not */
	PnnBox *boxes;		  /* a tree over the streets */
	PnnFrontier *frontier;
} PnnMap;

/* The point on a street that is nearest to a given point. */
typedef struct PnnFoothold
{
	uint32_t street;
	uint32_t vertex; /* the vertex before that point */
	PnnPoint point;
	double along;
	double distance;
} PnnFoothold;

/*
 * Returns the parts of a new map, which has learned nothing and is not open. Either the roads or
 * the area may be missing. This reorders the roads.
 */
extern PnnMap pnn_map_build(PnnSpace space, PnnRoad *roads, size_t count, const PnnShape *area);

/* Returns the stored form of `parts`. Only the members above `area` are used. */
extern void *pnn_map_pack(const PnnMap *parts, size_t *size);
extern void pnn_map_validate(PnnSpace space, const void *bytes, size_t size);

/* Opens bytes that were validated before. The result points into them, so they must outlive it. */
extern PnnMap *pnn_map_open(PnnSpace space, const void *bytes, size_t size);
extern void pnn_map_close(PnnMap *map);

/*
 * Finds up to `wanted` streets within `radius` of a point, nearest first, and returns their number.
 */
extern int pnn_map_footholds(const PnnMap *map, PnnPoint point, double radius, int wanted,
							 PnnFoothold *found);

#endif
