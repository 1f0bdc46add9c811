/*
 * The worlds in which the place is at the same position search together, ring by ring of cells. No
 * object's paths are drawn beforehand, because the hash that draws them is faster than memory.
 */
#include "core/sample/vicinity.h"

#include <string.h>

#include "core/prune/top_k.h"

/* The grid has this many cells along each side. In a city, a cell then holds a dozen paths. */
#define SIDE 128

/* The paths of a convoy are measured from the place, so they go into one more cell. */
#define CONVOY_CELL (SIDE * SIDE)

/* This share of a cell allows for the rounding of floats. */
#define CELL_ROUNDING 0.01

/* One presence of the tick. */
typedef struct Runner
{
	const PnnPresence *presence;
	PnnStream stream;
	int path_count;
	PnnPathTerms terms; /* a certain position has none, and is their centre */
} Runner;

/* A runner's path that one world of a party takes. */
typedef struct Hit
{
	double distance;
	uint32_t runner;
	uint32_t member;
} Hit;

typedef struct Grid
{
	PnnSpace space;
	PnnPoint corner;
	PnnPoint axes[2]; /* their length is one over the side of a cell */
	double cell_size;
	Runner *runners;
	uint32_t *starts; /* by cell, where its paths start */
	uint32_t *paths;  /* each is its runner's number times PNN_PATHS, plus its own */
} Grid;

/* Up to a word of worlds that have the same position of the place. */
typedef struct Party
{
	PnnPoint place;
	int k;
	int open_count; /* the worlds that may still find a nearer object */
	uint32_t open_worlds[PNN_WORD_WORLDS];
	uint32_t open_members[PNN_WORD_WORLDS];
	PnnTopK nearest[PNN_WORD_WORLDS]; /* by member, as are the limits */
	double limits[PNN_WORD_WORLDS];
	Hit *hits;
	size_t hit_count;
	size_t hit_capacity;
} Party;

/* A point beyond the grid counts as on its edge, which brings it no farther from any other. */
static inline int32_t
clamp(float cells)
{
	return (int32_t) PNN_MIN(PNN_MAX(cells, 0.0F), SIDE - 1.0F);
}

static void
find_cells(const Grid *grid, const Runner *runner, uint16_t *restrict cells)
{
	float rows[2][PNN_PATHS];

	for (int axis = 0; axis < 2; axis++)
		pnn_paths_along(&runner->terms, grid->corner, grid->axes[axis], rows[axis]);
	for (int path = 0; path < PNN_PATHS; path++)
		cells[path] = (uint16_t) (clamp(rows[1][path]) * SIDE + clamp(rows[0][path]));
	for (int path = 0; path < PNN_PATHS && runner->presence->distance; path++)
		cells[path] = CONVOY_CELL;
}

static Runner
runner_of(const PnnPresence *presence, int64_t time, const PnnWalker *walkers)
{
	Runner runner = {presence, pnn_path_stream(&walkers[presence->object], presence->strand),
					 pnn_presence_layer(presence)->count};

	if (presence->paths && pnn_leg_is_ensemble(presence->paths))
		presence->paths->kind->terms_at(presence->paths, time, &runner.terms);
	else if (presence->paths)
		pnn_points_at(presence->paths, time, &runner.terms.centre);
	return runner;
}

/* Sorts all paths into their cells by counting. */
static Grid
make_grid(const PnnInfluenceSet *influence, int tick, const PnnWalker *walkers)
{
	const PnnNearPaths *near = &influence->near[tick];
	size_t count = pnn_presences_at(influence, tick);
	uint16_t *cells = PNN_NEW(uint16_t, count * PNN_PATHS);
	Grid grid = {influence->space,
				 near->centre,
				 .cell_size = 2 * near->reach / SIDE,
				 PNN_NEW(Runner, count),
				 PNN_NEW_ZERO(uint32_t, CONVOY_CELL + 3),
				 PNN_NEW(uint32_t, count * PNN_PATHS)};

	pnn_ground_axes(grid.space, pnn_to_ground(grid.space, near->centre), grid.axes);
	for (int axis = 0; axis < 2; axis++)
	{
		grid.corner = pnn_add(grid.corner, -near->reach, grid.axes[axis]);
		grid.axes[axis] = pnn_scale(1 / grid.cell_size, grid.axes[axis]);
	}
	for (size_t r = 0; r < count; r++, pnn_poll())
	{
		grid.runners[r] = runner_of(influence->by_tick[influence->tick_start[tick] + r],
									influence->times[tick], walkers);
		find_cells(&grid, &grid.runners[r], cells + r * PNN_PATHS);
		for (size_t i = r * PNN_PATHS; i < r * PNN_PATHS + grid.runners[r].path_count; i++)
			grid.starts[cells[i] + 2]++;
	}
	for (int cell = 2; cell < CONVOY_CELL + 3; cell++)
		grid.starts[cell] += grid.starts[cell - 1];
	for (size_t r = 0; r < count; r++, pnn_poll())
		for (size_t i = r * PNN_PATHS; i < r * PNN_PATHS + grid.runners[r].path_count; i++)
			grid.paths[grid.starts[cells[i] + 1]++] = (uint32_t) i;
	pnn_free(cells);
	return grid;
}

static void
add_hits(Party *party, uint32_t runner, double distance, uint64_t takers)
{
	PNN_RESERVE(party->hits, party->hit_capacity, party->hit_count + PNN_WORD_WORLDS);
	for (; takers != 0; takers &= takers - 1)
	{
		uint32_t member = party->open_members[__builtin_ctzll(takers)];

		if (distance > party->limits[member])
			continue;
		party->limits[member] = pnn_top_k_offer(&party->nearest[member], party->k, distance, NULL);
		party->hits[party->hit_count++] = (Hit){distance, runner, member};
	}
}

/* Looks at the paths in consecutive cells. */
static void
search_cells(const Grid *grid, Party *party, int first, int last)
{
	uint64_t open = UINT64_MAX >> (PNN_WORD_WORLDS - party->open_count);

	for (uint32_t i = grid->starts[first]; i < grid->starts[last + 1]; i++)
	{
		uint32_t number = grid->paths[i] / PNN_PATHS;
		uint32_t path = grid->paths[i] % PNN_PATHS;
		const Runner *runner = &grid->runners[number];
		uint64_t takers = open;

		if (runner->path_count > 1)
			takers &=
				pnn_kernels->takers(runner->stream, path, party->open_worlds, party->open_count);
		if (takers != 0)
			add_hits(party, number,
					 runner->presence->distance
						 ? runner->presence->distance[path]
						 : pnn_distance(grid->space, party->place,
										pnn_path_point(&runner->terms, (int) path)),
					 takers);
		pnn_poll_every(i);
	}
}

static void
search_ring(const Grid *grid, Party *party, int x, int y, int ring)
{
	for (int row = PNN_MAX(y - ring, 0); row <= PNN_MIN(y + ring, SIDE - 1); row++)
		if (row == y - ring || row == y + ring)
			search_cells(grid, party, row * SIDE + PNN_MAX(x - ring, 0),
						 row * SIDE + PNN_MIN(x + ring, SIDE - 1));
		else
			for (int column = x - ring; column <= x + ring; column += 2 * ring)
				if (column >= 0 && column < SIDE)
					search_cells(grid, party, row * SIDE + column, row * SIDE + column);
}

/* Closes the worlds whose k nearest are nearer than anything that has not been searched. */
static void
close_worlds(Party *party, double searched)
{
	int count = 0;

	for (int i = 0; i < party->open_count; i++)
	{
		party->open_worlds[count] = party->open_worlds[i];
		party->open_members[count] = party->open_members[i];
		count += party->limits[party->open_members[i]] >= searched;
	}
	party->open_count = count;
}

static void
search(const Grid *grid, Party *party, const uint32_t *worlds, int count)
{
	PnnPoint offset = pnn_add(party->place, -1, grid->corner);
	int x = clamp((float) pnn_dot(offset, grid->axes[0]));
	int y = clamp((float) pnn_dot(offset, grid->axes[1]));

	party->open_count = count;
	party->hit_count = 0;
	for (int member = 0; member < count; member++)
	{
		party->open_worlds[member] = worlds[member];
		party->open_members[member] = member;
		party->nearest[member].count = 0;
		party->limits[member] = INFINITY;
	}
	search_cells(grid, party, CONVOY_CELL, CONVOY_CELL);
	for (int ring = 0; ring < SIDE && party->open_count > 0; ring++, pnn_poll())
	{
		search_ring(grid, party, x, y, ring);
		close_worlds(party,
					 pnn_at_least(grid->space, fmax(ring - CELL_ROUNDING, 0) * grid->cell_size));
	}
}

/* Returns a new array of the worlds, ordered by the place's state. */
static uint32_t *
sort_worlds(const PnnWalker *place, int state_count)
{
	uint32_t *starts = PNN_NEW_ZERO(uint32_t, state_count + 1);
	uint32_t *worlds = PNN_NEW(uint32_t, place->world_count);

	for (int world = 0; world < place->world_count; world++)
		starts[place->states[world] + 1]++;
	for (int state = 1; state < state_count; state++)
		starts[state] += starts[state - 1];
	for (int world = 0; world < place->world_count; world++)
		worlds[starts[place->states[world]]++] = world;
	pnn_free(starts);
	return worlds;
}

void
pnn_search_vicinity(const PnnInfluenceSet *influence, int tick, const PnnWalker *walkers,
					uint64_t *wins, ptrdiff_t stride)
{
	const PnnWalker *place = &walkers[influence->object_count];
	uint32_t *worlds = sort_worlds(place, pnn_place_states_at(influence, tick));
	Grid grid = make_grid(influence, tick, walkers);
	Party party = {.k = influence->criterion.k};

	memset(wins, 0, pnn_presences_at(influence, tick) * stride * sizeof(uint64_t));
	for (int first = 0, count; first < place->world_count; first += count)
	{
		uint32_t state = place->states[worlds[first]];

		for (count = 1; count < PNN_MIN(PNN_WORD_WORLDS, place->world_count - first); count++)
			if (place->states[worlds[first + count]] != state)
				break;
		party.place = influence->place[tick]->points[state];
		search(&grid, &party, worlds + first, count);
		for (size_t i = 0; i < party.hit_count; i++)
		{
			Hit hit = party.hits[i];
			uint32_t world = worlds[first + hit.member];

			wins[hit.runner * stride + world / PNN_WORD_WORLDS] |=
				(uint64_t) (hit.distance <= party.limits[hit.member]) << world % PNN_WORD_WORLDS;
		}
	}
	for (int member = 0; member < PNN_WORD_WORLDS; member++)
		pnn_free(party.nearest[member].heap);
	pnn_free(party.hits);
	pnn_free(grid.runners);
	pnn_free(grid.starts);
	pnn_free(grid.paths);
	pnn_free(worlds);
}
