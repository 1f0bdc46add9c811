/*
 * Presents a grid model as rasters. The stored form lists cells sparsely, but legs need dense
 * arrays, so the tiles in use are computed and cached.
 */
#ifndef PNN_RASTER_H
#define PNN_RASTER_H

#include "core/base/capacity.h"
#include "core/model/model.h"

#define PNN_TILE_SIDE 32
#define PNN_TILE_CELLS (PNN_TILE_SIDE * PNN_TILE_SIDE)

/* The cache is direct-mapped: tiles this far apart replace each other. */
#define PNN_CACHE_SIDE 32

typedef struct PnnCell
{
	int32_t x;
	int32_t y;
} PnnCell;

/* A listed move: the column it leaves from, and where it goes. */
typedef struct PnnShift
{
	int32_t x;
	int16_t dx;
	int16_t dy;
} PnnShift;

typedef struct PnnTile
{
	PnnCell corner;
	double attraction[PNN_TILE_CELLS];
	double scale[PNN_TILE_CELLS];		 /* share / total */
	uint32_t first_move[PNN_TILE_CELLS]; /* the first listed move of this cell or a later one */
	PnnPoint point[PNN_TILE_CELLS];
} PnnTile;

/* A side of the stencil's convex hull: x_factor * x + y_factor * y <= bound. */
typedef struct PnnHullSide
{
	int64_t x_factor;
	int64_t y_factor;
	int64_t bound;
} PnnHullSide;

typedef struct PnnRaster
{
	PnnChart chart;
	bool is_open; /* every move within the stencil is possible */
	int radius;
	int stencil_size;
	int half_width[PNN_MAX_STENCIL_RADIUS + 1];	  /* by |dy| */
	PnnHullSide hull[PNN_MAX_STENCIL_RADIUS + 1]; /* the side between |dy| and |dy| + 1 */
	PnnShift *shifts; /* of the listed moves; set for the cells of each tile made */
	PnnTile *tiles[PNN_CACHE_SIDE * PNN_CACHE_SIDE];
} PnnRaster;

extern PnnRaster *pnn_raster_open(const PnnModel *model);
extern void pnn_raster_close(PnnRaster *raster);

static inline PnnCell
pnn_cell(const PnnModel *model, PnnState state)
{
	return (PnnCell){(int32_t) (state % model->lattice.width),
					 (int32_t) (state / model->lattice.width)};
}

static inline PnnState
pnn_cell_state(const PnnModel *model, int32_t x, int32_t y)
{
	return (PnnState) y * model->lattice.width + (PnnState) x;
}

static inline int
pnn_tile_position(int32_t x, int32_t y)
{
	return (int) ((uint32_t) y % PNN_TILE_SIDE * PNN_TILE_SIDE + (uint32_t) x % PNN_TILE_SIDE);
}

/* Returns the tile that holds a cell. It is valid until the next call. */
extern const PnnTile *pnn_tile(const PnnModel *model, int32_t x, int32_t y);

/* Returns the point at a column and a row, which may be fractional. */
extern PnnPoint pnn_lattice_point(const PnnModel *model, double x, double y);
/*
 * These do the reverse. The first returns a point's fractional column and row. The second returns
 * the cell that holds it, or PNN_NO_STATE.
 */
extern PnnPoint pnn_lattice_spot(const PnnModel *model, PnnPoint point);
extern PnnState pnn_cell_at(const PnnModel *model, PnnPoint point);

/* Returns a listed cell's row in the model's arrays, or -1 if it is not listed. */
extern int64_t pnn_cell_row(const PnnModel *model, PnnState cell);

extern double pnn_cell_attraction(const PnnModel *model, PnnState cell);
extern int pnn_cell_moves(const PnnModel *model, PnnState from, PnnState *targets,
						  double *probabilities);

/*
 * Returns how many columns sideways `ticks` steps can reach while also going `dy` rows, or -1 if
 * they cannot go that many rows.
 */
extern int64_t pnn_raster_reach(const PnnRaster *raster, int64_t ticks, int64_t dy);

#endif
