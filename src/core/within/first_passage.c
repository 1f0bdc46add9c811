/*
 * Keeps the probability of the undecided worlds for each pair of moves that the two things can be
 * making.
 */
#include "core/within/first_passage.h"

#include <string.h>

#include "core/base/kernels.h"
#include "core/exact/cost.h"
#include "core/within/tracer.h"

/* Whatever the budget, the array never has more cells than this. */
#define MOST_CELLS 2e7

/* Less probability than this is not worth following. */
#define NEGLIGIBLE 1e-14

/* The moves that one side can be making. */
typedef struct Moves
{
	bool is_ensemble;
	bool has_left_shared;
	int64_t strand;
	int offset;
	int arrival; /* the layer that the moves lead to; the same one at a single tick */
	int count;
	int stride; /* the count, rounded up for the kernels */
	int32_t *from;
	int32_t *to;
	double *chance; /* given the state that it starts from */
	double *ends[2];
	size_t capacity;
} Moves;

struct PnnFirstPassage
{
	Moves sides[2];
	double *cells; /* by the second side's move, then the first one's */
	size_t capacity;
	double *contact; /* enter, then leave */
	size_t contact_capacity;
	PnnParts parts;
	double decided;
};

PnnFirstPassage *
pnn_first_passage_create(void)
{
	PnnFirstPassage *passage = PNN_NEW_ZERO(PnnFirstPassage, 1);

	PNN_RESERVE(passage->cells, passage->capacity, 1);
	return passage;
}

void
pnn_first_passage_restart(PnnFirstPassage *passage)
{
	for (Moves *moves = passage->sides; moves < passage->sides + 2; moves++)
	{
		moves->is_ensemble = moves->has_left_shared = false;
		moves->strand = INT64_MAX;
		moves->count = 1;
	}
	passage->cells[0] = 1;
	passage->decided = 0;
}

/* The layers between which a side moves during an interval. */
typedef struct Passing
{
	int offset;
	int arrival;
} Passing;

/*
 * For an interval that is a single tick, the layer's states are used, because they are far fewer
 * than its moves.
 */
static Passing
passing_of(const PnnIntervals *intervals, int side)
{
	const PnnLeg *leg = intervals->legs[side];
	int offset = intervals->offsets[side];
	int next = PNN_MIN(offset + 1, leg->ends.ticks);

	if (pnn_leg_is_ensemble(leg))
		return (Passing){offset, next};
	if (intervals->times[1] == pnn_layer_time(leg, offset))
		return (Passing){offset, offset};
	return (Passing){intervals->times[0] == pnn_layer_time(leg, next) ? next : offset, next};
}

static double
count_moves(const PnnLeg *leg, Passing passing)
{
	const PnnLayer *layer = &leg->layers[passing.offset];

	return passing.offset < passing.arrival ? layer->move_count : layer->count;
}

static void
list_moves(Moves *moves, const PnnLeg *leg, Passing passing)
{
	int offset = passing.offset;
	const PnnLayer *layer = &leg->layers[offset];
	size_t most = (size_t) count_moves(leg, passing) + layer->widest_row + PNN_MOST_LANES;

	if (most > moves->capacity)
	{
		PNN_RESERVE(moves->from, moves->capacity, most);
		moves->to = pnn_resize(moves->to, moves->capacity, sizeof(int32_t));
		moves->chance = pnn_resize(moves->chance, moves->capacity, sizeof(double));
		for (int end = 0; end < 2; end++)
			moves->ends[end] = pnn_resize(moves->ends[end], moves->capacity, sizeof(PnnPoint));
	}
	moves->count = 0;
	for (int state = 0; state < layer->count; state++)
	{
		int count = (offset < passing.arrival ? pnn_leg_moves : pnn_identity_moves)(
			leg, offset, state, moves->to + moves->count, moves->chance + moves->count);

		while (count-- > 0)
			moves->from[moves->count++] = state;
		pnn_poll_every(moves->count);
	}
	moves->stride = (moves->count + PNN_MOST_LANES - 1) / PNN_MOST_LANES * PNN_MOST_LANES;
	moves->is_ensemble = pnn_leg_is_ensemble(leg);
	moves->strand = leg->strand;
	moves->offset = offset;
	moves->arrival = passing.arrival;
}

/* How the cells of one side lie in the array: `fibres` lines of values that are `step` apart. */
typedef struct Axis
{
	size_t fibres;
	size_t step;
	size_t fibre_step;
} Axis;

static Axis
axis_of(const PnnFirstPassage *passage, int side)
{
	size_t own = passage->sides[0].count;

	return side == 0 ? (Axis){passage->sides[1].count, 1, own} : (Axis){own, own, 1};
}

/*
 * Returns, for each fibre, the probability of each state in the layer that the side moves on from
 * next.
 */
static double *
carry_to_layer(const PnnFirstPassage *passage, int side, const PnnLeg *leg, int offset,
			   bool is_linked)
{
	const Moves *moves = &passage->sides[side];
	const PnnLayer *layer = &leg->layers[offset];
	Axis axis = axis_of(passage, side);
	size_t width = is_linked ? leg->layers[moves->arrival].count : 1;
	double *arrived = PNN_NEW(double, width);
	double *weights = PNN_NEW(double, axis.fibres * layer->count);

	for (size_t fibre = 0; fibre < axis.fibres; fibre++, pnn_poll())
	{
		double *row = weights + fibre * layer->count;

		memset(arrived, 0, width * sizeof(double));
		for (int move = 0; move < moves->count; move++)
			arrived[is_linked ? moves->to[move] : 0] +=
				passage->cells[fibre * axis.fibre_step + move * axis.step];
		if (is_linked)
			pnn_leg_push(leg, moves->arrival, offset, arrived, row);
		else
			for (int state = 0; state < layer->count; state++)
				row[state] = arrived[0] * layer->probability[state];
	}
	pnn_free(arrived);
	return weights;
}

static bool
is_on_strand(const Moves *moves, const PnnLeg *leg)
{
	return moves->strand == leg->strand && moves->is_ensemble == pnn_leg_is_ensemble(leg);
}

static void
advance(PnnFirstPassage *passage, int side, const PnnLeg *leg, Passing passing)
{
	Moves *moves = &passage->sides[side];
	int offset = passing.offset;
	bool is_linked = is_on_strand(moves, leg);

	if (is_linked &&
		(moves->is_ensemble || (moves->offset == offset && moves->arrival >= passing.arrival)))
		return;

	double *weights =
		carry_to_layer(passage, side, leg, offset, is_linked && moves->arrival <= offset);

	moves->has_left_shared |= moves->strand == PNN_SHARED_STRAND;
	list_moves(moves, leg, passing);
	PNN_RESERVE(passage->cells, passage->capacity,
				(size_t) passage->sides[0].count * passage->sides[1].count);

	Axis axis = axis_of(passage, side);

	for (size_t fibre = 0; fibre < axis.fibres; fibre++, pnn_poll())
		for (int move = 0; move < moves->count; move++)
			passage->cells[fibre * axis.fibre_step + move * axis.step] =
				weights[fibre * leg->layers[offset].count + moves->from[move]] *
				moves->chance[move];
	pnn_free(weights);
}

static void
find_ends(Moves *moves, const PnnLeg *leg, const int64_t times[2])
{
	if (moves->is_ensemble)
	{
		for (int end = 0; end < 2; end++)
			pnn_paths_at(leg, times[end], moves->ends[end]);
		return;
	}

	int next = moves->arrival;
	PnnPoint *from = pnn_layer_points(leg, moves->offset);
	PnnPoint *to = pnn_layer_points(leg, next);

	for (int end = 0; end < 2; end++)
	{
		double fraction =
			pnn_fraction(times[end], pnn_layer_time(leg, moves->offset), pnn_layer_time(leg, next));

		for (ptrdiff_t i = 0; i < moves->stride; i++)
		{
			ptrdiff_t move = PNN_MIN(i, moves->count - 1);
			PnnPoint point = pnn_blend(from[moves->from[move]], to[moves->to[move]], fraction);

			for (ptrdiff_t axis = 0; axis < pnn_axis_count(leg->space); axis++)
				moves->ends[end][axis * moves->stride + i] = point.v[axis];
			pnn_poll_every(i);
		}
	}
	pnn_free(from);
	pnn_free(to);
}

static bool
decides(bool is_leaving, PnnPart contact)
{
	return is_leaving ? contact.from > 0 || contact.to < 1 : contact.from <= contact.to;
}

static void
absorb_by_shape(PnnFirstPassage *passage, const PnnWalk *walk, bool is_leaving)
{
	const Moves *own = &passage->sides[0];
	PnnSpace space = walk->pair->space;
	PnnSurroundings around = pnn_walk_surroundings(walk, walk->pair->distance);
	PnnParts *parts = &passage->parts;

	for (int move = 0; move < own->count; move++)
	{
		pnn_poll_every(move);
		if (passage->cells[move] == 0)
			continue;
		parts->count = 0;
		pnn_add_contacts(&around, pnn_point_in_rows(space, own->ends[0], own->stride, move),
						 pnn_point_in_rows(space, own->ends[1], own->stride, move), parts);
		if (decides(is_leaving, parts->count > 0 ? parts->items[0] : (PnnPart){1, 0}))
		{
			passage->decided += passage->cells[move];
			passage->cells[move] = 0;
		}
	}
}

static void
absorb_by_contact(PnnFirstPassage *passage, const PnnWalk *walk, bool is_leaving)
{
	const PnnIntervals *intervals = &walk->intervals;
	double distance = walk->pair->distance;
	const Moves *own = &passage->sides[0];
	const Moves *other = &passage->sides[1];
	PnnSpace space = intervals->legs[0]->space;
	double *enter =
		PNN_RESERVE(passage->contact, passage->contact_capacity, 2 * (size_t) own->stride);
	double *leave = enter + own->stride;
	PnnIntervals one = *intervals;

	for (int move = 0; move < other->count; move++, pnn_poll())
	{
		double *cells = passage->cells + (size_t) move * own->count;

		for (int end = 0; end < 2; end++)
			one.balls[1][end] =
				(PnnLayerBall){pnn_point_in_rows(space, other->ends[end], other->stride, move)};
		if (pnn_interval_proximity(&one, distance) ==
			(is_leaving ? PNN_ALWAYS_WITHIN : PNN_NEVER_WITHIN))
			continue;
		pnn_kernels->contact(&(PnnMovePair){{own->ends[0], own->ends[1]},
											{one.balls[1][0].centre.v, one.balls[1][1].centre.v},
											true,
											pnn_axis_count(space),
											own->stride},
							 distance, enter, leave);
		for (int i = 0; i < own->count; i++)
			if (decides(is_leaving, (PnnPart){enter[i], leave[i]}))
			{
				passage->decided += cells[i];
				cells[i] = 0;
			}
	}
}

PnnPassageStatus
pnn_first_passage_add(PnnFirstPassage *passage, const PnnWalk *walk, bool is_leaving,
					  double *budget)
{
	const PnnIntervals *intervals = &walk->intervals;
	bool has_shape = pnn_pair_shape(walk->pair) != NULL;
	double counts[2];

	for (int side = 0; side < 2; side++)
	{
		if (passage->sides[side].has_left_shared &&
			intervals->legs[side]->strand == PNN_SHARED_STRAND)
			return PNN_TANGLED;
		counts[side] = fmax(count_moves(intervals->legs[side], passing_of(intervals, side)),
							passage->sides[side].count);
	}

	double cost = pnn_contact_cost(counts[0], counts[1], has_shape);

	if (cost > *budget || counts[0] * counts[1] > MOST_CELLS)
		return PNN_TOO_DEAR;
	*budget -= cost;
	for (int side = 0; side < 2; side++)
	{
		advance(passage, side, intervals->legs[side], passing_of(intervals, side));
		find_ends(&passage->sides[side], intervals->legs[side], intervals->times);
	}
	(has_shape ? absorb_by_shape : absorb_by_contact)(passage, walk, is_leaving);
	return passage->decided > 1 - NEGLIGIBLE ? PNN_ALL_DECIDED : PNN_WORK_GOES_ON;
}

double
pnn_decided_mass(const PnnFirstPassage *passage)
{
	return passage->decided;
}

double
pnn_undecided_mass(const PnnFirstPassage *passage)
{
	double sum = 0;

	for (size_t i = 0; i < (size_t) passage->sides[0].count * passage->sides[1].count; i++)
		sum += passage->cells[i];
	return sum;
}
