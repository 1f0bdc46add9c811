/*
 * A Markov chain over places.
 *
 * Chain and road models list every state and every transition ("move"). A grid
 * has too many for that. Its states are the cells of a lattice, numbered
 * row * width + column, and a move from s to t has the probability
 *
 *     listed(s, t) + share(s) * kernel(t - s) * attraction(t) / total(s)
 *
 * where total(s) sums kernel * attraction over the stencil around s. Only cells
 * that differ from the default are listed: those a polygon selects, those next
 * to a coast and those about which something was learned.
 *
 * A *derived* model has such a grid too, but only for the routes that it has
 * learned. How its objects move otherwise is in movement.h.
 */
#ifndef PNN_MODEL_H
#define PNN_MODEL_H

#include "core/base/clock.h"
#include "core/base/space.h"
#include "core/model/standard_paths.h"

/*
 * Only derived models have this version. Grids and roads have version 2. Chains still have version
 * 1, under which objects exist only at ticks.
 */
#define PNN_MODEL_VERSION 3
#define PNN_NO_STATE UINT32_MAX

/* One fix may stand for at most this many states. */
#define PNN_MAX_CHOICES 12

/* Within these ranges, a grid's products neither overflow nor underflow. */
#define PNN_MIN_KERNEL 1e-40
#define PNN_MAX_KERNEL 1e10
#define PNN_MIN_ATTRACTION 1e-20
#define PNN_MAX_ATTRACTION 1e20

/* A state's number inside its model. Users see its id instead. */
typedef uint32_t PnnState;

extern int pnn_compare_states(const void *a, const void *b);

typedef enum PnnModelKindNumber
{
	PNN_CHAIN,
	PNN_GRID,
	PNN_ROAD,
	PNN_DERIVED
} PnnModelKindNumber;

/* The ground that a state stands for. */
typedef enum PnnFootprint
{
	PNN_POINT_FOOTPRINT,
	PNN_CELL_FOOTPRINT,
	PNN_DISC_FOOTPRINT
} PnnFootprint;

typedef struct PnnModel PnnModel;

typedef struct PnnNearState
{
	PnnState state;
	double distance;
} PnnNearState;

/*
 * How a kind of model finds its states and moves. The pnn_model_* functions below describe each
 * operation.
 */
typedef struct PnnStateOperations
{
	void (*open)(PnnModel *model);
	void (*close)(PnnModel *model);
	uint32_t (*state_limit)(const PnnModel *model);
	bool (*has_state)(const PnnModel *model, PnnState state);
	int64_t (*state_id)(const PnnModel *model, PnnState state);
	PnnState (*find_state)(const PnnModel *model, int64_t id);
	PnnState (*next_state)(const PnnModel *model, uint32_t *cursor);
	int64_t (*count_states)(const PnnModel *model);
	PnnPoint (*point)(const PnnModel *model, PnnState state);
	PnnPoint (*coordinates)(const PnnModel *model, PnnState state);
	int (*moves)(const PnnModel *model, uint32_t matrix, PnnState from, PnnState *targets,
				 double *probabilities);
	int (*nearest_states)(const PnnModel *model, PnnPoint point, double radius, int wanted,
						  PnnNearState *found);
} PnnStateOperations;

/* All that the rest of pnn knows about a kind of model. model_format.c lists the kinds. */
typedef struct PnnModelKind
{
	const char *name; /* as pnn_model_info gives it */
	const PnnStateOperations *states;
	PnnFootprint footprint;
	bool is_map;	   /* its states cover ground, so it is learned by interpolation */
	int snap_choices;  /* this many of the nearest states may stand for a fix */
	bool snaps_widely; /* far states may too, as the fix may be on another road */
} PnnModelKind;

typedef struct PnnModelHeader
{
	uint32_t length_word; /* PostgreSQL's varlena header; zero in the core */
	uint8_t version;
	uint8_t kind;  /* PnnModelKindNumber */
	uint8_t space; /* PnnSpace */
	uint8_t fitted;
	int32_t srid;
	uint32_t matrix_count;
	uint32_t row_count; /* states, or listed cells */
	uint32_t move_count;
	int64_t step;
	int64_t origin;
	int64_t period;		 /* 0: the schedule does not repeat */
	int64_t max_gap;	 /* the silence at which imports cut tracks; 0: not chosen */
	double max_speed;	 /* as the user gave it; 0 for a chain */
	double spacing;		 /* cell size or road spacing; 0 for a chain */
	double snap_radius;	 /* a fix farther than this from every state is off the map */
	double longest_move; /* set by pnn_model_pack */
} PnnModelHeader;

typedef struct PnnLatticeHeader
{
	double centre[2];		   /* longitude and latitude of the chart's centre; else zeros */
	double corner[2];		   /* the centre of cell 0, on the chart */
	double default_attraction; /* of unlisted cells; 0 means that they are not states */
	uint32_t width;
	uint32_t height;
	uint32_t radius;		 /* floor(sqrt(radius_squared)) */
	uint32_t radius_squared; /* the stencil: dx * dx + dy * dy <= this */
} PnnLatticeHeader;

/* A few of the fixes that were seen in a cell or next to it. They show where its street runs. */
#define PNN_PAST_FIXES 7
#define PNN_PAST_FIX_UNITS 100 /* offset units in the side of a cell */

typedef struct PnnPastFixes
{
	uint16_t count;
	int8_t offsets[PNN_PAST_FIXES][2]; /* from the cell's centre */
} PnnPastFixes;

struct PnnModel
{
	PnnModelHeader header;
	const PnnMovement *movement;			   /* of a derived model; else NULL */
	const struct PnnOldMovement *old_movement; /* as version 2 stored it; else NULL */
	const int64_t *since; /* when each matrix starts, after origin; ascending */

	/* Listed moves: row r of matrix m starts at row_start[m * row_count + r]. */
	const uint32_t *row_start;	 /* matrix_count * row_count + 1 */
	const PnnState *targets;	 /* ascending within a row */
	const double *probabilities; /* positive; a row and its share sum to 1, or it is empty */

	/* In chain and road models, row r is state r, and the states are in k-d tree order. */
	const int64_t *ids;
	const double *coordinates;
	const PnnState *by_id; /* the states in the order of their ids */

	/* In a grid, row r is the cell cells[r]. Listed moves stay inside the stencil. */
	PnnLatticeHeader lattice;
	const double *kernel;	  /* at [|dy| * (radius + 1) + |dx|]; 0 outside the stencil */
	const PnnState *cells;	  /* ascending */
	const double *attraction; /* 0 if the cell is not a state */
	const double *share;	  /* 1 for unlisted cells */

	const PnnPastFixes *past_fixes; /* derived, from version 3 on: one for each listed cell */

	/* A derived model holds the stored form of its map here. Without a map, the size is 0. */
	uint64_t map_size;
	const char *map_bytes;

	/* pnn_model_open sets the remaining members. */
	struct PnnMap *map; /* see map.h; NULL without one */
	const PnnModelKind *kind;
	PnnStandardPaths *standard_paths; /* of a derived model */
	PnnSpace space;
	PnnClock clock;
	const double *points;	  /* chain and road: pnn_axis_count values per state */
	int widest_row;			  /* the most moves that any state has */
	struct PnnRaster *raster; /* grid: see raster.h */
};

/*
 * Returns the stored form of `parts`, after validating it. The members that pnn_model_open sets are
 * not used.
 */
extern void *pnn_model_pack(const PnnModel *parts, size_t *size);

/* Opens bytes that were validated before. The result points into them, so they must outlive it. */
extern PnnModel *pnn_model_open(const void *bytes, size_t size);
extern void pnn_model_close(PnnModel *model);
extern void pnn_model_validate(const void *bytes, size_t size);

/* All state numbers are below this limit. On a grid, not every such number is a state. */
extern uint32_t pnn_model_state_limit(const PnnModel *model);
extern bool pnn_model_has_state(const PnnModel *model, PnnState state);
extern int64_t pnn_model_state_id(const PnnModel *model, PnnState state);
extern PnnState pnn_model_find_state(const PnnModel *model, int64_t id); /* or PNN_NO_STATE */
extern int64_t pnn_model_count_states(const PnnModel *model);

/* Returns the states in the order of their ids, and then PNN_NO_STATE. Start with a cursor of 0. */
extern PnnState pnn_model_next_state(const PnnModel *model, uint32_t *cursor);

extern PnnPoint pnn_model_point(const PnnModel *model, PnnState state);
extern PnnPoint pnn_model_coordinates(const PnnModel *model, PnnState state);

/* Returns the matrix for the step that starts at `tick`. */
extern uint32_t pnn_model_matrix_at(const PnnModel *model, int64_t tick);

/*
 * Lists all moves from a state by ascending target, and returns their number. The arrays need room
 * for widest_row entries.
 */
extern int pnn_model_moves(const PnnModel *model, uint32_t matrix, PnnState from, PnnState *targets,
						   double *probabilities);

/*
 * Returns the offset from a state's point to a fix that was snapped to it. It is zero except on a
 * grid without obstacles. A leg's points are shifted by a blend of its two fixes' offsets, so that
 * objects in the same cell do not tie.
 */
extern PnnPoint pnn_model_residual(const PnnModel *model, PnnState state, PnnPoint coordinates);

/* Returns whether unlisted cells are states too, as they are on a grid that was laid over fixes. */
static inline bool
pnn_model_is_boundless(const PnnModel *model)
{
	return model->lattice.default_attraction > 0;
}

/* Returns a bound on how far an object can get in this many ticks. */
extern double pnn_model_reach(const PnnModel *model, int64_t ticks);

/*
 * Finds up to `wanted` states within `radius` of a point, nearest first, and returns their number.
 */
extern int pnn_model_nearest_states(const PnnModel *model, PnnPoint point, double radius,
									int wanted, PnnNearState *found);

#endif
