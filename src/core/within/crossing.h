/* Tests straight moves against a polygon, a line or several points. */
#ifndef PNN_CROSSING_H
#define PNN_CROSSING_H

#include "core/base/prepared.h"

/* A part of a move, as two fractions. It is empty if `from` exceeds `to`. */
typedef struct PnnPart
{
	double from;
	double to;
} PnnPart;

/* A list of parts, which starts out zeroed. */
typedef struct PnnParts
{
	PnnPart *items;
	size_t count;
	size_t capacity;
} PnnParts;

/* Returns the fraction of a straight move at which it is nearest to the origin. */
static inline double
pnn_nearest_fraction(PnnPoint from, PnnPoint to)
{
	PnnPoint way = pnn_add(to, -1, from);
	double closing = -pnn_dot(from, way);

	return closing <= 0 ? 0 : closing >= pnn_dot(way, way) ? 1 : closing / pnn_dot(way, way);
}

/* What a single distance test against a shape says about all moves near a point. */
typedef struct PnnSurroundings
{
	const PnnPrepared *shape;
	PnnSpace space; /* never PNN_VOLUME, since a shape has no top or bottom */
	PnnBox box;
	double distance;
	PnnPoint centre;
	/*
	 * All points within the absolute value of this from the centre are in contact if it is
	 * positive. None is if it is negative.
	 */
	double room;
} PnnSurroundings;

extern PnnSurroundings pnn_surroundings(const PnnPrepared *shape, PnnSpace space, PnnPoint centre,
										double distance);

/*
 * Adds the parts of a move that are within the distance of the shape, in order and without
 * overlaps.
 */
extern void pnn_add_contacts(const PnnSurroundings *around, PnnPoint from, PnnPoint to,
							 PnnParts *parts);

/*
 * Returns the least distance of a move from the shape if that is below `limit`, and otherwise
 * `limit` or more. Sets the fraction at which the move is that near. The surroundings must have
 * been made for a distance of 0.
 */
extern double pnn_least_shape_distance(const PnnSurroundings *around, PnnPoint from, PnnPoint to,
									   double limit, double *fraction, PnnParts *scratch);

#endif
