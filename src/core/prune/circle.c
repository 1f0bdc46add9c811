/*
 * Goes through the rows one by one, and through all ticks of each while its legs are in the cache.
 * Each tick's circle shrinks as paths are found inside it. Its radius is always the end of a bin,
 * so the final radius does not depend on the order of the rows.
 */
#include "core/prune/circle.h"

#include <string.h>

#include "core/base/kernels.h"
#include "core/leg/certain.h"

/* A tick is crowded if its cutoff holds this many times the objects that its circle must hold. */
#define CROWDED 6

/* Without a circle, each object costs twice as much for this k as for 1, so fewer make a crowd. */
#define DEAR_K 8

/* With this many times the rows of a crowded tick, hardly any tick will need the legs again. */
#define SURELY_CROWDED 3

/*
 * Otherwise, up to this many bytes of legs are kept for the ticks that turn out not to be crowded.
 */
#define KEPT_LEG_BYTES ((size_t) 8 << 20)

/*
 * Squared distances are binned by the upper bits of a double. This shift gives 16 bins for each
 * doubling.
 */
#define BIN_SHIFT 48
#define BINS 256

/* Up to this many paths are sorted by insertion. */
#define FEW_PATHS 8

typedef struct Found
{
	double square;
	int64_t strand;
	int object;
	uint8_t path;
	bool is_certain;
} Found;

typedef struct Circle
{
	double limit; /* the square of the radius; infinite if the tick has no circle */
	int seen;	  /* the rows within the tick's cutoff */
	int64_t first_bin;
	int top;		/* the bin at whose end the limit lies */
	int64_t inside; /* the number of paths in the bins up to that one */
	int32_t bins[BINS];
	Found *found; /* by object; some may lie outside by now */
	size_t count;
	size_t capacity;
} Circle;

struct PnnCircles
{
	PnnCandidates *candidates;
	int64_t needed; /* the objects that each circle must hold on average */
	int64_t crowd;	/* the rows that make a tick crowded */
	bool may_need_legs;
	Circle items[];
};

/*
 * Returns the mean number of independent events at which, by Chernoff's bound, fewer than k happen
 * with at most this risk.
 */
static int64_t
objects_needed(int k, double risk)
{
	double few = k - 1;
	int64_t mean = k;

	while (few - (double) mean + (k > 1 ? few * log((double) mean / few) : 0) > log(risk))
		mean++;
	return mean;
}

static int64_t
bin_of(double square)
{
	int64_t bits;

	memcpy(&bits, &square, sizeof(bits));
	return bits >> BIN_SHIFT;
}

static double
end_of_bin(int64_t bin)
{
	int64_t bits = ((bin + 1) << BIN_SHIFT) - 1;
	double square;

	memcpy(&square, &bits, sizeof(square));
	return square;
}

static void
drop_outside(Circle *circle)
{
	size_t kept = 0;

	for (size_t i = 0; i < circle->count; i++)
	{
		circle->found[kept] = circle->found[i];
		kept += circle->found[i].square <= circle->limit;
	}
	circle->count = kept;
}

static void
make_room(Circle *circle)
{
	if (circle->count + PNN_PATHS <= circle->capacity)
		return;
	drop_outside(circle);
	PNN_RESERVE(circle->found, circle->capacity, circle->count + circle->count / 4 + PNN_PATHS);
}

static void
add_paths(const PnnCircles *circles, Circle *circle, const double *squares, Found found)
{
	uint64_t bits[PNN_PATHS / PNN_WORD_WORLDS];

	pnn_kernels->paths_within(squares, circle->limit, bits);
	for (int i = 0; i < PNN_PATHS / PNN_WORD_WORLDS; i++)
		for (uint64_t rest = bits[i]; rest != 0; rest &= rest - 1)
		{
			Found *added = &circle->found[circle->count++];

			*added = found;
			added->path = i * PNN_WORD_WORLDS + __builtin_ctzll(rest);
			added->square = squares[added->path];
			circle->bins[PNN_MAX(bin_of(added->square) - circle->first_bin, 0)]++;
			circle->inside++;
		}
	while (circle->inside - circle->bins[circle->top] >= circles->needed * PNN_PATHS)
	{
		circle->inside -= circle->bins[circle->top--];
		circle->limit = end_of_bin(circle->first_bin + circle->top);
	}
}

static void
add_presence(PnnCircles *circles, PnnPiece *piece, PnnLocation location, int tick)
{
	PnnCandidates *candidates = circles->candidates;
	const double *corner = candidates->place_boxes[tick].low;
	PnnPoint place = {{corner[0], corner[1], corner[2]}};
	const PnnLeg *leg = pnn_piece_leg(piece, location, &candidates->legs)->leg;
	Circle *circle = &circles->items[tick];
	Found found = {.strand = leg->strand, .object = piece->object};
	double squares[PNN_PATHS];
	PnnPoint point;

	make_room(circle);
	if (pnn_leg_is_ensemble(leg))
	{
		pnn_paths_squares(leg, location.time, place, squares);
		add_paths(circles, circle, squares, found);
		return;
	}
	pnn_points_at(leg, location.time, &point);
	found.square = pnn_squared_distance(point, place);
	found.is_certain = true;
	circle->found[circle->count++] = found;
}

static int
ticks_until(const PnnCandidates *candidates, int64_t time)
{
	return (int) pnn_count_until(candidates->times, candidates->tick_count, time);
}

static void
add_piece(PnnCircles *circles, PnnPiece *piece)
{
	PnnCandidates *candidates = circles->candidates;
	const int64_t *times = candidates->times;
	bool keeps_legs = piece->adapted ||
					  (circles->may_need_legs && candidates->legs.bytes_adapted < KEPT_LEG_BYTES);
	size_t bytes = candidates->legs.bytes_adapted;

	for (int tick = ticks_until(candidates, pnn_first_time(&piece->trajectory) - 1);
		 tick < candidates->tick_count && times[tick] <= piece->until; tick++, pnn_poll())
	{
		PnnLocation location = pnn_piece_locate(piece, piece->until, times[tick]);
		double nearest = pnn_distance_range(candidates, piece, location, tick).low;
		Circle *circle = &circles->items[tick];

		if (nearest > candidates->cutoff[tick] || isinf(circle->limit))
			continue;
		circle->seen++;
		if (nearest * nearest <= circle->limit)
			add_presence(circles, piece, location, tick);
	}
	if (keeps_legs)
		return;
	pnn_piece_drop_legs(piece);
	candidates->legs.bytes_adapted = bytes;
}

/* A window of one tick is left to the exact engines, which can answer it in any crowd. */
static bool
may_be_crowded(const PnnCandidates *candidates)
{
	bool may_be = pnn_has_rivals(candidates->criterion) &&
				  candidates->piece_count > (size_t) candidates->criterion.k &&
				  candidates->window_ticks > 1 && candidates->window->pieces == NULL &&
				  candidates->window->shape == NULL;

	for (size_t i = 0; i < candidates->piece_count && may_be; i++)
		may_be = candidates->pieces[i].trajectory.timed != NULL;
	return may_be;
}

/*
 * Returns a new array with the number of rows present at each tick, and sets `most` to the largest.
 */
static int *
count_rows_present(const PnnCandidates *candidates, int *most)
{
	int *counts = PNN_NEW_ZERO(int, candidates->tick_count + 1);

	for (const PnnPiece *piece = candidates->pieces;
		 piece < candidates->pieces + candidates->piece_count; piece++)
	{
		counts[ticks_until(candidates, pnn_first_time(&piece->trajectory) - 1)]++;
		counts[ticks_until(candidates, piece->until)]--;
	}
	*most = 0;
	for (int tick = 0; tick < candidates->tick_count; tick++)
	{
		counts[tick + 1] += counts[tick];
		*most = PNN_MAX(*most, counts[tick]);
	}
	return counts;
}

PnnCircles *
pnn_draw_circles(PnnCandidates *candidates, PnnPiece *const *pieces, double risk)
{
	if (risk == 0 || !may_be_crowded(candidates))
		return NULL;

	int64_t needed = objects_needed(candidates->criterion.k, risk);
	int64_t crowd = PNN_MAX(needed * CROWDED / (1 + candidates->criterion.k / DEAR_K), needed);
	int most;
	int *present = count_rows_present(candidates, &most);

	if (most < crowd)
	{
		pnn_free(present);
		return NULL;
	}

	PnnCircles *circles =
		pnn_alloc_zero(1, sizeof(PnnCircles) + candidates->tick_count * sizeof(Circle));

	circles->candidates = candidates;
	circles->needed = needed;
	circles->crowd = crowd;
	circles->may_need_legs = most < crowd * SURELY_CROWDED;
	for (int tick = 0; tick < candidates->tick_count; tick++)
	{
		double radius =
			pnn_at_most((PnnSpace) candidates->window->frame.space, candidates->cutoff[tick]);
		Circle *circle = &circles->items[tick];

		circle->limit = present[tick] < crowd ? INFINITY : radius * radius;
		circle->top = BINS - 1;
		circle->first_bin = bin_of(circle->limit) - circle->top;
	}
	pnn_free(present);
	for (size_t i = 0; i < candidates->piece_count; i++)
		add_piece(circles, pieces[i]);
	return circles;
}

bool
pnn_tick_is_crowded(const PnnCircles *circles, int tick)
{
	return circles && circles->items[tick].seen >= circles->crowd;
}

static int
compare_found(const void *a, const void *b)
{
	return PNN_ORDER(((const Found *) a)->square, ((const Found *) b)->square);
}

/* Rings of equal area hold about equal numbers of paths. */
static size_t
ring_of(const Circle *circle, const Found *found)
{
	return found->square < circle->limit
			   ? (size_t) (found->square / circle->limit * (double) circle->count)
			   : circle->count;
}

/* Sorts into a new array, by a bucket sort with as many rings as there are paths. */
static Found *
sort_by_distance(const Circle *circle)
{
	size_t count = circle->count;
	size_t *starts = PNN_NEW_ZERO(size_t, count + 3);
	Found *sorted = PNN_NEW(Found, count);

	for (size_t i = 0; i < count; i++)
		starts[ring_of(circle, &circle->found[i]) + 2]++;
	for (size_t ring = 2; ring < count + 3; ring++)
		starts[ring] += starts[ring - 1];
	for (size_t i = 0; i < count; i++)
		sorted[starts[ring_of(circle, &circle->found[i]) + 1]++] = circle->found[i];
	for (size_t ring = 0; ring <= count; ring++)
		if (starts[ring + 1] - starts[ring] > FEW_PATHS)
			pnn_sort(sorted + starts[ring], starts[ring + 1] - starts[ring], sizeof(Found),
					 compare_found);
	for (size_t i = 1; i < count; i++)
	{
		Found found = sorted[i];
		size_t at = i;

		for (; at > 0 && sorted[at - 1].square > found.square; at--)
			sorted[at] = sorted[at - 1];
		sorted[at] = found;
	}
	pnn_free(starts);
	return sorted;
}

int
pnn_take_circle(PnnCircles *circles, int tick, PnnPresence *presences, PnnNearPaths *near,
				bool *is_complete)
{
	PnnSpace space = (PnnSpace) circles->candidates->window->frame.space;
	Circle *circle = &circles->items[tick];
	int count = 0;

	drop_outside(circle);
	for (Found *found = circle->found; found < circle->found + circle->count; found++)
	{
		if (count == 0 || presences[count - 1].object != found->object)
			presences[count++] = (PnnPresence){
				found->object, tick, found->is_certain ? &pnn_any_certain_leg : &pnn_any_ensemble,
				.farthest = INFINITY, .strand = found->strand};
		found->object = count - 1;
	}

	Found *sorted = sort_by_distance(circle);

	*near = (PnnNearPaths){PNN_NEW(PnnRank, circle->count), circle->count};
	for (size_t i = 0; i < circle->count; i++)
		near->ranks[i] = (PnnRank){sorted[i].object, sorted[i].path,
								   i + 1 < circle->count &&
									   pnn_distance_of_square(space, sorted[i].square) ==
										   pnn_distance_of_square(space, sorted[i + 1].square)};
	*is_complete &= circle->top == BINS - 1;
	pnn_free(sorted);
	return count;
}

void
pnn_circles_free(PnnCircles *circles)
{
	for (int tick = 0; circles && tick < circles->candidates->tick_count; tick++)
		pnn_free(circles->items[tick].found);
	pnn_free(circles);
}
