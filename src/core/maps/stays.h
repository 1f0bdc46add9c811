/* The expected time that one object spends in each state. The window's place is that object. */
#ifndef PNN_STAYS_H
#define PNN_STAYS_H

#include "core/model/raster.h"
#include "core/query/window.h"

/*
 * The paths of a derived model are counted in the cells of its grid, which is extended wherever
 * they leave it.
 */
typedef struct PnnStay
{
	const PnnModel *model;
	int64_t id; /* negative beyond the grid */
	PnnState state;
	PnnCell cell;	   /* set only beyond the grid */
	double ticks;	   /* the expected number of ticks spent there */
	PnnPoint residual; /* the residual at the first of those ticks */
} PnnStay;

/*
 * Finds the states visited, longest stay first, and returns their number. Each tick counts as one
 * step. A timed object's visit between two ticks counts as its own length.
 */
extern size_t pnn_find_stays(const PnnWindow *window, PnnModelFinder find_model, PnnStay **result);

#endif
