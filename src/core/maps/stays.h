/* The expected time that one object spends in each state. The window's place is that object. */
#ifndef PNN_STAYS_H
#define PNN_STAYS_H

#include "core/model/raster.h"
#include "core/query/window.h"

/*
 * The paths of a derived model are counted in the cells of its grid, and in more
 * like them beyond it.
 */
typedef struct PnnStay
{
	const PnnModel *model;
	int64_t id; /* negative beyond the grid */
	PnnState state;
	PnnCell cell;	   /* if there is no such state */
	double ticks;	   /* expected */
	PnnPoint residual; /* at the first of them */
} PnnStay;

/*
 * The states visited, longest stay first. Returns how many. Each tick counts for
 * one step; a timed object's visit between two ticks counts for its own length.
 */
extern size_t pnn_find_stays(const PnnWindow *window, PnnModelFinder find_model, PnnStay **result);

#endif
