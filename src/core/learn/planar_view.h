/* A grid or a road model as learning sees it: a flat map whose unit is the model's spacing. */
#ifndef PNN_PLANAR_VIEW_H
#define PNN_PLANAR_VIEW_H

#include "core/base/weight_map.h"
#include "core/model/raster.h"

/* This is the variance per axis that comes from rounding a position to states one spacing apart. */
#define PNN_ROUNDING_VARIANCE (1.0 / 12)

typedef struct PnnSpot
{
	float x;
	float y;
} PnnSpot;

typedef struct PnnPlanarView
{
	const PnnModel *model;
	bool is_open;	/* a grid without obstacles */
	PnnSpot *spots; /* of a road's states; NULL on a grid */
} PnnPlanarView;

extern PnnPlanarView pnn_planar_view(const PnnModel *model);

static inline PnnSpot
pnn_view_spot(const PnnPlanarView *view, PnnState state)
{
	if (view->spots)
		return view->spots[state];

	PnnCell cell = pnn_cell(view->model, state);

	return (PnnSpot){(float) cell.x, (float) cell.y};
}

static inline double
pnn_squared_gap(PnnSpot a, PnnSpot b)
{
	return (double) (a.x - b.x) * (a.x - b.x) + (double) (a.y - b.y) * (a.y - b.y);
}

/* Returns whether the model lists the move or its kernel covers it. */
extern bool pnn_view_allows(const PnnPlanarView *view, PnnState from, PnnState to);

/* Returns the weights after sharing about half of each among the neighbouring states. */
extern PnnWeightMap pnn_view_blur(const PnnPlanarView *view, const PnnWeightMap *weights);

#endif
