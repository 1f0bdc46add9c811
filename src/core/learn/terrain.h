/* A grid or a road model as learning sees it: a flat map whose unit is the model's spacing. */
#ifndef PNN_TERRAIN_H
#define PNN_TERRAIN_H

#include "core/base/ledger.h"
#include "core/model/raster.h"

typedef struct PnnSpot
{
	float x;
	float y;
} PnnSpot;

typedef struct PnnTerrain
{
	const PnnModel *model;
	bool is_open;	/* a grid without obstacles */
	PnnSpot *spots; /* of a road's states; NULL on a grid */
} PnnTerrain;

extern PnnTerrain pnn_terrain(const PnnModel *model);

static inline PnnSpot
pnn_terrain_spot(const PnnTerrain *terrain, PnnState state)
{
	if (terrain->spots)
		return terrain->spots[state];

	PnnCell cell = pnn_cell(terrain->model, state);

	return (PnnSpot){(float) cell.x, (float) cell.y};
}

static inline double
pnn_squared_gap(PnnSpot a, PnnSpot b)
{
	return (double) (a.x - b.x) * (a.x - b.x) + (double) (a.y - b.y) * (a.y - b.y);
}

/* Whether the model lists the move, or its kernel covers it. */
extern bool pnn_terrain_allows(const PnnTerrain *terrain, PnnState from, PnnState to);

/* Weights by state, with about half of each shared among the states next to it. */
extern PnnLedger pnn_terrain_blur(const PnnTerrain *terrain, const PnnLedger *weights);

/* Nearly exp(-x) for x >= 0, with the same bits on every CPU. */
static inline double
pnn_decay(double x)
{
	double value = 1 / (1 + x / 256);

	for (int i = 0; i < 8; i++)
		value *= value;
	return value;
}

#endif
